"""One deal in the model, with the arithmetic of docs/formulas.md and docs/rules-2025.md."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from itertools import count
from math import ceil, floor

from tests.simulator.model.tables import BILL_DISCOUNT, DAY, MILLION, Terms, selling_rate

HALF = Fraction(1, 2)


def to_sen(amount):
    return Fraction(floor(amount * 100 + HALF), 100)


def to_rupiah(amount):
    return floor(amount + HALF)


def on_units(nominal, per_unit):
    """The market rounds one unit's amount to the rupiah, with exactly half going down."""
    return ceil(per_unit - HALF) * nominal // MILLION


def coupon_on(nominal, security):
    return on_units(nominal, security.coupon_per_unit)


def coupon_tomorrow(security, day, tables):
    """Return the date of a coupon that is paid as the next business day opens."""
    return next((x for x in security.coupon_dates if day < x <= tables.open_after(day)), None)


def accrued(nominal, security, day, *, is_ex_coupon=False, is_fixed=False):
    if not security.per_year or day >= security.maturity:
        return 0
    last, coming = security.period_of(day)
    daily = security.coupon_per_unit / (coming - last).days
    if is_ex_coupon:
        return -on_units(nominal, daily * (coming - day).days)
    if is_fixed:
        daily = security.coupon_per_unit / 183 if security.per_year == 2 else daily
        return to_sen(daily * (day - last).days * nominal / MILLION)
    return on_units(nominal, daily * (day - last).days)


@dataclass(frozen=True)
class Lot:
    nominal: int
    price: Fraction
    haircut: Fraction


@dataclass
class Ending:
    how: str
    """It is "repaid", "amended", "sold", "failed" or "withdrawn"."""
    as_of: date
    is_early: bool = False
    cash: dict = field(default_factory=dict)
    """What the bank gains in each currency, with every charge taken off."""
    charges: Fraction = 0
    """The penalty and any price-fall charge, which are taken on the reprimand's day."""
    reprimand: date | None = None
    sold: dict = field(default_factory=dict)
    """The nominal of each series that the bank gave up."""
    bought: dict = field(default_factory=dict)
    """The part of that which the desk keeps: all but the bills redeemed early."""
    cost: Fraction = 0
    coupons_left: dict = field(default_factory=dict)
    """The date of each series' coupon that a sale left to the bank."""
    caused_by: "Deal | None" = None
    """The deal whose first leg repaid this one, or whose sale withdrew it."""
    turn: int = field(default_factory=count().__next__)
    """Endings that are made later have higher turns."""


