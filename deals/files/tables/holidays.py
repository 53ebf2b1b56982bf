"""Holidays are read from published lists and iCalendars. Only the desk's cities' are kept."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from deals.files.tables.cells import Cell, Row, quoted
from deals.files.tables.columns import (
    YES_OR_NO,
    Day,
    Days,
    FreeText,
    Name,
    TableColumn,
    by_spelling,
    days_from,
    spelling,
    spellings,
)
from deals.files.tables.inputs import MEGABYTE, Problem, UnreadableError
from deals.files.tables.table import Record, Table, Values
from deals.files.tables.vocabulary import DATE_HEADINGS
from deals.reference.codes import unknown_calendar
from deals.reference.defaults import KUALA_LUMPUR
from deals.reference.models import JAKARTA, Holiday
from deals.reference.models.currencies import calendar_choices, city_of

PART_OF_A_DAY = "part of a day"
REVISED = "revised"
_NOT_A_DAY_OFF = re.compile(
    rf"(?:observances?|perayaan|peringatan|season|cancell?ed|dibatalkan|batal|{PART_OF_A_DAY}"
    r"|working day|hari kerja|not an? (?:\w+ )?holiday|bukan (?:hari )?libur(?: nasional)?)"
    r"(?:$|[.,;:]| in | di )",
    re.IGNORECASE,
)
_NAMED_AS_NO_HOLIDAY = re.compile(
    r"\((?:observance|not a \w+ holiday|bukan (?:hari )?libur)", re.IGNORECASE
)
_NO = spellings(f"{YES_OR_NO[False]}, not applicable, tidak berlaku, does not apply")
_YES_OR_NO = spellings(YES_OR_NO[True]) + _NO
_PLACE_COLUMNS = ("country", "states", "applies")

_CALENDARS = by_spelling({JAKARTA: "jkt, indonesia, id", KUALA_LUMPUR: "kl, malaysia, my"})

_CITIES = {
    JAKARTA: re.compile(r"\b(?:jakarta|jkt|dki|id jk)\b"),
    KUALA_LUMPUR: re.compile(
        r"\b(?:kuala lumpur|kl|kul|my 14"
        r"|(?:federal territor(?:y|ies)|wilayah persekutuan)(?! (?:of )?(?:labuan|putrajaya)))\b"
    ),
}
_EVERYWHERE = re.compile(r"\b(?:national|nationwide|nasional|kebangsaan|all|semua|seluruh)\b")
_EXCEPT = re.compile(r"\b(?:except|excluding|excl|other than|but not|not in|kecuali|selain)\b")
_COUNTRIES = {
    JAKARTA: re.compile("(?:republi[ck] (?:of )?)?indonesia|id"),
    KUALA_LUMPUR: re.compile("malaysia|my"),
}
_NOT_INDONESIAN = re.compile(
    r"\b(?:malaysian?|singap[ou]r[ae]|kuala lumpur|agong|thaipusam|hari kebangsaan|merdeka day"
    r"|hari raya (?:puasa|haji)|aidil ?(?:fitri|adha)|awal muharam|tahun baharu|cuti umum)\b"
)

MAX_ICS_LENGTH = 2 * MEGABYTE
_EVENT_HEADER = Row(0, ["date", "end_date", "name", "type", "states"])
HOUR = timedelta(hours=1)
_PLACES = re.compile(
    r"(?:(?:(?:public |state )?holiday|observed) in(?! lieu)"
    r"|cuti \w+ di|(?:hari )?libur \w+ di) (.+)"
    r"|((?:regional|states?\b|negeri|daerah|national\b.{0,20}except).*)",
    re.IGNORECASE,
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
        TableColumn("calendar", "kalender", required=False, has_option=True),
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
        names = dict.fromkeys([*earlier.split("; "), *later.split("; ")])
        return Truncator("; ".join(names)).chars(self.fields["name"].max_length)


def _not_a_day_off(values: Values) -> str:
    if values.get("type") == PART_OF_A_DAY:
        return _("The event is not a whole day.")
    if values.get("type") == REVISED:
        return _("The file has a later revision of this event.")
    if _is_no(values.get("national")) and not values.get("states"):
        return _("The holiday is not national, and the row names no place.")
    said = [x for name in ("type", "status") if _NOT_A_DAY_OFF.match(x := values.get(name) or "")]
    if said or _NAMED_AS_NO_HOLIDAY.search(values.get("name") or ""):
        return _("Not a day off: %(text)s.") % {"text": quoted([*said, values.get("name", "")][0])}
    if any(_is_no(values.get(name)) for name in _PLACE_COLUMNS):
        return _("The row says that it does not apply.")
    return ""


def _is_no(text: str | None) -> bool:
    return spelling(text or "") in _NO


def _places_named(values: Values) -> list[str]:
    return [x for x in map(values.get, _PLACE_COLUMNS) if x and spelling(x) not in _YES_OR_NO]


def _signs_of_abroad(records: list[Record], titles: Sequence[str]) -> Iterator[str]:
    names = (record.values.get("name") or "" for record in records)
    yield from (x for x in (*titles, *names) if _NOT_INDONESIAN.search(_words_of(x)))
    for values in (record.values for record in records):
        places = _places_named(values)
        yield from (x for x in places if not _covers(x, JAKARTA) or _EXCEPT.search(x))
        if "kuala_lumpur" in values:
            yield city_of(KUALA_LUMPUR)


def _skip_if_elsewhere(record: Record) -> None:
    values = record.values
    calendar = values["calendar"]
    # Malaysia's own list has a column of ticks for each state.
    if calendar == KUALA_LUMPUR and _is_no(values.get("kuala_lumpur", "yes") or "no"):
        record.reason_to_skip = _("The row says that it does not apply.")
    for text in _places_named(values):
        if not _covers(text, calendar, is_country=text == values.get("country")):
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
    if country and not record.reason_to_skip and calendar not in _COUNTRIES:
        first = countries.setdefault(calendar, country)
        if spelling(first) != spelling(country):
            message = _(
                "The list names both %(first)s and %(second)s. Keep only the rows for %(city)s."
            )
            about = {"first": quoted(first), "second": quoted(country), "city": city_of(calendar)}
            record.problems += (Problem(message % about, row=record.row),)


def _covers(places: str, calendar: str, *, is_country: bool = False) -> bool:
    """Tell whether a list of places names a calendar's city, or all of its country."""
    words, country = _words_of(places), _COUNTRIES.get(calendar)
    if is_country and not country:  # It knows no added calendar's, and takes the user's word.
        return not any(known.fullmatch(words) for known in _COUNTRIES.values())
    city = _CITIES.get(calendar) or re.compile(re.escape(city_of(calendar).lower()))
    included, *excepted = map(str.strip, _EXCEPT.split(words, maxsplit=1))
    is_its_country = country and (country.fullmatch(included) or not included)
    is_all = is_its_country or _EVERYWHERE.search(included)
    return bool(city.search(included) or is_all) and not any(map(city.search, excepted))


