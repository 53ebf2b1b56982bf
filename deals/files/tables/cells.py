"""A cell of a file, and how a message quotes it."""

import datetime
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

MAX_QUOTED_LENGTH = 60
NEVER_COMPUTED = "=?"
SHOWN_ERROR = re.compile(r"#(?:N/A\b.*|[A-Z/0_]+[!?]|##+)|Err:[0-9]{3}")
Cell = str | Decimal | datetime.date
"""In separated text, every cell is a string."""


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
        return [text for cell in self.cells if (text := as_text(cell).strip())]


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


def not_one_of(text: str, choices: Iterable[str]) -> str:
    message = _("%(text)s is not one of: %(choices)s.")
    return message % {"text": quoted(text), "choices": ", ".join(choices)}
