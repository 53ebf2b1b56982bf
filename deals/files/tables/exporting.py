"""A table is exported as a sheet that `import` reads back."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from calculations import notation
from calculations.notation import plain_number
from deals.files.spreadsheets import Cell, Sheet
from deals.files.tables.columns import TableColumn
from deals.files.tables.table import Table
from deals.reference.models import Bank, Facility

_NAMED_BY = {"security": "security__series", "facility": "facility__code", "bank": "bank__code"}


def table_sheet(table: Table, rows: QuerySet[Any] | None = None) -> Sheet:
    """Export the given rows in their own order, or else the whole table in its key's order."""
    if rows is None:
        rows = table.model._default_manager.order_by(*(_NAMED_BY.get(x, x) for x in table.key))
    return Sheet(table.name, [column.name for column in table.stored_columns], _cells(table, rows))


def shown(value: object) -> str:
    """Write a field's value as a file would state it."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return plain_number(value)
        case Facility() | Bank():
            return value.code
    return str(value)


def _cells(table: Table, rows: QuerySet[Any]) -> Iterator[list[Cell]]:
    columns = table.stored_columns
    for row in rows.values_list(*(_NAMED_BY.get(x.field, x.field) for x in columns)).iterator():
        yield [_unmistakable(table, *pair) for pair in zip(columns, row, strict=True)]


def _unmistakable(table: Table, column: TableColumn, value: Cell) -> Cell:
    """Give 104.984 a fourth decimal, in a column where it could be taken for 104,984."""
    if not isinstance(value, Decimal) or notation.decimal_places(value) != 3:
        return value
    if table.is_plausible(column, value * 1000) and len(notation.readings(f"{value:f}")) > 1:
        return Decimal(f"{value:.4f}")
    return value
