"""The real time at the desk, in Jakarta, and stretches of its day."""

from datetime import date, datetime, time
from typing import NamedTuple

from django.utils import timezone
from django.utils.formats import time_format
from django.utils.translation import gettext as _


def jakarta_date() -> date:
    return timezone.localdate(timezone=timezone.get_default_timezone())


def jakarta_midnight() -> datetime:
    return datetime.combine(jakarta_date(), time.min, timezone.get_default_timezone())


def jakarta_time(*, on: date, at: datetime | None = None) -> time | None:
    """Return the time at the desk, now or `at` a moment, but only if its real date is `on`."""
    moment = timezone.localtime(at, timezone.get_default_timezone())
    return moment.time() if moment.date() == on else None


class Hours(NamedTuple):
    """Either end may be open. Both count to the minute, so 18:00:30 is still 18:00."""

    opens: time | None = None
    closes: time | None = None

    def __bool__(self) -> bool:
        return bool(self.opens or self.closes)

    def __str__(self) -> str:
        opens, closes = (x and time_format(x) for x in self)
        if opens and closes:
            return f"{opens}–{closes}"
        if opens:
            return _("from %(time)s") % {"time": opens}
        return _("until %(time)s") % {"time": closes} if closes else ""

    @property
    def is_in_order(self) -> bool:
        return not (self.opens and self.closes) or self.opens < self.closes

    def holds(self, moment: time) -> bool:
        minute = moment.replace(second=0, microsecond=0)
        return (self.opens or time.min) <= minute <= (self.closes or time.max)
