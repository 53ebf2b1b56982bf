"""What an import is given, the records that it reads, and the problems that it can report."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from deals.core import formats
from deals.core.dates import DateOrder

MEGABYTE = 1024 * 1024
MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 200_000
MAX_ROWS_ABOVE_HEADER = 50
MAX_QUOTED_LENGTH = 60
LISTED_ROW_NUMBERS = 10
NEVER_COMPUTED = "=?"
IGNORE = "ignore"
SHOWN_ERROR = re.compile(r"#(?:N/A\b.*|[A-Z/0_]+[!?]|##+)|Err:[0-9]{3}")
"""This matches an error as a spreadsheet shows it."""

Cell = str | Decimal | datetime.date
"""In separated text, every cell is a string."""
Values = dict[str, Any]
"""One row's values are kept under the model's field names."""
RowsByReason = dict[str, list[int]]


class FaultyCell(str):
    """This cell of a workbook holds an error such as `#REF!`, or else NEVER_COMPUTED."""

    address: str


class ShownNumber(Decimal):
    """A workbook shows this number with a sign, or as a code such as 002100. 6% is held as 6."""

    __slots__ = ("sign", "text")
    sign: str
    text: str


class Row(NamedTuple):
    number: int
    """The row's number is the one that an editor or a spreadsheet shows."""
    cells: list[Cell]

    def text_at(self, place: int) -> str:
        return as_shown(self.cells[place]).strip() if place < len(self.cells) else ""

    @property
    def texts(self) -> list[str]:
        """List what the cells that are not blank say."""
        return [text for cell in self.cells if (text := as_text(cell).strip())]


@dataclass(frozen=True)
class TableFile:
    name: str
    content: bytes

    @property
    def shown_name(self) -> str:
        return "".join(x if x.isprintable() else "?" for x in self.name)[:200]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options are what a person can state about a file when the file does not say."""

    date: datetime.date | None = None
    currency: str = ""
    calendar: str = ""
    date_order: DateOrder | None = None
    decimal_mark: str = ""
    fractions: bool = False
    encoding: str = ""
    sheet: str = ""
    skip_conflicts: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    """Under a heading is the column to read it as, or IGNORE. A sheet can be ignored too."""


@dataclass(frozen=True)
class Problem:
    cause: str
    option: str = ""
    """This names the field of `Options` that would settle the problem, if any would."""
    row: int | None = None
    column: str = ""
    is_file_wide: bool = False
    """Many rows may show a file-wide problem, so only the first is reported."""


def in_row_order(problems: Iterable[Problem]) -> list[Problem]:
    """Sort problems for a report. Of the file-wide ones that an option settles, keep the first."""
    ordered = sorted(problems, key=lambda problem: problem.row or 0)
    first = {x.option: x for x in reversed(ordered) if x.is_file_wide}
    return [x for x in ordered if not x.is_file_wide or first[x.option] is x]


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


class UnreadableError(Exception):
    mapping: Any = None
    """It holds the file's `ColumnMapping`, if the reading came as far as that."""

    def __init__(
        self, message: str, /, *, option: str = "", row: int | None = None, **values: object
    ) -> None:
        super().__init__(cause := message % values if values else message)
        self.problem = Problem(cause, option, row)


def too_large(limit: int = MAX_BYTES) -> UnreadableError:
    message = _("The file is over the limit of %(limit)s MB. Split it.")
    return UnreadableError(message, limit=limit // MEGABYTE)


def too_many_rows(limit: int = MAX_ROWS) -> UnreadableError:
    message = _("The file is over the limit of %(limit)s rows. Split it.")
    return UnreadableError(message, limit=formats.number(limit))


def not_a_table() -> UnreadableError:
    return UnreadableError(_("The file is not a table. Save the table as XLSX or CSV."))


def unread_format(name: str) -> UnreadableError:
    message = _(
        "The file's format is %(format)s, which cannot be imported. Save the table as XLSX or CSV."
    )
    return UnreadableError(message, format=name)


def not_one_of(text: str, choices: Iterable[str]) -> str:
    message = _("%(text)s is not one of: %(choices)s.")
    return message % {"text": quoted(text), "choices": ", ".join(choices)}


def as_text(cell: Cell) -> str:
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def as_shown(cell: Cell) -> str:
    return (cell.text if isinstance(cell, ShownNumber) else "") or as_text(cell)


def on_one_line(text: str) -> str:
    return "".join(x if x.isprintable() else " " for x in text)


def sample(cell: Cell) -> str:
    """Give a file's own words, cut short and made safe for a message or a terminal."""
    text = as_text(cell)
    return on_one_line(text[:MAX_QUOTED_LENGTH]) + ("…" if len(text) > MAX_QUOTED_LENGTH else "")


def quoted(cell: Cell) -> str:
    return f"“{sample(cell)}”"
