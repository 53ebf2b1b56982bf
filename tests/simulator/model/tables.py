"""The model's own copy of the tables, with the defaults that docs/formulas.md lists."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction
from functools import cache

from dateutil.relativedelta import relativedelta

DAY = timedelta(days=1)
MILLION, BILLION = 10**6, 10**9
FIRST_DAY, LAST_DAY = date(2025, 10, 20), date(2026, 3, 31)
POLICY_RATE, ANNOUNCED_RATE = Fraction(5), Fraction(6)
BILL_DISCOUNT = Fraction("0.06")
CITIES = {"IDR": "jakarta", "MYR": "kuala-lumpur", "CNY": "shanghai"}
CURRENCIES = tuple(CITIES)
FOREIGN = CURRENCIES[1:]
FIRST_YUAN_RATE = date(2025, 11, 3)
BANKS = {"A": "sharia", "B": "conventional"}
SERIES = {"PBS001": "sukuk", "PBS002": "sukuk", "FR0080": "bond", "SRBI01": "bi-bill"}


@dataclass(frozen=True)
class Security:
    series: str
    coupon: Fraction
    per_year: int
    maturity: date

    @property
    def kind(self):
        return SERIES[self.series]

    @property
    def coupon_per_unit(self):
        return self.coupon / 100 * MILLION / self.per_year

    @property
    def coupon_dates(self):
        return _coupon_dates(self.maturity, self.per_year)

    def period_of(self, day):
        """Return the last coupon date up to `day`, and the one after."""
        dates = self.coupon_dates
        return max(x for x in dates if x <= day), min(x for x in dates if x > day)

    def nearest_coupon(self, day):
        return min(self.coupon_dates, key=lambda x: abs(x - day))


@cache
def _coupon_dates(maturity, per_year):
    """Step back from maturity, keeping to month ends where the maturity is one."""
    day = 31 if (maturity + DAY).day == 1 else maturity.day
    dates = [maturity] if per_year else []
    while dates and dates[-1].year >= FIRST_DAY.year - 1:
        dates.append(maturity + relativedelta(months=-len(dates) * 12 // per_year, day=day))
    return [x for x in reversed(dates) if x.year <= LAST_DAY.year + 2]


@dataclass(frozen=True)
class Terms:
    open_to: str
    tenors: tuple[str, ...]
    margin: Fraction | None = None
    """It is None where the rate is announced or tendered."""
    currency: str = "IDR"
    year_days: int = 360
    sale_price: str = "lower"
    penalty_minimum: int = 10 * MILLION
    penalty_maximum: int | None = 100 * MILLION
    is_sbsn: bool = False
    """The fee and penalty are on the nominal, accrual is fixed, and a sale has none."""
    is_current: bool = False
    """The rules of October 2025 apply."""


_OVERNIGHT = {"tenors": ("1D",), "margin": Fraction("0.75")}
_TERM = ("1D", "2D", "3D", "7D")
TERMS = {
    "sbsn": Terms("sharia", _TERM, Fraction(1), sale_price="that-day", is_sbsn=True),
    "ccr-myr": Terms("accd", _TERM, currency="MYR", year_days=365, penalty_maximum=None),
    "ccr-cny": Terms("accd", _TERM, currency="CNY", year_days=365, penalty_maximum=None),
    "conventional": Terms("conventional", **_OVERNIGHT, sale_price="that-day"),
    "lending": Terms("conventional", **_OVERNIGHT, is_current=True),
    "financing": Terms("sharia", **_OVERNIGHT, sale_price="first-leg", is_current=True),
    "term-repo": Terms("conventional", _TERM, is_current=True),
    "sharia-term-repo": Terms("sharia", _TERM, sale_price="first-leg", is_current=True),
}


def haircut(facility, security, trade_date):
    one_year, five_years = (trade_date + relativedelta(years=n) for n in (1, 5))
    long = Fraction(5 if security.maturity <= five_years else "7.5")
    if security.kind == "bi-bill":
        return 0
    if TERMS[facility].currency in FOREIGN:
        return Fraction("2.5") if security.maturity <= one_year else long
    if not TERMS[facility].is_current:
        return 5
    if security.maturity < one_year:
        return 2
    return Fraction("6.5") if security.kind == "sukuk" else long


def usual_price(series, day):
    """Prices swing widely, so that a sale leaves a shortfall as often as a surplus."""
    return 102 - Fraction(5, 4) * ((day.toordinal() * 7 + list(SERIES).index(series) * 3) % 11)


def selling_rate(day, currency):
    return {"MYR": 3500, "CNY": 2300}[currency] + Fraction(day.toordinal() * 37 % 100, 4)


def has_a_rate(day, currency):
    """The yuan has none at first, and then misses one day in six."""
    return currency != "CNY" or (day >= FIRST_YUAN_RATE and day.toordinal() % 6 > 0)


@dataclass
class Tables:
    securities: dict = field(default_factory=dict)
    bank_kinds: dict = field(default_factory=lambda: dict(BANKS))
    holidays: set = field(default_factory=set)
    prices: dict = field(default_factory=dict)
    terms_rows: dict = field(default_factory=lambda: {x: {date.min: TERMS[x]} for x in TERMS})
    custody: bool = False

    def price(self, series, day):
        return self.prices.get((series, day)) or usual_price(series, day)

    def terms(self, facility, day):
        rows = self.terms_rows[facility]
        return rows[max(x for x in rows if x <= day)]

    def change_terms(self, facility, since, **changes):
        """Correct the latest row or, given a date, add a row from it."""
        rows = self.terms_rows[facility]
        rows[since or max(rows)] = replace(rows[max(rows)], **changes)

    def open_from(self, day, currency="IDR"):
        cities = (CITIES["IDR"], CITIES[currency])
        while day.weekday() > 4 or any((day, city) in self.holidays for city in cities):
            day += DAY
        return day

    def open_after(self, day, count=1):
        for _ in range(count):
            day = self.open_from(day + DAY)
        return day
