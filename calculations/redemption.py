"""A security's redemption, and the desk's gain when one that it bought is sold or redeemed."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from calculations.accrual import accrued_return
from calculations.money import difference, exact, percent, round_half_up, total
from calculations.securities import Security
from calculations.working import Step, count, formula, money, plus, rate

DISCOUNT_YEAR = 360


def redemption(security: Security, nominal: Decimal) -> Step:
    at_par = formula("{} × {}", money(nominal), rate(Decimal(100)))
    amount = money(total([nominal]))
    return Step("redemption", amount, at_par, series=security.series, on=security.maturity_date)


def early_redemption(security: Security, nominal: Decimal, *, on: date) -> Step:
    """The central bank buys its own bill back, at the discount rate that it was issued at."""
    discount, days = security.issue_discount_rate or Decimal(0), (security.maturity_date - on).days
    proceeds = exact(nominal) * DISCOUNT_YEAR / (DISCOUNT_YEAR + percent(discount) * days)
    year = count(DISCOUNT_YEAR)
    working = formula(
        "{} × {} / ({} + {} × {})", money(nominal), year, year, rate(discount), count(days)
    )
    return Step("early_redemption", money(round_half_up(proceeds)), working, series=security.series)


def gain_on(proceeds: Step, cost: Decimal) -> list[Step]:
    """Return the working of proceeds less cost. Its last step is the gain, negative if a loss."""
    less_cost = formula("{} − {}", money(proceeds.amount), money(cost))
    gain = Step("gain", money(difference(proceeds.amount, cost)), less_cost)
    return [proceeds, Step("cost", money(cost)), gain]


def market_value(
    security: Security, nominal: Decimal, price: Decimal, *, on: date, ex_coupon: date | None = None
) -> list[Step]:
    """Return the working of a holding's value. Its last step is that value, with accrued return."""
    accrual = accrued_return(security, nominal, on=on, ex_coupon=ex_coupon)
    accrued = accrual[-1].amount
    value = round_half_up(exact(nominal) * percent(price) + exact(accrued))
    working = plus(formula("{} × {}", money(nominal), rate(price)), [accrued] if accrued else [])
    return [*(accrual if accrued else ()), Step("proceeds", money(value), working)]


def share_of(cost: Decimal, part: Decimal, whole: Decimal) -> Decimal:
    return round_half_up(exact(cost) * exact(part) / exact(whole))


def costs_in(sale_working: Sequence[Step], nominals: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Split a sale's value, with accrued return, by series. The last one takes the rounding."""
    amounts = {(step.name, step.series): step.amount for step in sale_working}
    costs = {
        series: round_half_up(
            exact(nominals[series]) * percent(price)
            + exact(amounts.get(("sale_accrued", series), 0))
        )
        for (name, series), price in amounts.items()
        if name == "sale_price" and series
    }
    (value,) = (step.amount for step in sale_working if step.name == "sale_value")
    value = difference(value, total(x.amount for x in sale_working if x.name == "early_redemption"))
    for last in list(costs)[-1:]:
        costs[last] = difference(value, total(x for series, x in costs.items() if series != last))
    return costs
