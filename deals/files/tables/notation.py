"""How a file writes its dates and numbers, and the signs and scales that surround a number."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Context, Decimal
from itertools import pairwise
from typing import Generic, TypeVar

from django.utils.translation import gettext as _

from calculations.notation import RUPIAH_SIGNS, SCALES, Signs, any_sign, read_number, take_apart
from deals.core import dates
from deals.core.dates import DateOrder
from deals.files.spreadsheets import SPREADSHEET_DIGITS
from deals.files.tables.cells import Cell, ShownNumber, as_text, quoted
from deals.files.tables.inputs import UnreadableError

PERCENT = "%"
SHORTENED_DIGITS = 6
"""Excel keeps six digits when it writes a long number short, as in 1.23457E+12."""
TOO_LONG_FOR_SEN = Decimal(10) ** (SPREADSHEET_DIGITS - 2)
"""From this amount on, a spreadsheet's 15 digits do not reach the sen."""

_LONG = f"(?:{'|'.join(word for word in SCALES if len(word) > 3)})(?:an|s)?"
_SHORT = f"(?:{'|'.join(word for word in SCALES if 1 < len(word) <= 3)})"
_BASIS_POINTS = re.compile(r"(?<![0-9] )\b(?:bps|basis (?:points?|poin))\b", re.IGNORECASE)
_OTHER_CURRENCY = re.compile(r"\$|[€£¥]|\b(?:USD|SGD|EUR|JPY|GBP|AUD|CNY|MYR|RMB?)(?![A-Za-z])")
"""These are seen for what they are, even if they are not on file."""
_SHORTENED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2,3}", re.IGNORECASE)

DECIMAL_MARKS = (".", ",")

Way = TypeVar("Way")
Value = TypeVar("Value")
NumberText = tuple[str, Callable[[Decimal], bool]]
"""A number as it is written, with its column's test of a plausible value."""

# Digits past a spreadsheet's are a float's noise, as in 0.07000000000000001.
_SPREADSHEET = Context(prec=SPREADSHEET_DIGITS)
_PADDED_EXPONENT = re.compile(r"(?<=[eE][+-])0(?=[0-9]{2}$)")


def sign_in(text: str, signs: Signs = RUPIAH_SIGNS) -> str:
    """Return the currency or percent sign that a heading or a cell's format shows, or ""."""
    if currency := re.search(rf"(?<![a-z]){any_sign(signs)}(?![a-z])", text.lower()):
        return dict(signs)[currency[0]]
    if other := _OTHER_CURRENCY.search(text):
        return other[0]
    return PERCENT if re.search("%|percent|persen", text, re.IGNORECASE) else ""


class Marks:
    """This finds what stands around a file's numbers, by the signs of the currencies on file."""

    def __init__(self, signs: Signs) -> None:
        self.signs, sign = signs, any_sign(signs)
        # A short word means a scale only beside a currency: `bln` is also short for bulan, a month.
        self._scale = re.compile(
            rf"(?<![0-9] )\b{_LONG}\b"
            rf"|(?<!\w){sign}(?:[.' ]*(?:{_SHORT}|{_LONG}|000)|[.' ]+[kmbt])\b"
            rf"|(?<![0-9] )\b{_SHORT} {sign}(?!\w)|\({_SHORT}\)|(?<![0-9])['’(]000"
            rf"|(?:×|\b(?:x|in|dalam)) ?{sign}? ?(?:1[.,]?)?000",
            re.IGNORECASE,
        )
        self.unit = (
            rf"(?:%|p\.?a\.?|in |dalam |percent|persen|{sign}|{_LONG}|{_SHORT}|'?000|bps|[ .])++"
        )
        """This matches words that only say what a figure counts, such as `dalam juta rupiah`."""
        self._in_a_currency = rf"(?i)\b(?:in|dalam) ({sign})(?!\w)(?! ?(?:and|dan|or|atau|[&/]))"

    def is_unit(self, text: str) -> bool:
        return bool(re.fullmatch(self.unit, text, re.IGNORECASE))

    def without_unit(self, heading: str) -> str:
        return re.sub(rf"(?i)\((?:{self.unit})?\)", "", heading)

    def currency_of_title(self, title: str) -> str:
        """Return the currency that a title gives all amounts, as `(dalam rupiah)` does, or ""."""
        found = re.search(self._in_a_currency, title)
        return sign_in(found[1], self.signs) if found else ""

    def signs_of(self, cell: Cell) -> list[str]:
        if isinstance(cell, ShownNumber):
            return [sign] if (sign := sign_in(cell.sign, self.signs)) else []
        is_marked = isinstance(cell, str) and cell.strip("0123456789.,")
        if is_marked and (written := take_apart(str(cell), self.signs)):
            return [x for x in (written.currency, PERCENT if written.is_percent else "") if x]
        return []

    def scale_stated(self, text: str, *, of_percent: bool = False) -> str:
        """Return the cause for refusing a title such as `dalam juta rupiah`, or "" for any other.

        The figures are not multiplied, because a workbook may hold them in full and only show them
        in millions. A wrong guess would move a million times too much.
        """
        pattern = _BASIS_POINTS if of_percent else self._scale
        if not (found := pattern.search(text.replace("_", " "))):
            return ""
        message = _("%(text)s states a scale, %(scale)s. Remove it, and write the figures in full.")
        return message % {"text": quoted(text), "scale": quoted(found[0].strip("()"))}


