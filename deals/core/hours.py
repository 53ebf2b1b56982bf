"""A stretch of the day, by the clock in Jakarta."""

from datetime import time
from typing import NamedTuple

from django.utils.formats import time_format
from django.utils.translation import gettext as _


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
