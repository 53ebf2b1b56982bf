"""Dates as people write them, in English, Indonesian or Malay."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from itertools import product
from typing import Literal

from babel.dates import get_day_names, get_month_names

MAX_LENGTH = 60
LANGUAGES = ("en", "id", "ms")


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


_WIDTHS: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
_MONTHS = {
    name.lower(): number
    for language, width in product(LANGUAGES, _WIDTHS)
    for number, name in get_month_names(width, locale=language).items()
} | {"pebruari": 2, "peb": 2, "mrt": 3, "ags": 8, "agt": 8, "agust": 8, "sept": 9}
_MONTHS |= {"nopember": 11, "nop": 11}
_WEEKDAYS = {
    name.lower()
    for language, width in product(LANGUAGES, _WIDTHS)
    for name in get_day_names(width, locale=language).values()
}
_IGNORED_WORDS = _WEEKDAYS | {"jum'at", "st", "nd", "rd", "th", "of"}

_TIME = re.compile(
    r"(?:t|,? )(?P<hour>[0-9]{1,2})[:.](?P<minute>[0-9]{2})(?:[:.][0-9]{2}(?:\.[0-9]+)?)?"
    r" ?(?P<half>[ap]m)? ?(?:(?P<utc>z|utc)|wib|(?P<hours>[+-][0-9]{2}):?(?P<minutes>[0-9]{2}))?$"
)
_MINUTES_IN_A_DAY = 24 * 60
_JAKARTA_MINUTES = 7 * 60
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
    only the day first. `2022-03-21` is the same under every order. A time in another zone
    gives the desk's day: `2027-02-02T17:00Z` is 3 February.
    """
    if len(text) > MAX_LENGTH:
        return {}
    text = " ".join(text.lower().split())
    found = _readings(_TIME.sub("", text))
    if not (time := _TIME.search(text)) or not (shift := _days_to_the_desk(time)):
        return found
    return {order: day + shift for order, day in found.items() if date.min < day < date.max}


def _days_to_the_desk(time: re.Match[str]) -> timedelta:
    """Return how far the desk's date is from the one that is written beside a time."""
    hour = (
        int(time["hour"]) % 12 + 12 * (time["half"] == "pm") if time["half"] else int(time["hour"])
    )
    minutes = hour * 60 + int(time["minute"])
    sign, hours = (time["hours"] or "+")[0], abs(int(time["hours"] or 0))
    offset = int(f"{sign}{hours * 60 + int(time['minutes'] or 0)}")
    # The first or last minute of a day stands for that day, in whichever zone it is written.
    is_whole_day = minutes in (0, _MINUTES_IN_A_DAY - 1)
    is_local = not (time["utc"] or time["hours"]) or 0 <= offset - _JAKARTA_MINUTES <= 120
    if is_whole_day or is_local:
        return timedelta(0)
    days, in_jakarta = divmod(minutes - offset + _JAKARTA_MINUTES, _MINUTES_IN_A_DAY)
    is_midnight_an_hour_east = in_jakarta == 23 * 60
    return timedelta(max(-1, min(1, days + is_midnight_an_hour_east)))


def _readings(text: str) -> Readings:
    pieces = [piece for piece in _PIECE.findall(text) if piece not in _IGNORED_WORDS]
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


MAX_SPANS_LENGTH = 300

_DATE_TOKEN = re.compile(
    r"(?P<whole>[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
    r"|[0-9]{1,2}(?P<mark>[-/.])(?:[0-9]{1,2}|[a-z]{3,9})(?P=mark)(?:[0-9]{4}|[0-9]{2}))(?![0-9])"
    r"|(?P<year>[0-9]{4})(?![0-9])|(?P<day>[0-9]{1,2})(?![0-9])"
    r"|(?P<until>[-\u2010-\u2015~]|(?:s[./]?d|sampai dengan|sampai|hingga|to|until|through)\b)"
    r"|(?P<filler>[,;&.()]|(?:dan|and)\b)|(?P<word>[a-z']+|\S)"
)
_DAYS_WITHOUT_A_YEAR = re.compile(r"[a-z]+\.? [0-9]{1,2} ?[-\u2010-\u2015] ?[0-9]{1,2}")


@dataclass
class _ListedDate:
    ends_a_range: bool
    whole: str = ""
    day: str = ""
    month: str = ""
    year: str = ""


def date_spans(text: str) -> list[tuple[str, str]]:
    """Return the first and last day of each stretch in a text, or nothing if it is not dates.

    `20, 23-24 Maret 2026` is two stretches: the 20th alone, and the 23rd to the 24th. Each day
    comes back written in full, as in `23 maret 2026`.
    """
    if len(text) > MAX_SPANS_LENGTH or _DAYS_WITHOUT_A_YEAR.fullmatch(text.lower()):
        return []
    if readings(text):
        return [(text, text)]
    found: list[tuple[str, str]] = []
    for each in _listed_dates(text.lower()):
        if not (each.whole or (each.month and each.year)):
            return []
        written = each.whole or f"{each.day} {each.month} {each.year}"
        found.append((found.pop()[0] if each.ends_a_range else written, written))
    return found


def _listed_dates(text: str) -> list[_ListedDate]:
    """List a text's days. Each takes the month and year after it, or a month that leads it."""
    found: list[_ListedDate] = []
    leading_month, is_range = "", False
    for token in _DATE_TOKEN.finditer(text):
        kind, word = token.lastgroup or "", token[0]
        if kind in ("whole", "day"):
            found.append(_ListedDate(is_range and bool(found), month=leading_month, **{kind: word}))
            is_range = False
        elif kind == "until":
            is_range = True
        elif kind == "filler":
            is_range = is_range and word not in (";", "&", "dan", "and", ")")
        elif word in _MONTHS and (leading_month or not found):
            leading_month = word
        elif kind == "year" or word in _MONTHS:
            part = "year" if kind == "year" else "month"
            if not (waiting := [each for each in found if not getattr(each, part)]):
                return []
            for each in waiting:
                setattr(each, part, word)
        elif word not in _IGNORED_WORDS:
            return []
    return [] if is_range else found
