"""Accrued return and coupon payments on a holding."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from calculations.money import (
    RUPIAH,
    UNIT,
    ZERO,
    difference,
    product,
    round_half_down,
    round_half_up,
    total,
)
from calculations.securities import Security, Stretch
from calculations.terms import Accrual
from calculations.working import Formula, Step, added, count, formula, money, rate, sum_of

FIXED_HALF_YEAR_DAYS = 183


def accrued_return(
    security: Security,
    nominal: Decimal,
    *,
    on: date,
    method: Accrual = Accrual.MARKET,
    quoted_per_unit: Decimal | None = None,
    ex_coupon: date | None = None,
) -> list[Step]:
    """Return the working of the return accrued on a day. Its last step is the amount.

    Take Rp1 billion of a 6% half-yearly bond, 90 days into a period of 181. By the market's method
    a unit has earned 1,000,000 × 6%/2 × 90/181 = Rp14,917, and the 1,000 units Rp14,917,000.

    `ex_coupon` is the date of a coupon that the seller keeps. The amount is then negative, since
    the seller owes the buyer the days that are left until that date.
    """
    if quoted_per_unit is not None and not security.is_bill:
        return [_times_units("accrued", security, nominal, quoted_per_unit)._replace(note="quoted")]
    if ex_coupon:
        left = security.stretches_left(on, coupon_date=ex_coupon)
        ahead = _per_unit("accrued_per_unit", security, left)
        negated = Formula(f"−({ahead.formula.pattern})", ahead.formula.operands)
        amount = difference(ZERO, ahead.amount)
        per_unit = ahead._replace(result=money(amount), formula=negated, note="ex_coupon")
        return [per_unit, _times_units("accrued", security, nominal, amount)]
    stretches = security.accrued_stretches(on)
    if not stretches:
        return [Step("accrued", money(total([])), series=security.series)]
    if method == Accrual.FIXED_HALF_YEAR:
        return [_on_whole_nominal(security, nominal, stretches)]
    per_unit = _per_unit("accrued_per_unit", security, stretches)
    return [per_unit, _times_units("accrued", security, nominal, per_unit.amount)]


def coupon_payment(security: Security, nominal: Decimal, *, coupon_date: date) -> list[Step]:
    """Return the working of one coupon. Its last step is the amount."""
    per_unit = _per_unit("coupon_per_unit", security, security.coupon_stretches(coupon_date))
    payment = _times_units("coupon", security, nominal, per_unit.amount)
    return [per_unit._replace(on=coupon_date), payment._replace(on=coupon_date)]


def next_coupon_per_unit(security: Security, *, after: date) -> Decimal:
    """Return a unit's next coupon, which is the most that it can accrue. Zero if none is left."""
    left = security.coupon_dates(after=after, until=security.maturity_date)
    return coupon_payment(security, UNIT, coupon_date=left[0])[-1].amount if left else total([])


def add_up(name: str, workings: list[list[Step]]) -> list[Step]:
    """Join workings that each end in an amount. The last step is their total."""
    earning = [working for working in workings if working[-1].amount]
    amounts = [working[-1].amount for working in earning]
    steps = [step for working in earning for step in working]
    if len(earning) == 1 and steps[-1].name == name:
        return steps
    return [*steps, Step(name, money(total(amounts)), sum_of(amounts))]


def _per_unit(name: str, security: Security, stretches: list[Stretch]) -> Step:
    return _earned_by_a_unit(name, security, tuple(stretches), str(security.coupon))


@lru_cache(maxsize=4096)
def _earned_by_a_unit(
    name: str, security: Security, stretches: tuple[Stretch, ...], _coupon_as_written: str
) -> Step:
    """`_coupon_as_written` keys the cache: 6 equals 6.00, but their stored workings differ."""
    amount = total(round_half_down(_earned(security, UNIT, each), RUPIAH) for each in stretches)
    working = added([_earning_formula(security, UNIT, stretch) for stretch in stretches])
    return Step(name, money(amount), working, series=security.series, note="to_rupiah")


def _times_units(name: str, security: Security, nominal: Decimal, per_unit: Decimal) -> Step:
    units = product(nominal, over=int(UNIT))
    working = formula("{} × {}", money(per_unit), count(round_half_up(units, Decimal("1e-8"))))
    amount = round_half_up(product(per_unit, units))
    return Step(name, money(amount), working, series=security.series)


def _on_whole_nominal(security: Security, nominal: Decimal, stretches: list[Stretch]) -> Step:
    if security.coupons_per_year == 2:
        stretches = [Stretch(sum(stretch.days for stretch in stretches), FIXED_HALF_YEAR_DAYS)]
    earned = sum((_earned(security, nominal, stretch) for stretch in stretches), Fraction())
    working = added([_earning_formula(security, nominal, stretch) for stretch in stretches])
    return Step("accrued", money(round_half_up(earned)), working, series=security.series)


def _earned(security: Security, nominal: Decimal, stretch: Stretch) -> Fraction:
    year_days = stretch.period_days * security.coupons_per_year
    return product(nominal, security.coupon, stretch.days, over=100 * year_days)


def _earning_formula(security: Security, nominal: Decimal, stretch: Stretch) -> Formula:
    return formula(
        "{} × {}/{} × {}/{}",
        money(nominal),
        rate(security.coupon),
        count(security.coupons_per_year),
        count(stretch.days),
        count(stretch.period_days),
    )
