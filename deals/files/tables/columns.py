"""Each kind of column reads a cell in its own way."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calculations.money import SEN
from calculations.notation import decimal_places, take_apart
from calculations.securities import canonical_series
from deals.core import formats, validators
from deals.core.dates import date_spans
from deals.files.spreadsheets import unguard
from deals.files.tables.cells import Cell, as_shown, as_text, not_one_of, quoted
from deals.files.tables.inputs import UnreadableError
from deals.files.tables.notation import PERCENT, Notation, refuse_lost_digits

YES_OR_NO = {True: "yes, y, true, 1, ya, benar", False: "no, n, false, 0, tidak, bukan, salah"}
MAX_DAYS_IN_A_ROW = 31

_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\u2060\ufeff\u00ad")
_NOTHING = {"-", "--", "–", "—", "n/a", "na", "nan", "null", "none"}
_DASH = re.compile(r"([^\d–—-]*)[-–—]")
NOISE = Decimal("0.001")
"""A float's error in a sum of amounts stays below this."""


def spelling(text: str) -> str:
    """Keep only letters and digits, so that `Kurs Jual` and `kurs_jual` are one word."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@cache
def spellings(names: str) -> tuple[str, ...]:
    return tuple(spelling(name) for name in names.split(",") if name)


def by_spelling(named: Mapping[Any, str]) -> dict[str, Any]:
    """Turn {value: "one name, another"} round, to look a value up by any of its names."""
    return {x: value for value, names in named.items() for x in spellings(names)}


@dataclass(eq=False)
class TableColumn:
    name: str
    """The name is the column's header in an export."""
    aliases: str = ""
    """Its other headers, comma-separated. If a file has two of them, the user is asked."""
    _: KW_ONLY
    loose: str = ""
    """These headers can mean other things too, so one is read only for want of any before it."""
    required: bool = True
    may_be_empty: bool = False
    """If this is set, the file needs the column, but a row needs no value in it."""
    stored_as: str = ""
    """The model's field, if it has another name than the column."""
    has_option: bool = False
    """A file may leave such a column out. The option of its name then gives every row a value."""
    in_titles: Callable[[str], list[Any]] = lambda _title: []
    """Without the option, this finds the value in a title, or a sheet's or the file's name."""

    @property
    def field(self) -> str:
        return self.stored_as or self.name

    @property
    def headings(self) -> tuple[str, ...]:
        return spellings(f"{self.name},{self.aliases}")

    def find(self, text: str, on_file: Any) -> str | None:
        """Return the desk's own name for what a text names, if the column names such things."""
        return None

    def repeats(self, own: str, other: str, on_file: Any) -> bool:
        """Tell whether a cell in a second such column adds nothing to this column's own."""
        return own == other

    def tidy(self, text: str) -> str:
        return unicodedata.normalize("NFKC", text).translate(_INVISIBLE)

    def is_empty(self, cell: Cell) -> bool:
        return isinstance(cell, str) and (not cell or cell.lower() in _NOTHING)

    def read(self, cell: Cell, notation: Notation) -> Any:
        refuse_lost_digits(cell)
        text = as_shown(cell) if isinstance(self, Name | Code) else as_text(cell)
        try:
            validators.storable_text(text)
            return self.read_text(text)
        except ValidationError as error:
            raise UnreadableError(f"{quoted(text)}: {error.messages[0]}") from None

    def read_text(self, text: str) -> Any:
        return text


class Name(TableColumn):
    """This column holds text that is stored as written, so a garbled letter is an error."""

    def tidy(self, text: str) -> str:
        return unicodedata.normalize("NFC", text).translate(_INVISIBLE)

    def is_empty(self, cell: Cell) -> bool:
        return cell == ""

    def read(self, cell: Cell, notation: Notation) -> str:
        text: str = super().read(cell, notation)
        if "\ufffd" in text:
            message = _("%(text)s looks garbled: the file may be in another encoding.")
            raise UnreadableError(message, option="encoding", text=quoted(text))
        return unguard(text) if notation.is_guarded else text


class FreeText(TableColumn):
    """This column holds free text that is never stored, so nothing in it is an error."""

    def read(self, cell: Cell, notation: Notation) -> str:
        return as_text(cell)[: validators.MAX_NOTE_LENGTH]


class Code(TableColumn):
    def is_empty(self, cell: Cell) -> bool:
        return cell == ""

    def read_text(self, text: str) -> str:
        return text.removeprefix("'").upper()


class Series(TableColumn):
    def read_text(self, text: str) -> str:
        if not text.isprintable():
            raise UnreadableError(_("%(text)s is not one series."), text=quoted(text))
        return canonical_series(text.removeprefix("'"))


