"""A report's rows as JSON, and the type that describes them in the API's document."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from deals.api.values import Exact
from deals.files.columns import DEAL, LOTS, Column, Columns, Output


class NominalReply(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    series: str
    nominal: Exact


def item_type(name: str, columns: Columns) -> Any:
    fields: dict[str, Any] = {
        _name(x): (_type(x), Field(description=x.help or None))
        for x in columns
        if Output.JSON in x.only
    }
    return create_model(name, **fields)


def items(columns: Columns, rows: Iterable[Any]) -> list[dict[str, Any]]:
    own = [x for x in columns if Output.JSON in x.only]
    return [
        {_name(x): None if (value := x.of(row)) is None else x.kind.json(value) for x in own}
        for row in rows
    ]


def _name(column: Column) -> str:
    return f"{column.key}_id" if column.kind is DEAL else column.key


def _type(column: Column) -> Any:
    kind = column.kind
    plain: Any = (
        list[NominalReply] if kind is LOTS else Exact if kind.type is Decimal else kind.type
    )
    return plain | None if column.is_optional else plain
