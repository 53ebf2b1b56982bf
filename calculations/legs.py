"""A repo and the cash that changes hands on its two legs."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.accrual import accrued_return, add_up, coupon_payment
from calculations.calendars import DAY, Calendar
from calculations.money import (
    UNIT,
    exact,
    is_whole_units,
    percent,
    product,
    round_half_up,
    round_up,
    total,
)
from calculations.securities import Security
from calculations.terms import FeeBase, Terms
from calculations.working import Formula, Step, added, count, formula, money, rate, sum_of


@dataclass(frozen=True, kw_only=True)
class Pledge:
    """One security in a repo, priced on the trade date."""

    security: Security
    nominal: Decimal
    price: Decimal
    haircut: Decimal
    accrued_per_unit: Decimal | None = None
    """A return quoted for the value date is used instead of the calculated one."""

    def __post_init__(self) -> None:
        if self.nominal <= 0 or not is_whole_units(self.nominal):
            raise ValueError(f"{self.security.series}'s nominal must be whole Rp1,000,000 units.")

    @property
    def value(self) -> Fraction:
        return exact(self.nominal) * (percent(self.price) - percent(self.haircut))


@dataclass(frozen=True, kw_only=True)
class Repo:
    terms: Terms
    value_date: date
    maturity_date: date
    rate: Decimal
    pledges: tuple[Pledge, ...]
    amount: Decimal | None = None
    """The bank asks for this much cash. Only a cross-currency repo states an amount."""
    fx_rate: Decimal | None = None
    """A cross-currency repo is valued at this selling rate, which is the trade date's."""
    calendar: Calendar = field(default_factory=Calendar, compare=False)
    """The calendar finds the business day before a coupon, for terms that go ex-coupon."""

    def __post_init__(self) -> None:
        if not self.pledges:
            raise ValueError("A repo needs at least one security.")
        if self.maturity_date <= self.value_date:
            raise ValueError("The maturity date must be after the value date.")
        if self.terms.is_cross_currency and not (self.amount and self.fx_rate):
            raise ValueError("A cross-currency repo needs an amount and an fx_rate.")

    @property
    def days(self) -> int:
        return (self.maturity_date - self.value_date).days

    @property
    def nominal(self) -> Decimal:
        return total(pledge.nominal for pledge in self.pledges)

    def ex_coupon(self, security: Security, *, on: date) -> date | None:
        if not self.terms.goes_ex_coupon:
            return None
        paid = security.coupon_dates(after=on, until=self.calendar.next_business_day(on))
        return next(iter(paid), None)

    def accrued(self, pledge: Pledge, *, on: date, quoted: Decimal | None) -> list[Step]:
        ex_coupon = self.ex_coupon(pledge.security, on=on)
        # One price row serves every facility. A quote that is for the other kind is passed over.
        if quoted and (quoted > 0 if ex_coupon else quoted < 0 and not self.terms.goes_ex_coupon):
            quoted = None
        return accrued_return(
            pledge.security,
            pledge.nominal,
            on=on,
            method=self.terms.accrual,
            quoted_per_unit=quoted,
            ex_coupon=ex_coupon,
        )

    def days_charged(self, end_date: date) -> int:
        """Ending early costs the days elapsed, at least one. Ending late costs no more."""
        return _days_charged(self.value_date, self.maturity_date, end_date)


@dataclass(frozen=True, kw_only=True)
class Repayment:
    fee: Decimal
    second_leg: Decimal
    unrounded: Fraction
    """A sale converts this, the second leg before rounding, to rupiah."""
    fee_formula: Formula
    working: tuple[Step, ...]


@dataclass(frozen=True, kw_only=True)
class Legs:
    collateral_value: Decimal
    accrued: Decimal | None
    required_collateral: Decimal | None
    first_leg: Decimal
    fee: Decimal
    second_leg: Decimal
    coupons_in_term: Decimal
    working: tuple[Step, ...]

    @property
    def covered(self) -> bool:
        return self.collateral_value >= (self.required_collateral or 0)


def price_legs(repo: Repo) -> Legs:
    collateral = collateral_value(repo.pledges)
    required, accrued = None, None
    if repo.terms.is_cross_currency and repo.amount and repo.fx_rate:
        required = required_collateral(repo.amount, repo.terms.currency, repo.fx_rate)
        first_leg = Step("first_leg", money(total([repo.amount]), repo.terms.currency))
        opening = [required, collateral, first_leg]
    else:
        accruals = _accrued_on_value_date(repo)
        accrued = accruals[-1].amount
        parts = [collateral.amount, accrued]
        first_leg = Step("first_leg", money(total(parts)), sum_of(parts))
        opening = [collateral, *accruals, first_leg]
    back = repayment(repo, first_leg.amount, on=repo.maturity_date)
    coupons = coupons_between(repo, after=repo.value_date, until=repo.maturity_date)
    return Legs(
        collateral_value=collateral.amount,
        accrued=accrued,
        required_collateral=required.amount if required else None,
        first_leg=first_leg.amount,
        fee=back.fee,
        second_leg=back.second_leg,
        coupons_in_term=coupons[-1].amount,
        working=(*opening, *back.working, *(coupons if coupons[-1].amount else ())),
    )


