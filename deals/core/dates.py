"""Dates as people write them, in English, Indonesian or Malay."""

import re
from datetime import date
from enum import StrEnum

from babel.dates import get_day_names, get_month_names

MAX_LENGTH = 60
LANGUAGES = ("en", "id", "ms")


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


_MONTHS = {
    name.lower(): number
    for language in LANGUAGES
    for names in (
        get_month_names("wide", locale=language),
        get_month_names("abbreviated", locale=language),
    )
    for number, name in names.items()
} | {"pebruari": 2, "peb": 2, "mrt": 3, "ags": 8, "agt": 8, "agust": 8, "sept": 9}
_MONTHS |= {"nopember": 11, "nop": 11}
_WEEKDAYS = {
    name.lower()
    for language in LANGUAGES
    for names in (
        get_day_names("wide", locale=language),
        get_day_names("abbreviated", locale=language),
    )
    for name in names.values()
}
_IGNORED_WORDS = _WEEKDAYS | {"jum'at", "st", "nd", "rd", "th", "of"}

_TIME = re.compile(
    r"(?:t|,? )[0-9]{1,2}[:.][0-9]{2}(?:[:.][0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m)?"
    r" ?(?:z|utc|wib|[+-][0-9]{2}:?[0-9]{2})?$"
)
_PIECE = re.compile(r"[0-9]+|[a-z']+|[^ ,./_\-\u2010-\u2015]")
_IN_TEXT = re.compile(
    r"(?<![0-9])(?=("
    r"[0-9]{4}[-_./ ][0-9]{1,2}[-_./ ][0-9]{1,2}|[0-9]{8}"
    r"|[0-9]{1,2}[-_./ ]?[a-z]{3,9}[-_./ ]?[0-9]{4}|[0-9]{1,2}[-_./][0-9]{1,2}[-_./][0-9]{4}"
    r"|(?<![a-z])[a-z]{3,9} [0-9]{1,2},? [0-9]{4}"
    r")(?![0-9]))"
)

Readings = dict[DateOrder, date]


def readings(text: str) -> Readings:
    """Return the date that the text means under each order of day, month and year that fits.

    `03/04/2022` is 3 April with the day first, and 4 March with the month first. `21/03/2022` fits
    only the day first. `2022-03-21` is the same under every order.
    """
    if len(text) > MAX_LENGTH:
        return {}
    text = " ".join(text.lower().split())
    pieces = _pieces(_TIME.sub("", text))
    if len(pieces) == 1 and re.fullmatch("[0-9]{8}", digits := pieces[0]):
        year_first = _under_every_order(digits[:4], digits[4:6], digits[6:])
        if year_first and digits[:2] in ("19", "20"):
            return year_first
        pieces = [digits[:2], digits[2:4], digits[4:]]
    if len(pieces) != 3:
        return {}
    first, second, third = pieces
    if len(first) == 4 and first.isdecimal():
        return _under_every_order(first, second, third)
    if first in _MONTHS:
        return _under_every_order(third, first, second)
    if second in _MONTHS:
        return _under_every_order(third, second, first)
    found = {
        DateOrder.DAY_FIRST: _date(third, second, first),
        DateOrder.MONTH_FIRST: _date(third, first, second),
        # A short year comes first only where the date imitates ISO's, as in 22-03-21.
        DateOrder.YEAR_FIRST: _date(first, second, third) if "-" in text else None,
    }
    return {order: day for order, day in found.items() if day}


def find_in(text: str) -> list[Readings]:
    """Find the dates within a title or a name, such as `Bond-Data-04-Desember-2023.xlsx`."""
    found = (readings(each) for each in _IN_TEXT.findall(" ".join(text.lower().split())))
    return [each for each in found if each]


def is_month(word: str) -> bool:
    return word in _MONTHS


def is_ignored(word: str) -> bool:
    """Tell whether a word adds nothing to a date, as a weekday's name does."""
    return word in _IGNORED_WORDS


def _pieces(text: str) -> list[str]:
    return [piece for piece in _PIECE.findall(text) if piece not in _IGNORED_WORDS]


def _under_every_order(year: str, month: str, day: str) -> Readings:
    found = _date(year, month, day)
    return dict.fromkeys(DateOrder, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        # Two digits span the desk's years, 1990 to 2089.
        century = 0 if len(year) == 4 else 1900 if int(year) >= 90 else 2000
        return date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