def refuse_lost_digits(cell: Cell, number: Decimal | None = None) -> None:
    """Refuse a number that a spreadsheet has cut. Pass no number for a code, such as an account."""
    if number is None:
        is_long = isinstance(cell, Decimal) and cell.adjusted() >= SPREADSHEET_DIGITS
        is_cut = is_long or bool(_SHORTENED.fullmatch(as_text(cell)))
    else:
        is_cut = _hides_digits(cell, number) and _digits(number.normalize()) >= SHORTENED_DIGITS
    if is_cut:
        message = _("A spreadsheet has shortened %(text)s, and digits were lost. Write it in full.")
        raise UnreadableError(message, text=quoted(cell))


def may_have_lost_digits(cell: Cell, number: Decimal) -> bool:
    if abs(number) >= TOO_LONG_FOR_SEN and _digits(number.normalize()) == SPREADSHEET_DIGITS:
        return _digits(number) == SPREADSHEET_DIGITS
    return _hides_digits(cell, number)


def _hides_digits(cell: Cell, number: Decimal) -> bool:
    """Tell whether an exponent stands for digits that are not written. `1.0135E+02` hides none."""
    return isinstance(cell, str) and "e" in cell.lower() and _digits(number) <= number.adjusted()


def _digits(number: Decimal) -> int:
    return len(number.as_tuple().digits)


@dataclass
class Convention(Generic[Way, Value]):
    """A convention holds the ways of writing that a file may use, and each text's meanings.

    `03/04/2022` fits day first and month first, so both ways remain and reading it is an error.
    If the file also holds `21/04/2022`, day first fits more texts, and becomes the only way.
    """

    option: str
    ways: Sequence[Way]
    readings: dict[str, dict[Way, Value]]

    def __post_init__(self) -> None:
        self.keep_most_voted(way for found in self.readings.values() for way in found)

    @property
    def is_ambiguous(self) -> bool:
        return any(len(self._meanings(found)) > 1 for found in self.readings.values())

    def read(self, text: str, show: Callable[[Value], str]) -> Value | None:
        """Return the text's one meaning, or None if it has none. Raise if it is in doubt."""
        if not (found := self.readings.get(text)):
            return None
        if len(meanings := self._meanings(found)) > 1:
            cause = _("%(text)s can be %(one)s or %(other)s, and nothing in the file tells which.")
            about = {"text": quoted(text), "one": show(meanings[0]), "other": show(meanings[1])}
            error = UnreadableError(cause % about, option=self.option)
            error.problem = replace(error.problem, is_file_wide=True)
            raise error
        if any(way not in found for way in self.ways):
            message = _("%(text)s does not fit the way in which the file is being read.")
            raise UnreadableError(message, option=self.option, text=quoted(text))
        return meanings[0]

    def _meanings(self, found: Mapping[Way, Value]) -> list[Value]:
        return list(dict.fromkeys(found[way] for way in self.ways if way in found))

    def keep_most_voted(self, ballots: Iterable[Way]) -> None:
        votes = Counter(ballots)
        most = max(votes[way] for way in self.ways)
        self.ways = [way for way in self.ways if votes[way] == most]


