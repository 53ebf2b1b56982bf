"""Several dates in one cell, such as `20, 23 dan 24 Maret 2026` or `March 20-24, 2026`."""

import re
from dataclasses import dataclass

from deals.core import dates

MAX_LENGTH = 300

_TOKEN = re.compile(
    r"(?P<whole>[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
    r"|[0-9]{1,2}(?P<mark>[-/.])(?:[0-9]{1,2}|[a-z]{3,9})(?P=mark)(?:[0-9]{4}|[0-9]{2}))(?![0-9])"
    r"|(?P<year>[0-9]{4})(?![0-9])|(?P<day>[0-9]{1,2})(?![0-9])"
    r"|(?P<until>[-\u2010-\u2015~]|(?:s[./]?d|sampai dengan|sampai|hingga|to|until|through)\b)"
    r"|(?P<filler>[,;&.()]|(?:dan|and)\b)|(?P<word>[a-z']+|\S)"
)
_DAYS_WITHOUT_A_YEAR = re.compile(r"[a-z]+\.? [0-9]{1,2} ?[-\u2010-\u2015] ?[0-9]{1,2}")


@dataclass
class _Date:
    ends_a_range: bool
    whole: str = ""
    day: str = ""
    month: str = ""
    year: str = ""


def spans(text: str) -> list[tuple[str, str]]:
    """The first and last day of each stretch, written in full. Empty if it is not dates."""
    if len(text) > MAX_LENGTH or _DAYS_WITHOUT_A_YEAR.fullmatch(text.lower()):
        return []
    if dates.readings(text):
        return [(text, text)]
    found: list[tuple[str, str]] = []
    for each in _dates(text.lower()):
        if not (each.whole or (each.month and each.year)):
            return []
        written = each.whole or f"{each.day} {each.month} {each.year}"
        found.append((found.pop()[0] if each.ends_a_range else written, written))
    return found


def _dates(text: str) -> list[_Date]:
    """A month or a year serves the days before it, unless the text opens with a month."""
    found: list[_Date] = []
    leading_month, is_range = "", False
    for token in _TOKEN.finditer(text):
        kind, word = token.lastgroup or "", token[0]
        if kind in ("whole", "day"):
            found.append(_Date(is_range and bool(found), month=leading_month, **{kind: word}))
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
