"""A table declares how it is read, and is exported as a sheet that `import` reads back."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations import notation
from calculations.money import IDR, is_currency
from calculations.notation import plain_number
from deals.core.dates import DateOrder
from deals.core.validators import Plausible
from deals.files.spreadsheets import Cell, Sheet
from deals.files.tables.cells import Row
from deals.files.tables.columns import TableColumn, spelling, spellings
from deals.files.tables.inputs import MAX_ROWS, Problem
from deals.files.tables.vocabulary import OnFile
from deals.reference.models import Bank, Facility, TableRow

RowTest = Callable[[Row], bool]
LISTED_ROW_NUMBERS = 10
Values = dict[str, Any]
RowsByReason = dict[str, list[int]]


@dataclass(slots=True)
class Record:
    row: int
    values: Values = field(default_factory=dict)
    """An empty cell's value is None. A column that the file lacks is absent."""
    problems: tuple[Problem, ...] = ()
    reason_to_skip: str = ""
    assumptions: tuple[str, ...] = ()
    empty_fields: tuple[str, ...] = ()


def note_row(rows: RowsByReason, reason: str, row: int) -> None:
    """List a row under a reason, and only once, though a row of several days is many records."""
    if (listed := rows.setdefault(reason, []))[-1:] != [row]:
        listed.append(row)


def by_row(reasons: RowsByReason) -> list[str]:
    return [f"{capfirst(row_list(rows))}: {x}" if rows else x for x, rows in reasons.items()]


def skipped_in_words(skipped: RowsByReason, *, in_full: bool = False) -> list[str]:
    word = _("Skipped")
    return [f"{word} {row_list(rows, in_full=in_full)}: {why}" for why, rows in skipped.items()]


def row_list(numbers: list[int], *, in_full: bool = False) -> str:
    most = len(numbers) if in_full else LISTED_ROW_NUMBERS
    listed = ", ".join(map(str, numbers[:most]))
    if (more := len(numbers) - most) > 0:
        return _("rows %(numbers)s and %(more)s more") % {"numbers": listed, "more": more}
    return ngettext("row %(numbers)s", "rows %(numbers)s", len(numbers)) % {"numbers": listed}


NAMED_BY = {"security": "series", "facility": "code", "bank": "code"}
"""A file names a related row by this field of it."""


class Table:
    name: ClassVar[str]
    model: ClassVar[type[TableRow]]
    key: ClassVar[tuple[str, ...]]
    """These fields say which row is meant."""
    columns: ClassVar[tuple[TableColumn, ...]]
    """A column that names no field of the model only helps to understand the others."""
    figure: ClassVar[str] = ""
    """This column is the row's price or rate. A row that leaves it empty is skipped."""
    max_rows: ClassVar[int] = MAX_ROWS
    is_strict: ClassVar[bool] = False
    """Such a file moves money or securities, so nothing in it is left unread unasked."""
    mixes_decimal_marks: ClassVar[bool] = False
    """If this is set, a number with one plausible meaning is read whatever the others use."""

    @cached_property
    def fields(self) -> dict[str, Any]:
        own = {field.name: field for field in self.model._meta.concrete_fields}
        return {x.field: own[x.field] for x in self.columns if x.field in own}

    @cached_property
    def relations(self) -> list[str]:
        return [name for name, field in self.fields.items() if field.is_relation]

    @property
    def stored_columns(self) -> list[TableColumn]:
        return [column for column in self.columns if column.field in self.fields]

    @property
    def scope(self) -> tuple[str, ...]:
        """Stored rows matter to a file only if they share these fields with its rows."""
        return self.key

    def is_harmless(self, header: Row, rows: list[Row], place: int, is_remark: RowTest) -> bool:
        """Tell whether a column that is not understood can be left unread without a question."""
        return True

    def column_named(self, name: str) -> TableColumn | None:
        ways = ((x, spellings(x.name)) for x in self.columns)
        others = ((x, x.headings + spellings(x.loose)) for x in self.columns)
        return next((x for x, names in (*ways, *others) if spelling(name) in names), None)

    def is_plausible(self, column: TableColumn, number: Decimal) -> bool:
        """Check a number against its field's range, without the cost of wording an error."""
        return all(
            Decimal(rule.low) <= number <= Decimal(rule.high) or (rule.or_zero and not number)
            for rule in self.fields[column.field].validators
            if isinstance(rule, Plausible)
        )

    def currency_of(self, column: TableColumn, values: Values, on_file: OnFile) -> str:
        """Return the currency of a row's amount. A sign that names another is refused."""
        named = (values.get("asset") or "", values.get("currency") or "")
        return next((x for x in named if is_currency(x) and x != IDR), IDR)

    def usual_date_order(self, headings: Mapping[str, str], sample: str) -> DateOrder | None:
        """Return the date order of a layout that is known by its headings and one of its dates."""
        return None

    def refine(self, records: Iterable[Record], titles: Sequence[str]) -> Iterable[Record]:
        """Amend the records in the light of the whole file. This may raise UnreadableError."""
        return records

    def reason_to_skip(self, values: Values) -> str:
        """Say why a row is not for this desk, or return "". Unreadable cells are absent."""
        return ""

    def adapt(self, values: Values) -> None:
        """Turn what the file says into what the model holds, or raise a ValidationError."""

    def merged(self, name: str, earlier: Any, later: Any) -> Any:
        """Return one value for two rows that differ in a field, or None if they conflict."""
        return None

    def complete(self, record: Record, stored: Values | None) -> None:
        """Supply what a row leaves unsaid, and note it as assumed."""

    def validate(self, row: Any) -> None:
        # The related rows are in hand already, and Django would query for each again.
        row.clean_fields(exclude=["id", *self.relations])

    def clashes(self, rows: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield the pairs that cannot both stand, among the rows as the import would leave them."""
        return iter(())


def table_sheet(table: Table, rows: QuerySet[Any] | None = None) -> Sheet:
    """Export the given rows in their own order, or else the whole table in its key's order."""
    paths = {x: f"{x}__{NAMED_BY[x]}" if x in NAMED_BY else x for x in table.fields}
    if rows is None:
        rows = table.model._default_manager.order_by(*(paths[x] for x in table.key))
    columns = table.stored_columns
    cells = (
        [_unmistakable(table, *pair) for pair in zip(columns, row, strict=True)]
        for row in rows.values_list(*paths.values()).iterator()
    )
    return Sheet(table.name, [column.name for column in columns], cells)


def shown(value: object) -> str:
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


def _unmistakable(table: Table, column: TableColumn, value: Cell) -> Cell:
    """Give 104.984 a fourth decimal, in a column where it could be taken for 104,984."""
    if not isinstance(value, Decimal) or notation.decimal_places(value) != 3:
        return value
    if table.is_plausible(column, value * 1000) and len(notation.readings(f"{value:f}")) > 1:
        return Decimal(f"{value:.4f}")
    return value
