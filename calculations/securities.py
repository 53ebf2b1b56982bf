"""A security: its coupon schedule, and the band that its remaining life falls in."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from calculations.calendars import DAY

COUPON_FREQUENCIES = (1, 2, 3, 4, 6, 12)
_SERIAL_DIGITS = {"FR": 4, "IFR": 4, "VR": 4, "PBS": 3, "ORI": 3, "SR": 3, "ST": 3, "SBR": 3}


def canonical_series(text: str) -> str:
    """Return a series in its one spelling: `fr 80` and `FR080` are `FR0080`."""
    series = re.sub(r"[\s._\-\u2010-\u2014]", "", text).upper()
    match = re.fullmatch(r"([A-Z]+)0*([0-9]{1,4})(T[0-9]+)?", series)
    if match and match[1] in _SERIAL_DIGITS:
        return match[1] + match[2].zfill(_SERIAL_DIGITS[match[1]]) + (match[3] or "")
    return series


class Stretch(NamedTuple):
    """A stretch is a run of days that earn a return, within one regular coupon period."""

    days: int
    period_days: int


@dataclass(frozen=True, kw_only=True)
class Security:
    series: str
    maturity_date: date
    coupon: Decimal = Decimal(0)
    """The coupon is in percent a year, and is zero for a bill."""
    coupons_per_year: int = 2
    issue_date: date | None = None
    first_coupon_date: date | None = None
    """The first coupon's date is needed only when the first period is longer than the others."""
    issue_discount_rate: Decimal | None = None
    """Only the central bank's own bills have a discount rate, which is in percent a year."""

    def __post_init__(self) -> None:
        if self.issue_date and self.issue_date >= self.maturity_date:
            raise ValueError(f"{self.series} must be issued before it matures.")
        if self.is_bill:
            return
        if self.issue_discount_rate is not None:
            raise ValueError(f"{self.series} has a coupon, so it has no discount rate at issue.")
        if self.coupons_per_year not in COUPON_FREQUENCIES:
            raise ValueError(f"{self.series} must pay 1, 2, 3, 4, 6 or 12 coupons a year.")
        if first := self.first_coupon_date:
            if not self.issue_date or not self.issue_date < first <= self.maturity_date:
                raise ValueError(f"{self.series}'s first coupon needs an earlier issue date.")
            if self._regular_date(self._periods_left(first)) != first:
                raise ValueError(f"{self.series}'s first coupon is not one of its coupon dates.")

    @property
    def is_bill(self) -> bool:
        return not self.coupon

    def coupon_dates(self, *, after: date, until: date) -> list[date]:
        if self.is_bill:
            return []
        last, first = self._periods_left(until), self._periods_left(after) - 1
        dates = (self._regular_date(periods) for periods in range(first, last - 1, -1))
        return [day for day in dates if self._pays_on(day)]

    def is_coupon_date(self, day: date) -> bool:
        return bool(self.coupon_dates(after=day - DAY, until=day))

    def nearest_coupon_date(self, day: date) -> date:
        """The nearest regular date, even one before the issue or past maturity. A bill has none."""
        if self.is_bill:
            return day
        months = (self.maturity_date.year - day.year) * 12 + self.maturity_date.month - day.month
        periods = months * self.coupons_per_year // 12
        near = (self._regular_date(periods + step) for step in (1, 0, -1))
        return min(near, key=lambda regular: abs(regular - day))

    def accrued_stretches(self, on: date) -> list[Stretch]:
        """Return the days earned since the last coupon. On a coupon date there are none."""
        if self.is_bill or on >= self.maturity_date:
            return []
        return self._stretches(self._accrual_start(on), on)

    def stretches_left(self, on: date, *, coupon_date: date) -> list[Stretch]:
        return self._stretches(max(on, self.issue_date or on), coupon_date)

    def coupon_stretches(self, coupon_date: date) -> list[Stretch]:
        return self._stretches(self._accrual_start(coupon_date - DAY), coupon_date)

    def _pays_on(self, regular_date: date) -> bool:
        if self.first_coupon_date:
            return regular_date >= self.first_coupon_date
        return self.issue_date is None or regular_date > self.issue_date

    def _accrual_start(self, on: date) -> date:
        previous = self._regular_date(self._periods_left(on))
        return self.issue_date if self.issue_date and not self._pays_on(previous) else previous

    def _stretches(self, start: date, end: date) -> list[Stretch]:
        stretches = []
        periods = self._periods_left(start)
        while start < end:
            opens, closes = self._regular_date(periods), self._regular_date(periods - 1)
            stretches.append(Stretch((min(end, closes) - start).days, (closes - opens).days))
            start, periods = closes, periods - 1
        return stretches

    def _regular_date(self, periods_before_maturity: int) -> date:
        months = periods_before_maturity * 12 // self.coupons_per_year
        return _months_before(self.maturity_date, months)

    def _periods_left(self, on: date) -> int:
        """Count the periods to maturity from the last regular date on or before `on`."""
        months = (self.maturity_date.year - on.year) * 12 + self.maturity_date.month - on.month
        periods = max(0, months * self.coupons_per_year // 12)
        while self._regular_date(periods) > on:
            periods += 1
        return periods


@lru_cache(maxsize=4096)
def _months_before(maturity_date: date, months: int) -> date:
    pays_on_month_ends = (maturity_date + DAY).day == 1
    day = 31 if pays_on_month_ends else maturity_date.day
    return maturity_date - relativedelta(months=months, day=day)


def is_in_band(
    maturity_date: date,
    *,
    trade_date: date,
    over_years: int,
    up_to_years: int | None,
    includes_start: bool = False,
) -> bool:
    """Life is counted by anniversaries of the trade date, and a band includes its upper bound."""
    start = trade_date + relativedelta(years=over_years)
    if maturity_date < start or (maturity_date == start and not includes_start):
        return False
    return up_to_years is None or maturity_date <= trade_date + relativedelta(years=up_to_years)