def _words_of(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def with_whole_letters(content: bytes) -> bytes:
    """Join the lines that were folded between the bytes of one letter (RFC 5545, 3.1)."""
    is_folded = b"BEGIN:VCALENDAR" in content[:100]
    return re.sub(rb"\r{0,2}\n[ \t](?=[\x80-\xbf])", b"", content) if is_folded else content


def read_icalendar(text: str) -> tuple[list[Row], list[str]]:
    """Return the rows, which are a header as row 0 and each event, and the calendar's names."""
    import icalendar  # Slow to load, and seldom needed.

    if len(text) > MAX_ICS_LENGTH:
        raise UnreadableError.too_large(MAX_ICS_LENGTH)
    # A space at the end of a line is part of the text only where the next line continues it.
    text = re.sub(r"(?<![ \t])[ \t]+\n(?![ \t])", "\n", re.sub(r"\r+\n?", "\n", text)).strip()
    try:
        calendars = icalendar.Calendar.from_ical(text.encode(), multiple=True)
    except Exception:  # Its parsers of time zones and rules raise errors of many kinds.
        calendars = []
    if not calendars or not text.upper().endswith("END:VCALENDAR"):
        raise UnreadableError(_("The iCalendar file is damaged or cut short."))
    events = [event for calendar in calendars for event in calendar.walk("VEVENT")]
    names = [str(x.get(key, "")) for x in calendars for key in ("X-WR-CALNAME", "NAME")]
    # Of the events that share a UID and a RECURRENCE-ID, the highest SEQUENCE is the one in force.
    latest = dict(sorted(map(_revision, events)))
    rows = (_event_row(number, x, latest) for number, x in enumerate(events, start=1))
    return [_EVENT_HEADER, *rows], names


def _revision(event: Any) -> tuple[str, int]:
    uid, sequence = str(event.get("UID", "")), event.get("SEQUENCE")
    if uid and "RECURRENCE-ID" in event:
        uid += f" {event['RECURRENCE-ID']}"
    return (uid, sequence) if uid and isinstance(sequence, int) else (uid, 0)


def _event_row(number: int, event: Any, latest: dict[str, int]) -> Row:
    name = str(event.get("SUMMARY", ""))
    try:
        days, categories = _whole_days(event.start, event.end), _categories(event)
    except (ValueError, TypeError, AttributeError, OverflowError):
        message = _("The event %(name)s has no dates that can be read.")
        raise UnreadableError(message, row=number, name=quoted(name)) from None
    # Google's calendars open the description with "Observance" or "Public holiday in Johor".
    about = str(event.get("DESCRIPTION", "")).partition("\n")[0]
    kinds = [str(event.get("STATUS", "")), *categories, about]
    kind = next(filter(_NOT_A_DAY_OFF.match, kinds), "" if days else PART_OF_A_DAY)
    uid, sequence = _revision(event)
    kind = REVISED if sequence < latest[uid] else kind
    if not kind and ("RRULE" in event or "RDATE" in event):
        message = _("The event %(name)s repeats by a rule. List each of its dates as an event.")
        raise UnreadableError(message, row=number, name=quoted(name))
    states = str(event.get("LOCATION", ""))
    if where := _PLACES.match(about):
        states = where[1] or f"{states} {where[2]}".strip()
    first_and_last: tuple[Cell, Cell] = days or ("", "")
    return Row(number, [*first_and_last, name, kind, states])


def _categories(event: Any) -> list[str]:
    found = event.get("CATEGORIES", [])
    lines = found if isinstance(found, list) else [found]
    return [str(name) for line in lines for name in getattr(line, "cats", [])]


def _whole_days(start: date, end: date) -> tuple[date, date] | None:
    """Return an event's first and last day, or None for part of a day. DTEND is not included."""
    if isinstance(start, datetime) and isinstance(end, datetime):
        if start.tzname() == "UTC" and start.time() != time.min:
            # Kuala Lumpur's midnight is an hour before Jakarta's.
            ahead = HOUR if start.hour == 16 else timedelta(0)
            start, end = timezone.localtime(start) + ahead, timezone.localtime(end) + ahead
        # An event without a length is a reminder, unless it is at midnight. A day may end at 23:59.
        is_midnight = start == end and start.time() == time.min
        is_short = timedelta(0) <= end - start < DAY - HOUR
        if not is_midnight and (is_short or (start + HOUR).hour > 1):
            return None
        start, end = (start + HOUR).date(), (end + HOUR).date()
    return start, (start if end == start else end - DAY)
