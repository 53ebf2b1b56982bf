"""Business days, and how long a repo runs."""

import re
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, Self

from dateutil.relativedelta import relativedelta

DAY = timedelta(days=1)
SATURDAY = 5


@dataclass(frozen=True)
class Calendar:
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


_SPELLING = re.compile(
    r"(?P<count>[0-9]{1,3})\s*"
    r"(?:(?P<months>m|months?|bulan|bln)|(?P<weeks>w|weeks?|minggu)|d|days?|h|hari|)"
)


@dataclass(frozen=True)
class Tenor:
    count: int
    unit: Literal["D", "M"]

    def __post_init__(self) -> None:
        if not 1 <= self.count <= 999:
            raise ValueError("A tenor is 1 to 999 days or months.")

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `7D`, `7`, `1 week`, `1M`, `3 bulan` or `overnight`."""
        spelling = text.strip().lower()
        if spelling in {"overnight", "o/n", "on"}:
            return cls(1, "D")
        match = _SPELLING.fullmatch(spelling)
        if not match:
            raise ValueError("A tenor is a number of days or months, such as 7D or 1M.")
        count = int(match["count"]) * (7 if match["weeks"] else 1)
        return cls(count, "M" if match["months"] else "D")

    def end_date(self, start_date: date) -> date:
        """Return the end before it is rolled to a business day. A tenor limit tests this date."""
        if self.unit == "D":
            return start_date + self.count * DAY
        return start_date + relativedelta(months=self.count)

    def maturity_date(self, value_date: date, calendar: Calendar) -> date:
        roll = calendar.roll_forward if self.unit == "D" else calendar.roll_within_month
        return roll(self.end_date(value_date))

    def fits(self, limit: "Tenor", *, value_date: date) -> bool:
        return self.end_date(value_date) <= limit.end_date(value_date)
