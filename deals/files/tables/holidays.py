"""The holidays table reads published lists, and keeps the days off in the desk's cities."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext as _

from deals.files.tables.columns import (
    YES_OR_NO,
    Day,
    Days,
    FreeText,
    Name,
    StandIn,
    TableColumn,
    by_spelling,
    days_from,
    spelling,
)
from deals.files.tables.inputs import Problem, UnreadableError, quoted
from deals.files.tables.table import Record, Table, Values
from deals.files.tables.vocabulary import DATE_HEADINGS
from deals.reference.codes import unknown_calendar
from deals.reference.defaults import KUALA_LUMPUR
from deals.reference.models import JAKARTA, Holiday
from deals.reference.models.holidays import calendar_choices, city_of

PART_OF_A_DAY = "part of a day"
REVISED = "revised"
NOT_A_DAY_OFF = re.compile(
    rf"(?:observances?|perayaan|peringatan|season|cancell?ed|dibatalkan|batal|{PART_OF_A_DAY}"
    r"|working day|hari kerja|not an? (?:\w+ )?holiday|bukan (?:hari )?libur(?: nasional)?)"
    r"(?:$|[.,;:]| in | di )",
    re.IGNORECASE,
)
_NAMED_AS_NO_HOLIDAY = re.compile(
    r"\((?:observance|not a \w+ holiday|bukan (?:hari )?libur)", re.IGNORECASE
)
_YES_OR_NO = by_spelling(YES_OR_NO) | by_spelling(
    {False: "not applicable, tidak berlaku, does not apply"}
)
_PLACE_COLUMNS = ("country", "states", "applies")

_COUNTRY_CODES = {JAKARTA: "ID", KUALA_LUMPUR: "MY"}
_CALENDARS = by_spelling({JAKARTA: "jkt, indonesia, id", KUALA_LUMPUR: "kl, malaysia, my"})

_CITIES = {
    "ID": re.compile(r"\b(?:jakarta|jkt|dki|id jk)\b"),
    "MY": re.compile(
        r"\b(?:kuala lumpur|kl|kul|my 14"
        r"|(?:federal territor(?:y|ies)|wilayah persekutuan)(?! (?:of )?(?:labuan|putrajaya)))\b"
    ),
}
_EVERYWHERE = re.compile(r"\b(?:national|nationwide|nasional|kebangsaan|all|semua|seluruh)\b")
_EXCEPT = re.compile(r"\b(?:except|excluding|excl|other than|but not|not in|kecuali|selain)\b")
_COUNTRIES = {
    "ID": re.compile("(?:republi[ck] (?:of )?)?indonesia|id"),
    "MY": re.compile("malaysia|my"),
}
_NOT_INDONESIAN = re.compile(
    r"\b(?:malaysian?|singap[ou]r[ae]|kuala lumpur|agong|thaipusam|hari kebangsaan|merdeka day"
    r"|hari raya (?:puasa|haji)|aidil ?(?:fitri|adha)|awal muharam|tahun baharu|cuti umum)\b"
)


class Holidays(Table):
    name = "holidays"
    model = Holiday
    key = ("date", "calendar")
    columns = (
        Days(
            "date",
            f"{DATE_HEADINGS}, holiday date, tanggal libur, dates, start date, start, from,"
            " tanggal mulai, tanggal awal, mulai, dari",
        ),
        Name(
            "name",
            "nama, holiday, holiday name, hari libur, nama libur, nama hari libur",
            loose="keterangan, summary, description, title, event, local name, cuti,"
            " hari kelepasan",
        ),
        TableColumn("calendar", "kalender", required=False, stand_in=StandIn()),
        Day(
            "end_date",
            "end, until, to, last day, tanggal selesai, tanggal akhir, selesai, sampai, hingga",
            required=False,
        ),
        FreeText(
            "type", loose="types, holiday type, jenis, tipe, category, kategori", required=False
        ),
        FreeText("status", required=False),
        FreeText("country", loose="country code, negara", required=False),
        FreeText(
            "states",
            "state, negeri, region, regions, counties, province, provinsi, wilayah, daerah,"
            " applies to, applicable to, observed in, berlaku di",
            required=False,
        ),
        FreeText(
            "applies", "applicable, berlaku, is holiday, is public holiday, closed", required=False
        ),
        FreeText(
            "national",
            "is national, is national holiday, nationwide, global, nasional, is nasional",
            required=False,
        ),
        TableColumn("kuala_lumpur", "kl, wp kuala lumpur", required=False),
    )

    def refine(self, records: Iterable[Record], titles: Sequence[str]) -> Iterator[Record]:
        records = list(records)
        for record in records:
            record.reason_to_skip = record.reason_to_skip or _not_a_day_off(record.values)
        unplaced = [x for x in records if not (x.reason_to_skip or x.values.get("calendar"))]
        if unplaced and (sign := next(_signs_of_abroad(unplaced, titles), "")):
            message = _("%(sign)s suggests that this list is not Jakarta's. Whose is it?")
            raise UnreadableError(message, option="calendar", sign=quoted(sign))
        for record in unplaced:
            record.values["calendar"] = JAKARTA
            record.assumptions += (_("No calendar is stated, so Jakarta was assumed."),)
        on_file = _CALENDARS | {spelling(code): code for code, _city in calendar_choices()}
        countries: dict[str, str] = {}
        for record in records:
            if named := record.values.get("calendar"):
                record.values["calendar"] = on_file.get(spelling(named))
            if named and not record.values["calendar"]:
                cause = unknown_calendar(named).message
                record.problems += (Problem(cause, row=record.row, column="calendar"),)
            elif not record.reason_to_skip:
                _skip_if_elsewhere(record)
                _require_one_country(record, countries)
            yield from [record] if record.reason_to_skip or record.problems else _each_day(record)

    def merged(self, name: str, earlier: Any, later: Any) -> str:
        """Join the names of two holidays that fall on one day."""
        names = dict.fromkeys([*earlier.split("; "), *later.split("; ")])
        return Truncator("; ".join(names)).chars(self.fields["name"].max_length)


def _not_a_day_off(values: Values) -> str:
    if values.get("type") == PART_OF_A_DAY:
        return _("The event is not a whole day.")
    if values.get("type") == REVISED:
        return _("The file has a later revision of this event.")
    if _yes_or_no(values.get("national")) is False and not values.get("states"):
        return _("The holiday is not national, and the row names no place.")
    said = [x for name in ("type", "status") if NOT_A_DAY_OFF.match(x := values.get(name) or "")]
    if said or _NAMED_AS_NO_HOLIDAY.search(values.get("name") or ""):
        return _("Not a day off: %(text)s.") % {"text": quoted([*said, values.get("name", "")][0])}
    if any(_yes_or_no(values.get(name)) is False for name in _PLACE_COLUMNS):
        return _("The row says that it does not apply.")
    return ""


def _yes_or_no(text: str | None) -> bool | None:
    return _YES_OR_NO.get(spelling(text or ""))


def _places_named(values: Values) -> list[str]:
    return [x for name in _PLACE_COLUMNS if (x := values.get(name)) and _yes_or_no(x) is None]


def _signs_of_abroad(records: list[Record], titles: Sequence[str]) -> Iterator[str]:
    names = (record.values.get("name") or "" for record in records)
    yield from (x for x in (*titles, *names) if _NOT_INDONESIAN.search(_words_of(x)))
    for values in (record.values for record in records):
        yield from (x for x in _places_named(values) if not _covers(x, "ID") or _EXCEPT.search(x))
        if "kuala_lumpur" in values:
            yield city_of(KUALA_LUMPUR)


def _skip_if_elsewhere(record: Record) -> None:
    values = record.values
    calendar = values["calendar"]
    # Malaysia's own list has a column of ticks for each state.
    if calendar == KUALA_LUMPUR and "kuala_lumpur" in values:
        tick = values["kuala_lumpur"]
        if not tick or _yes_or_no(tick) is False:
            record.reason_to_skip = _("The row says that it does not apply.")
    for text in _places_named(values):
        if not _is_for(calendar, text, values):
            about = {"places": quoted(text), "city": city_of(calendar)}
            record.reason_to_skip = _("It is for %(places)s, not %(city)s.") % about


def _each_day(record: Record) -> list[Record]:
    days, last = record.values["date"], record.values.get("end_date")
    if last and last != days[-1]:
        try:
            days = [*days[:-1], *days_from(days[-1], last)]
        except UnreadableError as error:
            return [replace(record, problems=(Problem(error.problem.cause, row=record.row),))]
    return [replace(record, values=record.values | {"date": day}) for day in days]


def _require_one_country(record: Record, countries: dict[str, str]) -> None:
    """The desk cannot tell which of several countries an added calendar lies in."""
    calendar, country = record.values["calendar"], record.values.get("country")
    if country and not record.reason_to_skip and calendar not in _COUNTRY_CODES:
        first = countries.setdefault(calendar, country)
        if spelling(first) != spelling(country):
            message = _(
                "The list names both %(first)s and %(second)s. Keep only the rows for %(city)s."
            )
            about = {"first": quoted(first), "second": quoted(country), "city": city_of(calendar)}
            record.problems += (Problem(message % about, row=record.row),)


def _is_for(calendar: str, places: str, values: Values) -> bool:
    """The desk knows no country for a calendar that was added, and takes the user's word."""
    if country := _COUNTRY_CODES.get(calendar):
        return _covers(places, country)
    words = _words_of(places)
    if places == values.get("country"):
        return not any(known.fullmatch(words) for known in _COUNTRIES.values())
    included, *excepted = _EXCEPT.split(words, maxsplit=1)
    city = city_of(calendar).lower()
    return city not in "".join(excepted) and (
        city in included or bool(_EVERYWHERE.search(included))
    )


def _covers(text: str, country: str) -> bool:
    """Tell whether a list of places names the desk's city in a country, or all of that country."""
    included, *excepted = _EXCEPT.split(_words_of(text), maxsplit=1)
    if excepted and _CITIES[country].search(excepted[0]):
        return False
    is_all = _EVERYWHERE.search(included) or _COUNTRIES[country].fullmatch(included.strip())
    return bool(_CITIES[country].search(included) or is_all or not included.strip())


def _words_of(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))
