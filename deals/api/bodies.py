"""What a request may hold. An unknown name is refused, since it is usually a misspelt one."""

from collections.abc import Collection, Sequence
from datetime import date, time
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, StrictBool, create_model
from pydantic.fields import FieldInfo

from deals.api import values
from deals.desk.drafting.values import Between, Data, Holds, SentAs


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class AcceptingBody(Body):
    accept_warnings: StrictBool = Field(False, exclude=True, description="Go on despite warnings.")


class Confirmable(AcceptingBody):
    digest: values.Text | None = Field(
        None,
        exclude=True,  # It is no part of the instruction that the other fields make.
        description="From a preview. If its figures have changed, nothing is done.",
    )


def body_of(
    kind: type[Data], *, name: str, without: Collection[str] = (), required: Collection[str] = ()
) -> Any:
    """Make a request's body from an instruction's fields, with the API's strict types."""
    fields = {x: y for x, y in _fields(kind).items() if x not in without}
    fields |= dict.fromkeys(required, (values.Text, ...))
    return create_model(name, __base__=Confirmable, **fields)


def _fields(kind: type[Data]) -> dict[str, Any]:
    return {
        name: (
            _strict(x.annotation, x.metadata),
            Field(_default(x), description=x.description, examples=x.examples),
        )
        for name, x in kind.model_fields.items()
        if Holds.INTERNAL not in x.metadata
    }


def _default(field: FieldInfo) -> Any:
    if field.is_required():
        return ...
    return [] if field.default == () else field.default  # A body holds lists, not tuples.


@cache
def _part(kind: type[Data]) -> Any:
    name = f"Sent{kind.__name__}"
    return create_model(name, __base__=Body, __doc__=kind.__doc__, **_fields(kind))


def _strict(hint: Any, marks: Sequence[Any] = ()) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    for mark in marks:
        if isinstance(mark, SentAs):
            return _strict(mark.type)
        if isinstance(mark, Between):
            items: Any = _strict(arguments[0])
            return Annotated[list[items], Field(min_length=mark.least, max_length=mark.most)]
        if isinstance(mark, Holds) and mark in _STRICT:
            return _STRICT[mark]
    if origin is Annotated:
        return _strict(arguments[0], arguments[1:])
    if origin is tuple:
        items = _strict(arguments[0])
        return list[items]
    if origin in (Union, UnionType):
        return _strict(arguments[0]) | None
    is_part = isinstance(hint, type) and issubclass(hint, Data)
    return _part(hint) if is_part else _STRICT.get(hint, hint)


_STRICT: dict[Any, Any] = {
    str: values.Text,
    bool: StrictBool,
    int: values.StrictId,
    date: values.Day,
    time: values.Hour,
    Holds.AMOUNT: values.Amount,
    Holds.AMOUNT_OR_ZERO: values.AmountOrZero,
    Holds.NOMINAL: values.Amount,
    Holds.SIGNED_AMOUNT: values.SignedAmount,
    Holds.PERCENT: values.Percent,
    Holds.FX_RATE: values.FxRate,
}


class Reasoned(AcceptingBody):
    reason: values.Text
