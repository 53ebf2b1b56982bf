"""One bank's failures in the model, and the suspensions that follow from them."""

from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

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

    def strike_out(self, day):
        """Forget a suspension from the opening book, as if it had never come in."""
        del self.announced[day]
        for days in (self.brought_in_suspensions, self.alone, self.lifted):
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