@dataclass(eq=False)
class Deal:
    number: int
    bank: str
    facility: str
    terms: Terms
    trade_date: date
    value_date: date
    maturity: date
    rate: Fraction
    lots: dict
    tender: int | None = None
    first_leg: Fraction = 0
    follows: "Deal | None" = None
    is_successor: bool = False
    """An amendment of the deal that it follows started it."""
    is_stated: bool = False
    """It is from the opening book, and so no table prices it."""
    brought_in: date | None = None
    """The day that it counts from, if it came in with its first leg paid."""
    fx_rate: Fraction | None = None
    is_started: bool = False
    paid_on: date | None = None
    """The day that its first leg counts for, if this desk paid it."""
    ending: Ending | None = None
    undone: Ending | None = None
    """An ending that was undone today, whose day the next ending can keep."""
    forgiven: set = field(default_factory=set)
    """The days of its failures whose reprimands were lifted."""

    def nominal(self, series):
        return self.lots[series].nominal if series in self.lots else 0

    def carried(self, series):
        """Return the nominal that passes to this rollover from the deal before it."""
        return min(self.nominal(series), self.follows.nominal(series)) if self.follows else 0

    def ended(self, how):
        return self.ending is not None and self.ending.how == how

    def due(self, tables):
        day = self.maturity if self.is_started else self.value_date
        return tables.open_from(day, self.terms.currency)

    def settles_on(self, today, tables):
        """A leg whose day has passed waits for a day that is open in its currency."""
        return tables.open_from(max(self.due(tables), today), self.terms.currency)

    def rupiah_first_leg(self, tables):
        return sum(
            lot.nominal * (lot.price - lot.haircut) / 100
            + self._accrued(series, self.value_date, tables)
            for series, lot in self.lots.items()
        )

    def fee_earned(self, today):
        """Return the fee that it has paid, or accrued through today, less other books' part."""
        if not self.is_started:
            return 0
        fee = to_sen(self._fee(self.ending.as_of if self.ending else today + DAY))
        return fee - (to_sen(self._fee(self.brought_in)) if self.brought_in else 0)

    def repayment(self, day, tables):
        cash = {self.terms.currency: -self.first_leg - to_sen(self._fee(day))}
        return Ending("repaid", day, day < self.due(tables), cash)

    def failure(self, day, tables):
        base = self.first_leg
        if (currency := self.terms.currency) != "IDR":
            base *= self.fx_rate or selling_rate(self.trade_date, currency)
        penalty, reprimand = self._penalty(base), self._reprimand_date(day, tables)
        return Ending("failed", day, cash={"IDR": -penalty}, charges=penalty, reprimand=reprimand)

    def sale(self, day, tables):
        """A series that has matured brings nothing."""
        sale = Ending("sold", day, day < self.due(tables))
        value = fall = 0
        for series, lot in self.lots.items():
            security = tables.securities[series]
            if security.maturity <= day:
                continue
            sale.sold[series] = lot.nominal
            if self.terms.is_current and security.kind == "bi-bill":
                days = (security.maturity - day).days
                value += to_sen(lot.nominal * 360 / (360 + BILL_DISCOUNT * days))
                continue
            price = tables.price(series, day)
            if self.terms.sale_price == "first-leg":
                fall += lot.nominal * (lot.price - min(price, lot.price)) / 100
            prices = {"that-day": price, "lower": min(price, lot.price), "first-leg": lot.price}
            sale.bought[series] = lot.nominal
            sale.cost += lot.nominal * prices[self.terms.sale_price] / 100
            sale.cost += 0 if self.terms.is_sbsn else self._accrued(series, day, tables)
            if self.terms.is_current and (left := coupon_tomorrow(security, day, tables)):
                sale.coupons_left[series] = left
        if self.terms.currency == "IDR":
            owed, base = self.first_leg + to_sen(self._fee(day)), self.first_leg
        else:
            rate = selling_rate(day, self.terms.currency)
            owed = base = to_rupiah((self.first_leg + self._fee(day)) * rate)
        sale.cash = {"IDR": value + sale.cost - owed}
        if not sale.is_early:
            sale.charges = self._penalty(base) + fall
            sale.cash["IDR"] -= sale.charges
            sale.reprimand = self._reprimand_date(day, tables)
        return sale

    def _accrued(self, series, day, tables):
        lot, security = self.lots[series], tables.securities[series]
        is_ex = self.terms.is_current and coupon_tomorrow(security, day, tables)
        is_fixed = self.terms.is_sbsn
        return accrued(lot.nominal, security, day, is_ex_coupon=is_ex, is_fixed=is_fixed)

    def _base(self, otherwise):
        return sum(x.nominal for x in self.lots.values()) if self.terms.is_sbsn else otherwise

    def _fee(self, day):
        days = max((min(day, self.maturity) - self.value_date).days, 1)
        return self._base(self.first_leg) * self.rate / 100 * days / self.terms.year_days

    def _penalty(self, base):
        rounded = to_sen if self.terms.currency == "IDR" else to_rupiah
        penalty = max(rounded(Fraction(self._base(base)) / 10_000), self.terms.penalty_minimum)
        return min(penalty, self.terms.penalty_maximum or penalty)

    def _reprimand_date(self, day, tables):
        return tables.open_after(day) if self.terms.is_current else day
