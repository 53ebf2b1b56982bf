"""Several days in one text, such as `20, 23-24 Maret 2026`."""

import re
from dataclasses import dataclass

from deals.core import dates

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
    if dates.readings(text):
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
        elif dates.is_month(word) and (leading_month or not found):
            leading_month = word
        elif kind == "year" or dates.is_month(word):
            part = "year" if kind == "year" else "month"
            if not (waiting := [each for each in found if not getattr(each, part)]):
                return []
            for each in waiting:
                setattr(each, part, word)
        elif not dates.is_ignored(word):
            return []
    return [] if is_range else found
