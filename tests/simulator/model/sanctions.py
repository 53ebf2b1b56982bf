"""One bank's failures in the model, and the suspensions that follow from them."""

from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

from tests.simulator.model.tables import DAY

FAILURES_TO_SUSPEND = 3
COUNTS_FOR = relativedelta(months=6)


@dataclass(frozen=True)
class Failure:
    day: date
    counts_as: object
    """Failures that have the same value here count as one."""
    days_to_suspension: int | None = None
    """It is None for a failure from the opening book, which draws no suspension by itself."""


class Record:
    def __init__(self, tables):
        self.tables = tables
        self.brought_in = []
        """The days of the opening book's reprimands that stand."""
        self.brought_in_suspensions = set()
        """The eve of each suspension that came with the opening book."""
        self.alone = set()
        """The eve of each suspension that came in without the failures that drew it."""
        self.announced = {}
        """The first and last day of every suspension that there ever was, by its failure's day."""
        self.lifted = set()
        self.suspensions = {}
        """The same for those that stand."""
        self.answering = set()
        """The failure's day of each suspension that restarts the count, lifted or not."""

    def bring_in_suspension(self, first, last=None):
        """It answers a failure that reached the limit just before, or else stands alone."""
        near = sorted(x for x in self.brought_in if first - 14 * DAY <= x <= first)
        day = next((x for x in near if self._is_backed(x)), first - DAY)
        self.announced[day] = first, last or self.tables.open_after(first - DAY, 5)
        self.brought_in_suspensions.add(day)
        self.lifted.discard(day)
        self.answering.add(day)

    def keep_the_books_suspensions(self):
        """They all stand when the opening book is mended, whether or not failures back them."""
        standing = self.brought_in_suspensions & self.answering
        self.alone = {day for day in standing if not self._is_backed(day)}

    def _is_backed(self, day):
        last = max((x for x in self.answering if x < day), default=date.min)
        counted = [x for x in self.brought_in if last < x and day - COUNTS_FOR <= x <= day]
        return day in counted and len(counted) >= FAILURES_TO_SUSPEND

    def strike_out(self, day):
        """Forget a suspension from the opening book, as if it had never come in."""
        del self.announced[day]
        for days in (self.brought_in_suspensions, self.alone, self.lifted, self.answering):
            days.discard(day)

    def count(self, failures, today):
        """Bring the suspensions up to date, and return how many failures count towards the next."""
        failures = [*(Failure(day, object()) for day in self.brought_in), *failures]
        counted, self.suspensions, self.answering = {}, {}, set()
        for day in sorted({x.day for x in failures} | self.alone):
            counted = _recent(counted, day)
            new = {x.counts_as: x for x in failures if x.day == day and x.counts_as not in counted}
            counted |= new
            is_enough = bool(new) and len(counted) >= FAILURES_TO_SUSPEND
            if is_enough and (lag := [*new.values()][-1].days_to_suspension):
                first = self.tables.open_after(day, lag)
                self.announced.setdefault(day, (first, self.tables.open_after(first, 4)))
            if day in self.alone or (is_enough and day in self.announced):
                counted = {}
                self.answering.add(day)
                if day not in self.lifted:
                    self.suspensions[day] = self.announced[day]
        return len(_recent(counted, today))


def _recent(counted, day):
    return {key: x for key, x in counted.items() if x.day >= day - COUNTS_FOR}
