"""An iCalendar file's events become the rows of a list of holidays."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from deals.files.tables.holidays import NOT_A_DAY_OFF, PART_OF_A_DAY, REVISED
from deals.files.tables.inputs import MEGABYTE, Cell, Row, UnreadableError, quoted, too_large

MAX_LENGTH = 2 * MEGABYTE
HEADER = Row(0, ["date", "end_date", "name", "type", "states"])
HOUR = timedelta(hours=1)
_PLACES = re.compile(
    r"(?:(?:(?:public |state )?holiday|observed) in(?! lieu)"
    r"|cuti \w+ di|(?:hari )?libur \w+ di) (.+)"
    r"|((?:regional|states?\b|negeri|daerah|national\b.{0,20}except).*)",
    re.IGNORECASE,
)


def with_whole_letters(content: bytes) -> bytes:
    """Join the lines that were folded between the bytes of one letter (RFC 5545, 3.1)."""
    is_folded = b"BEGIN:VCALENDAR" in content[:100]
    return re.sub(rb"\r{0,2}\n[ \t](?=[\x80-\xbf])", b"", content) if is_folded else content


def read(text: str) -> tuple[list[Row], list[str]]:
    """Return the rows, which are a header as row 0 and each event, and the calendar's names."""
    import icalendar  # Slow to load, and seldom needed.

    if len(text) > MAX_LENGTH:
        raise too_large(MAX_LENGTH)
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
    return [HEADER, *(_row(number, x, latest) for number, x in enumerate(events, start=1))], names


def _revision(event: Any) -> tuple[str, int]:
    uid, sequence = str(event.get("UID", "")), event.get("SEQUENCE")
    if uid and "RECURRENCE-ID" in event:
        uid += f" {event['RECURRENCE-ID']}"
    return (uid, sequence) if uid and isinstance(sequence, int) else (uid, 0)


def _row(number: int, event: Any, latest: dict[str, int]) -> Row:
    name = str(event.get("SUMMARY", ""))
    try:
        days, categories = _whole_days(event.start, event.end), _categories(event)
    except (ValueError, TypeError, AttributeError, OverflowError):
        message = _("The event %(name)s has no dates that can be read.")
        raise UnreadableError(message, row=number, name=quoted(name)) from None
    # Google's calendars open the description with "Observance" or "Public holiday in Johor".
    about = str(event.get("DESCRIPTION", "")).partition("\n")[0]
    kinds = [str(event.get("STATUS", "")), *categories, about]
    kind = next(filter(NOT_A_DAY_OFF.match, kinds), "" if days else PART_OF_A_DAY)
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
        if not is_midnight and (
            (start + HOUR).hour > 1 or timedelta(0) <= end - start < DAY - HOUR
        ):
            return None
        start, end = (start + HOUR).date(), (end + HOUR).date()
    return start, (start if end == start else end - DAY)
