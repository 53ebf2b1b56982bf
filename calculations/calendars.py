"""Business days."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta

DAY = timedelta(days=1)
SATURDAY = 5


@dataclass(frozen=True)
class Calendar:
    """A calendar is open on every weekday that is not one of its holidays."""

    holidays: Container[date] = frozenset()

    def is_open(self, day: date) -> bool:
        return day.weekday() < SATURDAY and day not in self.holidays

    def roll_forward(self, day: date) -> date:
        while not self.is_open(day):
            day += DAY
        return day

    def roll_back(self, day: date) -> date:
        while not self.is_open(day):
            day -= DAY
        return day

    def roll_within_month(self, day: date) -> date:
        rolled = self.roll_forward(day)
        return rolled if rolled.month == day.month else self.roll_back(day)

    def add_business_days(self, day: date, days: int) -> date:
        for _ in range(days):
            day = self.roll_forward(day + DAY)
        return day

    def next_business_day(self, day: date) -> date:
        return self.add_business_days(day, 1)
