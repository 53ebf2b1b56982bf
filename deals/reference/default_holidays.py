"""The holidays that a desk starts with, and how later editions of their package revise them."""

from collections.abc import Collection
from copy import copy
from datetime import date
from itertools import count

import holidays
from simple_history.utils import bulk_create_with_history

from calculations.calendars import DAY
from deals.reference.changes import RowChange
from deals.reference.defaults import KUALA_LUMPUR, REASON
from deals.reference.models import JAKARTA, Holiday

FIRST_YEAR = 2008
YEARS_AHEAD = 3
SUNDAY = 6

Names = dict[tuple[str, date], str]


def add_calendars(*, year: int, after: date = date.min) -> None:
    """Add the default holidays of each year that never had them, to YEARS_AHEAD past `year`."""
    years = set(range(max(FIRST_YEAR, after.year), year + YEARS_AHEAD + 1)) - _years_added()
    known = set(Holiday.history.values_list("calendar", "date"))
    rows = [
        Holiday(calendar=calendar, date=day, name=name)
        for (calendar, day), name in published(years).items()
        if day > after and (calendar, day) not in known
    ]
    if rows:
        bulk_create_with_history(rows, Holiday, default_change_reason=REASON)


def revisions(*, after: date) -> list[RowChange]:
    """List where the `holidays` package now differs, on days that no person has touched."""
    wanted = published([year for year in _years_added() if year >= after.year])
    stored = {(x.calendar, x.date): x for x in Holiday.objects.filter(date__gt=after)}
    history = Holiday.history.all()
    # By the row, since one that was moved has also left a day that must stay open.
    edited = history.exclude(history_change_reason=REASON, history_user=None).values("id")
    touched = set(history.filter(id__in=edited).values_list("calendar", "date"))
    defaults = set(history.filter(history_change_reason=REASON).values_list("id", flat=True))
    touched |= {key for key, row in stored.items() if row.pk not in defaults}
    changes = []
    for calendar, day in sorted({*wanted, *stored} - touched, key=lambda key: key[::-1]):
        before, name = stored.get((calendar, day)), wanted.get((calendar, day))
        if day > after and name != (before and before.name):
            row = copy(before) or Holiday(calendar=calendar, date=day)
            row.name = name or ""
            changes.append(RowChange(before, row if name else None))
    return changes


def revise(change: RowChange) -> None:
    change.row._change_reason = REASON
    change.save()


def published(years: Collection[int]) -> Names:
    if not years:
        return {}
    # "government" holds collective leave, when the settlement systems are closed too.
    categories = ("public", "government")
    jakarta = holidays.country_holidays("ID", years=years, categories=categories, language="id")
    kuala_lumpur = holidays.country_holidays("MY", years=years, subdiv="KUL", language="ms_MY")
    calendars = {JAKARTA: dict(jakarta), KUALA_LUMPUR: _with_awal_muharam_moved(dict(kuala_lumpur))}
    return {
        (calendar, day): name
        for calendar, days in calendars.items()
        for day, name in sorted(days.items())
    }


def _with_awal_muharam_moved(days: dict[date, str]) -> dict[date, str]:
    """A Sunday's holiday moves to the next day that is not one (Holidays Act 1951, section 3).

    The package applies that to every holiday but this.
    """
    new_year = {day for day, name in days.items() if "Awal Muharam" in name}
    for sunday in sorted(day for day in new_year if day.weekday() == SUNDAY):
        if not any(sunday < day < sunday + 7 * DAY for day in new_year):
            later = (sunday + number * DAY for number in count(1))
            days[next(day for day in later if day not in days)] = f"Cuti {days[sunday]}"
    return days


def _years_added() -> set[int]:
    added = Holiday.history.filter(history_change_reason=REASON)
    return {day.year for day in added.values_list("date", flat=True)}