@dataclass(frozen=True, kw_only=True)
class Notation:
    dates: Convention[DateOrder, date]
    numbers: Convention[str, Decimal]
    marks: Marks
    is_guarded: bool
    """In a guarded file, text that looks like a formula may stand behind an apostrophe."""
    epoch: date
    fractions: set[str] = field(default_factory=set)
    """In these percent columns, 0.06 means 6%."""

    def describe(self) -> list[str]:
        words: dict[object, str] = {
            DateOrder.DAY_FIRST: _("Dates have the day first."),
            DateOrder.MONTH_FIRST: _("Dates have the month first."),
            DateOrder.YEAR_FIRST: _("Dates have the year first."),
            ".": _("The decimal mark is a point."),
            ",": _("The decimal mark is a comma."),
        }
        return [words[ways[0]] for ways in (self.dates.ways, self.numbers.ways) if len(ways) == 1]


def settle_dates(
    texts: Sequence[str], *, stated: DateOrder | None, usual: DateOrder | None
) -> Convention[DateOrder, date]:
    """Settle the date order. `usual` is a known layout's, for when the dates cannot tell."""
    readings = {text: dates.readings(text) for text in dict.fromkeys(texts)}
    convention = Convention("date_order", [stated] if stated else list(DateOrder), readings)
    if usual and convention.is_ambiguous and usual in convention.ways:
        convention.ways = [usual]
    has_year_at_an_end = set(convention.ways) == {DateOrder.DAY_FIRST, DateOrder.YEAR_FIRST}
    if convention.is_ambiguous and has_year_at_an_end:
        # 18-12-24 and its like. Read the wrong way round, a sorted list leaps about the years.
        in_order = [way for way in convention.ways if _is_sorted(readings.values(), way)]
        convention.ways = in_order or convention.ways
    return convention


def settle_numbers(
    texts: Sequence[NumberText], signs: Signs, *, stated: str, may_mix: bool
) -> Convention[str, Decimal]:
    """Settle the decimal mark.

    With `may_mix`, a text that has one plausible meaning keeps it, whatever mark the others use.
    """
    readings = {text: _number_readings(text, signs) for text, _test in texts}
    for text, is_plausible in texts if may_mix else ():
        if len(plausible := set(filter(is_plausible, readings[text].values()))) == 1:
            readings[text] = dict.fromkeys(DECIMAL_MARKS, plausible.pop())
    convention = Convention("decimal_mark", [stated] if stated else DECIMAL_MARKS, readings)
    if convention.is_ambiguous:
        votes = (way for text, test in texts for way, x in readings[text].items() if test(x))
        convention.keep_most_voted(votes)
    return convention


def _number_readings(text: str, signs: Signs) -> dict[str, Decimal]:
    figure, power = f"0{text}" if text.startswith(DECIMAL_MARKS) else text.removeprefix("+"), 0
    if figure.strip("0123456789.,"):
        written = take_apart(_PADDED_EXPONENT.sub("", figure), signs)
        if not written or len(written.powers) > 1:
            return {}
        figure, power = written.figure, written.exponent or sum(written.powers)
    found = {mark: read_number(figure, decimal_mark=mark) for mark in DECIMAL_MARKS}
    scaled = {mark: x.scaleb(power) for mark, x in found.items() if x is not None}
    return {m: _SPREADSHEET.plus(x) if abs(x) < TOO_LONG_FOR_SEN else x for m, x in scaled.items()}


def _is_sorted(readings: Iterable[dates.Readings], order: DateOrder) -> bool:
    days = [found[order] for found in readings if order in found]
    return len({earlier < later for earlier, later in pairwise(days)}) == 1
