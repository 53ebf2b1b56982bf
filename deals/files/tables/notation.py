"""How a file writes its dates and numbers is settled once, from all of its cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Context, Decimal
from itertools import pairwise
from typing import Generic, TypeVar

from django.utils.translation import gettext as _

from calculations.notation import Signs, read_number, take_apart
from deals.core import dates
from deals.core.dates import DateOrder
from deals.files.spreadsheets import SPREADSHEET_DIGITS
from deals.files.tables.inputs import UnreadableError, quoted
from deals.files.tables.marks import TOO_LONG_FOR_SEN, Marks

DECIMAL_MARKS = (".", ",")

Way = TypeVar("Way")
Value = TypeVar("Value")

# Digits past a spreadsheet's are a float's noise, as in 0.07000000000000001.
_SPREADSHEET = Context(prec=SPREADSHEET_DIGITS)
_PADDED_EXPONENT = re.compile(r"(?<=[eE][+-])0(?=[0-9]{2}$)")


@dataclass
class Convention(Generic[Way, Value]):
    """A convention holds the ways of writing that a file may use, and each text's meanings.

    `03/04/2022` fits day first and month first, so both ways remain and reading it is an error.
    If the file also holds `21/04/2022`, day first fits more texts, and becomes the only way.
    """

    option: str
    ways: Sequence[Way]
    readings: dict[str, dict[Way, Value]]

    def keep_best_fitting(self) -> None:
        self._keep_most_voted(way for found in self.readings.values() for way in found)

    def keep_most_plausible(self, texts: Iterable[tuple[str, Callable[[Value], bool]]]) -> None:
        self._keep_most_voted(
            way
            for text, is_plausible in texts
            for way, value in self.readings[text].items()
            if is_plausible(value)
        )

    @property
    def is_ambiguous(self) -> bool:
        return any(len(self._meanings(found)) > 1 for found in self.readings.values())

    def read(self, text: str, show: Callable[[Value], str]) -> Value | None:
        """Return the text's one meaning, or None if it has none. Raise if it is in doubt."""
        if not (found := self.readings.get(text)):
            return None
        if len(meanings := self._meanings(found)) > 1:
            raise UnreadableError(
                _("%(text)s can be %(one)s or %(other)s, and nothing in the file tells which."),
                option=self.option,
                is_file_wide=True,
                text=quoted(text),
                one=show(meanings[0]),
                other=show(meanings[1]),
            )
        if any(way not in found for way in self.ways):
            message = _("%(text)s does not fit the way in which the file is being read.")
            raise UnreadableError(message, option=self.option, text=quoted(text))
        return meanings[0]

    def _meanings(self, found: Mapping[Way, Value]) -> list[Value]:
        return list(dict.fromkeys(found[way] for way in self.ways if way in found))

    def _keep_most_voted(self, ballots: Iterable[Way]) -> None:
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
    """A spreadsheet's day numbers count from this date."""
    fractions: set[str] = field(default_factory=set)
    """In these percent columns, 0.06 means 6%."""

    def describe(self) -> list[str]:
        orders = {
            DateOrder.DAY_FIRST: _("Dates have the day first."),
            DateOrder.MONTH_FIRST: _("Dates have the month first."),
            DateOrder.YEAR_FIRST: _("Dates have the year first."),
        }
        marks = {".": _("The decimal mark is a point."), ",": _("The decimal mark is a comma.")}
        lines = []
        if len(self.dates.ways) == 1:
            lines.append(orders[self.dates.ways[0]])
        if len(self.numbers.ways) == 1:
            lines.append(marks[self.numbers.ways[0]])
        return lines


def settle_dates(
    texts: Sequence[str], *, stated: DateOrder | None, usual: DateOrder | None
) -> Convention[DateOrder, date]:
    """Settle the date order. `usual` is a known layout's, for when the dates cannot tell."""
    readings = {text: dates.readings(text) for text in dict.fromkeys(texts)}
    convention = Convention("date_order", [stated] if stated else list(DateOrder), readings)
    convention.keep_best_fitting()
    if usual and convention.is_ambiguous and usual in convention.ways:
        convention.ways = [usual]
    if convention.is_ambiguous and set(convention.ways) == {
        DateOrder.DAY_FIRST,
        DateOrder.YEAR_FIRST,
    }:
        # 18-12-24 and its like. Read the wrong way round, a sorted list leaps about the years.
        in_order = [way for way in convention.ways if _is_sorted(readings.values(), way)]
        convention.ways = in_order or convention.ways
    return convention


def settle_numbers(
    texts: Sequence[tuple[str, Callable[[Decimal], bool]]],
    signs: Signs,
    *,
    stated: str,
    may_mix: bool,
) -> Convention[str, Decimal]:
    """Settle the decimal mark. Each text comes with its column's test of a plausible value.

    With `may_mix`, a text that has one plausible meaning keeps it, whatever mark the others use.
    """
    readings = {text: _number_readings(text, signs) for text, _test in texts}
    for text, is_plausible in texts if may_mix else ():
        if len(plausible := set(filter(is_plausible, readings[text].values()))) == 1:
            readings[text] = dict.fromkeys(DECIMAL_MARKS, plausible.pop())
    convention = Convention("decimal_mark", [stated] if stated else DECIMAL_MARKS, readings)
    convention.keep_best_fitting()
    if convention.is_ambiguous:
        convention.keep_most_plausible(texts)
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
