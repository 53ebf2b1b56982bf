"""When repeated failures suspend a bank."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date

from dateutil.relativedelta import relativedelta

from calculations.calendars import Calendar

LOOK_BACK = relativedelta(months=6)
SUSPENSION_BUSINESS_DAYS = 5


def counted_failures(
    failure_dates: Iterable[date], *, on: date, last_suspended_on: date | None
) -> int:
    """Count the failures of the last six months that came after the bank's last suspension."""
    restart, earliest = last_suspended_on or date.min, on - LOOK_BACK
    return sum(earliest <= day <= on and day > restart for day in failure_dates)


def suspending_failures(
    failures: Collection[tuple[date, int]], *, since: date, last_suspended_on: date | None
) -> Iterator[date]:
    """Yield the days, from `since` on, on which a failure suspends the bank.

    Each failure is its date and the limit then in force. With a limit of 3, failures on 2, 3, 4
    and 5 March yield only 4 March, since the count starts again after a suspension.
    """
    dates = [day for day, _limit in failures]
    for day, limit in sorted(each for each in failures if each[0] >= since):
        if counted_failures(dates, on=day, last_suspended_on=last_suspended_on) >= limit:
            last_suspended_on = day
            yield day


def suspension_days(failure_date: date, calendar: Calendar, *, lag_days: int = 1) -> list[date]:
    days = range(lag_days, lag_days + SUSPENSION_BUSINESS_DAYS)
    return [calendar.add_business_days(failure_date, number) for number in days]
