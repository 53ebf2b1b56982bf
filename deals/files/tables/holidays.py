"""The holidays table, which reads lists as governments and calendar services publish them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext as _

from deals.files.tables import places
from deals.files.tables.columns import (
    DATE_HEADINGS,
    YES_OR_NO,
    Choice,
    Column,
    Day,
    Days,
    Name,
    StandIn,
    Wording,
    days_from,
    spelling,
    words,
)
from deals.files.tables.inputs import Problem, UnreadableError, quoted
from deals.files.tables.records import Record, Values
from deals.files.tables.table import Table
from deals.reference.models import CalendarName, Holiday

PART_OF_A_DAY = "part of a day"
NOT_A_DAY_OFF = re.compile(
    rf"(?:observances?|perayaan|peringatan|season|cancell?ed|dibatalkan|batal|{PART_OF_A_DAY}"
    r"|working day|hari kerja|not an? (?:\w+ )?holiday|bukan (?:hari )?libur(?: nasional)?)"
    r"(?:$|[.,;:]| in | di )",
    re.IGNORECASE,
)
_DISOWNED = re.compile(r"\((?:observance|not a \w+ holiday|bukan (?:hari )?libur)", re.IGNORECASE)
_ANSWERS = words(YES_OR_NO) | words({False: "not applicable, tidak berlaku, does not apply"})
_PLACE_COLUMNS = ("country", "states", "applies")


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
            "nama, holiday, holiday name, hari libur, nama libur, nama hari libur, keterangan,"
            " summary, description, title, event, local name, cuti, hari kelepasan",
        ),
        Choice(
            "calendar",
            "kalender",
            required=False,
            stand_in=StandIn(),
            choices={
                "jakarta": "jakarta, jkt, indonesia, id",
                "kuala-lumpur": "kuala-lumpur, kl, malaysia, my",
            },
        ),
        Day(
            "end_date",
            "end, until, to, last day, tanggal selesai, tanggal akhir, selesai, sampai, hingga",
            required=False,
        ),
        Wording("type", "types, holiday type, jenis, tipe, category, kategori", required=False),
        Wording("status", required=False),
        Wording("country", "country code, negara", required=False),
        Wording(
            "states",
            "state, negeri, region, regions, counties, province, provinsi, wilayah, daerah,"
            " applies to, applicable to, observed in, berlaku di",
            required=False,
        ),
        Wording(
            "applies",
            "applicable, berlaku, is holiday, is national holiday, is public holiday, closed",
            required=False,
        ),
        Column("kuala_lumpur", "kl, wp kuala lumpur", required=False),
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
            record.values["calendar"] = CalendarName.JAKARTA.value
            record.assumptions += (_("No calendar is stated, so Jakarta was assumed."),)
        for record in records:
            if not record.reason_to_skip:
                _check_places(record)
            yield from [record] if record.reason_to_skip or record.problems else _each_day(record)

    def merged(self, name: str, earlier: Any, later: Any) -> str:
        """Two holidays can fall on one day."""
        names = dict.fromkeys([*earlier.split("; "), *later.split("; ")])
        return Truncator("; ".join(names)).chars(self.fields["name"].max_length)


def _not_a_day_off(values: Values) -> str:
    if values.get("type") == PART_OF_A_DAY:
        return _("The event is not a whole day.")
    said = [x for name in ("type", "status") if NOT_A_DAY_OFF.match(x := values.get(name) or "")]
    if said or _DISOWNED.search(values.get("name") or ""):
        return _("Not a day off: %(text)s.") % {"text": quoted([*said, values.get("name", "")][0])}
    if any(_answer(values.get(name)) is False for name in _PLACE_COLUMNS):
        return _("The row says that it does not apply.")
    return ""


def _answer(text: str | None) -> bool | None:
    return _ANSWERS.get(spelling(text or ""))


def _places_named(values: Values) -> list[str]:
    return [x for name in _PLACE_COLUMNS if (x := values.get(name)) and _answer(x) is None]


def _signs_of_abroad(records: list[Record], titles: Sequence[str]) -> Iterator[str]:
    yield from filter(places.is_abroad, titles)
    for values in (record.values for record in records):
        yield from filter(places.is_abroad, _places_named(values))
        yield from filter(places.is_foreign_holiday, [values.get("name") or ""])
        if "kuala_lumpur" in values:
            yield str(CalendarName.KUALA_LUMPUR.label)


def _check_places(record: Record) -> None:
    values = record.values
    calendar = CalendarName(values["calendar"])
    # Malaysia's own list has a column of ticks for each state.
    if calendar == CalendarName.KUALA_LUMPUR and "kuala_lumpur" in values:
        tick = values["kuala_lumpur"]
        if not tick or _answer(tick) is False:
            record.reason_to_skip = _("The row says that it does not apply.")
    for text in _places_named(values):
        about = {"places": quoted(text), "city": calendar.label}
        if (is_covered := places.covers(text, calendar)) is None:
            record.assumptions += (_("%(places)s was taken to include %(city)s.") % about,)
        elif not is_covered:
            record.reason_to_skip = _("It is for %(places)s, not %(city)s.") % about


def _each_day(record: Record) -> list[Record]:
    days, last = record.values["date"], record.values.get("end_date")
    if last and last != days[-1]:
        try:
            days = [*days[:-1], *days_from(days[-1], last)]
        except UnreadableError as error:
            return [replace(record, problems=(Problem(error.problem.cause, row=record.row),))]
    return [replace(record, values=record.values | {"date": day}) for day in days]