def collateral_value(pledges: tuple[Pledge, ...]) -> Step:
    value = round_half_up(sum((pledge.value for pledge in pledges), Fraction()))
    parts = [
        formula("{} × ({} − {})", money(each.nominal), rate(each.price), rate(each.haircut))
        for each in pledges
    ]
    return Step("collateral_value", money(value), added(parts))


def required_collateral(amount: Decimal, currency: str, fx_rate: Decimal) -> Step:
    required = round_up(exact(amount) * exact(fx_rate), UNIT)
    working = formula("{} × {}", money(amount, currency), money(fx_rate))
    return Step("required_collateral", money(required), working, note="up_to_unit")


def repayment(repo: Repo, first_leg: Decimal, *, on: date) -> Repayment:
    terms, days = repo.terms, repo.days_charged(on)
    base = _fee_base(terms, repo.nominal, first_leg)
    unrounded_fee = _unrounded_fee(terms, base, repo.rate, days)
    fee = round_half_up(unrounded_fee)
    second_leg = total([first_leg, fee])
    fee_formula = formula(
        "{} × {} × {}/{}",
        money(base, terms.currency),
        rate(repo.rate),
        count(days),
        count(terms.year_days),
    )
    second_formula = sum_of([first_leg, fee], terms.currency)
    return Repayment(
        fee=fee,
        second_leg=second_leg,
        unrounded=exact(first_leg) + unrounded_fee,
        fee_formula=fee_formula,
        working=(
            Step("fee", money(fee, terms.currency), fee_formula),
            Step("second_leg", money(second_leg, terms.currency), second_formula),
        ),
    )


def net_repayment(second_leg: Decimal, next_first_leg: Decimal, currency: str) -> Step:
    working = formula("{} − {}", money(second_leg, currency), money(next_first_leg, currency))
    return Step("net_repayment", money(total([second_leg, -next_first_leg]), currency), working)


def lots_within(repo: Repo, first_leg: Decimal) -> list[Pledge]:
    """Take as much of each of a rupiah repo's lots, in turn, as keeps it within a first leg."""
    taken, left = [], first_leg
    for pledge in repo.pledges:
        units = min(pledge.nominal // UNIT, left // _lent_on(repo, pledge, UNIT))
        while units and _lent_on(repo, pledge, units * UNIT) > left:  # One unit's was rounded.
            units -= 1
        if units:
            taken.append(replace(pledge, nominal=units * UNIT))
            left -= _lent_on(repo, pledge, units * UNIT)
    return taken


def _lent_on(repo: Repo, pledge: Pledge, nominal: Decimal) -> Decimal:
    return price_legs(replace(repo, pledges=(replace(pledge, nominal=nominal),))).first_leg


def fee_through(
    terms: Terms,
    *,
    nominal: Decimal,
    first_leg: Decimal,
    rate: Decimal,
    value_date: date,
    maturity_date: date,
    through: date,
) -> Decimal:
    """Return the fee earned by a day's close. That day counts too, up to the whole term."""
    days = _days_charged(value_date, maturity_date, through + DAY)
    return round_half_up(_unrounded_fee(terms, _fee_base(terms, nominal, first_leg), rate, days))


def coupons_between(repo: Repo, *, after: date, until: date) -> list[Step]:
    """Return the working of the coupons on a repo's securities. Its last step is the total."""
    payments = [
        coupon_payment(pledge.security, pledge.nominal, coupon_date=coupon_date)
        for pledge in repo.pledges
        for coupon_date in pledge.security.coupon_dates(after=after, until=until)
    ]
    return add_up("coupons_in_term", payments)


def _days_charged(value_date: date, maturity_date: date, end_date: date) -> int:
    return max(1, (min(maturity_date, end_date) - value_date).days)


def _fee_base(terms: Terms, nominal: Decimal, first_leg: Decimal) -> Decimal:
    return nominal if terms.fee_base == FeeBase.NOMINAL else first_leg


def _unrounded_fee(terms: Terms, base: Decimal, yearly_rate: Decimal, days: int) -> Fraction:
    return product(base, yearly_rate, days, over=100 * terms.year_days)


def _accrued_on_value_date(repo: Repo) -> list[Step]:
    accruals = [
        repo.accrued(x, on=repo.value_date, quoted=x.accrued_per_unit) for x in repo.pledges
    ]
    return add_up("accrued", accruals)
