"""A table declares how it is read and written, and is given a record for each row."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.money import IDR, SEN, is_currency
from deals.core.dates import DateOrder
from deals.core.validators import Plausible
from deals.files.tables.columns import TableColumn, spelling
from deals.files.tables.inputs import MAX_ROWS, Problem, Row
from deals.ledger.limits import MAX_BALANCE
from deals.reference.models import TableRow

Values = dict[str, Any]
"""One row's values are kept under the model's field names."""
RowTest = Callable[[Row], bool]
LISTED_ROW_NUMBERS = 10

RowsByReason = dict[str, list[int]]


@dataclass(slots=True)
class Record:
    row: int
    values: Values = field(default_factory=dict)
    """An empty cell's value is None. A column that the file lacks is absent."""
    problems: tuple[Problem, ...] = ()
    reason_to_skip: str = ""
    assumptions: tuple[str, ...] = ()
    """Each sentence tells the user of something that was assumed about the row."""
    empty_fields: tuple[str, ...] = ()


def note_row(rows: RowsByReason, reason: str, row: int) -> None:
    """List a row under a reason, and only once, though a row of several days is many records."""
    if (listed := rows.setdefault(reason, []))[-1:] != [row]:
        listed.append(row)


def could_be_amount(number: Decimal) -> bool:
    """Tell whether an account could hold it. The range comes first: % fails on a vast number."""
    return 0 <= number <= MAX_BALANCE and not number % SEN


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
        """Find the column that a user means, by its name or any of its headings."""
        ways = ((x, [spelling(x.name)]) for x in self.columns)
        others = ((x, x.headings + x.loose_headings) for x in self.columns)
        return next((x for x, names in (*ways, *others) if spelling(name) in names), None)

    def is_plausible(self, column: TableColumn, number: Decimal) -> bool:
        """Check a number against its field's range, without the cost of wording an error."""
        return all(
            Decimal(rule.low) <= number <= Decimal(rule.high) or (rule.or_zero and not number)
            for rule in self.fields[column.field].validators
            if isinstance(rule, Plausible)
        )

    def currency_of(self, column: TableColumn, values: Values) -> str:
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
        """Supply what a row leaves unsaid and note it as assumed, or give a reason to skip it."""

    def validate(self, row: Any) -> None:
        # The related rows are in hand already, and Django would query for each again.
        row.clean_fields(exclude=["id", *self.relations])

    def clashes(self, rows: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield the pairs that cannot both stand, among the rows as the import would leave them."""
        return iter(())


def by_row(reasons: RowsByReason) -> list[str]:
    return [f"{capfirst(row_list(rows))}: {x}" if rows else x for x, rows in reasons.items()]


def skipped_in_words(skipped: RowsByReason) -> list[str]:
    return [f"{_('Skipped')} {row_list(rows)}: {why}" for why, rows in skipped.items()]


def row_list(numbers: list[int], *, in_full: bool = False) -> str:
    most = len(numbers) if in_full else LISTED_ROW_NUMBERS
    listed = ", ".join(map(str, numbers[:most]))
    if (more := len(numbers) - most) > 0:
        return _("rows %(numbers)s and %(more)s more") % {"numbers": listed, "more": more}
    return ngettext("row %(numbers)s", "rows %(numbers)s", len(numbers)) % {"numbers": listed}
