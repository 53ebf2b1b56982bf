"""The places that a list of holidays names, and whether they take in one of the desk's cities."""

import re
from collections.abc import Iterable
from functools import cache

import holidays
from babel import Locale

from deals.core.dates import LANGUAGES
from deals.reference.models import CalendarName

COUNTRIES = {CalendarName.JAKARTA.value: "ID", CalendarName.KUALA_LUMPUR.value: "MY"}

_CITIES = {
    "ID": re.compile(r"\b(?:jakarta|jkt|dki|id jk)\b"),
    "MY": re.compile(
        r"\b(?:kuala lumpur|kl|kul|my 14"
        r"|(?:federal territor(?:y|ies)|wilayah persekutuan)(?! (?:of )?(?:labuan|putrajaya)))\b"
    ),
}
_EVERYWHERE = re.compile(r"\b(?:national|nationwide|nasional|kebangsaan|all|semua|seluruh)\b")
_EXCEPT = re.compile(r"\b(?:except|excluding|excl|other than|but not|not in|kecuali|selain)\b")
_OTHER_NAMES = {"MY": ["Penang", "Malacca", "Labuan", "Putrajaya"], "ID": ["Bali", "Papua"]}
# Holidays that Indonesia does not keep, or calls otherwise.
_FOREIGN_HOLIDAYS = re.compile(
    r"\b(?:malaysia|agong|keputeraan|sultan of|thaipusam|hari kebangsaan|merdeka day"
    r"|federal territory|wilayah persekutuan|hari raya (?:puasa|haji)|aidil ?(?:fitri|adha)"
    r"|awal muharam|tahun baharu|hari krismas|cuti umum|kelepasan"
    r"|thanksgiving|boxing day|(?:king|queen|emperor) s birthday)\b"
)


def covers(text: str, calendar: str) -> bool | None:
    """Whether a list of places takes in the calendar's city. None if it names no known place."""
    country = COUNTRIES[calendar]
    if re.fullmatch("[A-Z]{2}", text) and not _CITIES[country].match(text.lower()):
        return text == country
    included, *excepted = _EXCEPT.split(_plain(text), maxsplit=1)
    if excepted and _CITIES[country].search(excepted[0]):
        return False
    if _CITIES[country].search(included) or _EVERYWHERE.search(included) or not included.strip():
        return True
    if any(_regions(each).search(included) for each in _CITIES):
        return False
    if _countries(only=country).search(included):
        return True
    return False if _countries().search(included) else None


def is_abroad(text: str) -> bool:
    """Whether a title or a list of places points outside Indonesia."""
    plain = _plain(text)
    if re.fullmatch("[A-Z]{2}", text):
        return text != "ID"
    elsewhere = (_CITIES["MY"], _regions("MY"), _FOREIGN_HOLIDAYS)
    without_indonesia = _regions("ID").sub("", _countries(only="ID").sub("", plain))
    return any(x.search(plain) for x in elsewhere) or bool(_countries().search(without_indonesia))


def is_foreign_holiday(name: str) -> bool:
    return bool(_FOREIGN_HOLIDAYS.search(_plain(name)))


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def _any_of(names: Iterable[str]) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(sorted(set(map(_plain, names)), key=len)[::-1])})\b")


@cache
def _regions(country: str) -> re.Pattern[str]:
    known = holidays.country_holidays(country)
    codes = (f"{country} {code}" for code in known.subdivisions)
    return _any_of([*known.subdivisions_aliases, *codes, *_OTHER_NAMES[country]])


@cache
def _countries(only: str = "") -> re.Pattern[str]:
    return _any_of(
        name
        for language in LANGUAGES
        for code, name in Locale(language).territories.items()
        if code.isalpha() and only in ("", code)
    )
