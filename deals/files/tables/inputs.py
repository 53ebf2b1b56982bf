"""What an import is given, and the problems that it can report."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.dates import DateOrder

MEGABYTE = 1024 * 1024
MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 200_000
MAX_ROWS_ABOVE_HEADER = 50
IGNORE = "ignore"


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


class UnreadableError(Exception):
    mapping: Any = None
    """It holds the file's `ColumnMapping`, if the reading came as far as that."""

    def __init__(
        self, message: str, /, *, option: str = "", row: int | None = None, **values: object
    ) -> None:
        super().__init__(cause := message % values if values else message)
        self.problem = Problem(cause, option, row)

    @classmethod
    def too_large(cls, limit: int = MAX_BYTES) -> Self:
        message = _("The file is over the limit of %(limit)s MB. Split it.")
        return cls(message, limit=limit // MEGABYTE)

    @classmethod
    def too_many_rows(cls, limit: int = MAX_ROWS) -> Self:
        message = _("The file is over the limit of %(limit)s rows. Split it.")
        return cls(message, limit=formats.number(limit))

    @classmethod
    def long_line(cls, limit: int) -> Self:
        message = _("A line is over the limit of %(limit)s characters.")
        return cls(message, limit=formats.number(limit))

    @classmethod
    def wrong_format(cls, name: str = "") -> Self:
        if not name:
            return cls(_("The file is not a table. Save the table as XLSX or CSV."))
        message = _(
            "The file's format is %(format)s, which cannot be imported. "
            "Save the table as XLSX or CSV."
        )
        return cls(message, format=name)