class TenorColumn(TableColumn):
    def read_text(self, text: str) -> str:
        return str(validators.read_tenor(text))


@dataclass(eq=False, kw_only=True)
class Choice(TableColumn):
    choices: Mapping[Any, str]
    """Each value has its names here, comma-separated, with its usual name first."""

    def read_text(self, text: str) -> Any:
        values = by_spelling(self.choices)
        if (word := spelling(re.sub(r"[.,]0+$", "", text))) not in values:
            usual = (names.split(",")[0] for names in self.choices.values())
            raise UnreadableError(not_one_of(text, usual))
        return values[word]


class WholeNumber(TableColumn):
    def read_text(self, text: str) -> int:
        if not (match := re.fullmatch(r"([0-9]{1,4})(?:[.,]0{1,2})?", text)):
            raise UnreadableError(_("%(text)s is not a whole number."), text=quoted(text))
        return int(match[1])


class Day(TableColumn):
    def dates_in(self, text: str) -> list[str]:
        return [text]

    def read(self, cell: Cell, notation: Notation) -> Any:
        if isinstance(cell, date):
            return cell
        text = as_text(cell)
        if serial := re.fullmatch(r"([3-7][0-9]{4})(?:[.,][0-9]+)?", text):
            # A spreadsheet's date that has lost its format.
            return notation.epoch + timedelta(int(serial[1]))
        if day := notation.dates.read(text, formats.day):
            return day
        raise UnreadableError(_("%(text)s is not a date, such as 2022-03-21."), text=quoted(text))


class Days(Day):
    def dates_in(self, text: str) -> list[str]:
        return [day for span in date_spans(text) for day in span]

    def read(self, cell: Cell, notation: Notation) -> list[date]:
        read_day = super().read
        if isinstance(cell, date) or not (spans := date_spans(as_text(cell))):
            return [read_day(cell, notation)]
        ends = [(read_day(first, notation), read_day(last, notation)) for first, last in spans]
        return sorted({day for first, last in ends for day in days_from(first, last)})


def days_from(first: date, last: date) -> list[date]:
    if not 0 <= (length := (last - first).days) < MAX_DAYS_IN_A_ROW:
        message = _("%(first)s to %(last)s is not a stretch of 1 to %(most)s days.")
        ends = {"first": formats.day(first), "last": formats.day(last)}
        raise UnreadableError(message % (ends | {"most": MAX_DAYS_IN_A_ROW}))
    return [first + timedelta(number) for number in range(length + 1)]


class Number(TableColumn):
    def read(self, cell: Cell, notation: Notation) -> Decimal:
        if isinstance(cell, Decimal):
            return cell
        number = notation.numbers.read(cell, "{:f}".format) if isinstance(cell, str) else None
        if number is None:
            message = _("%(text)s is not a number.")
            written = take_apart(as_text(cell), notation.marks.signs)
            if written and len(written.powers) > 1:
                message = _("%(text)s can be millions or billions. Write it in full.")
            raise UnreadableError(message, text=quoted(cell))
        refuse_lost_digits(cell, number)
        return number


class Amount(Number):
    def is_empty(self, cell: Cell) -> bool:
        return super().is_empty(cell) and not (self.required and _DASH.fullmatch(as_text(cell)))

    def read(self, cell: Cell, notation: Notation) -> Decimal:
        dash = _DASH.fullmatch(as_text(cell))  # The accounting format shows zero so.
        if dash and take_apart(f"{dash[1]}0", notation.marks.signs):
            return Decimal(0)
        number = super().read(cell, notation)
        if decimal_places(number.normalize()) <= 2:
            return number
        is_float = isinstance(cell, Decimal) or len(number.as_tuple().digits) > 12
        if is_float and abs(number - (nearest := number.quantize(SEN))) < NOISE:
            return nearest + 0  # Adding 0 drops the sign of a zero.
        raise UnreadableError(_("%(text)s has more than two decimals."), text=quoted(cell))


@dataclass(eq=False, kw_only=True)
class Percent(Number):
    fractions_below: Decimal = Decimal("0.2")
    """No plausible percentage is this low. A column that stays below it holds fractions."""
    zero: str = ""
    """These words, comma-separated, are read as 0."""

    def read(self, cell: Cell, notation: Notation) -> Decimal:
        if self.zero and isinstance(cell, str) and spelling(cell) in spellings(self.zero):
            return Decimal(0)
        number = super().read(cell, notation)
        if self.name in notation.fractions and PERCENT not in notation.marks.signs_of(cell):
            return number.scaleb(2)
        return number
