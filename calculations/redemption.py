"""A security's redemption at par, and what the desk gains as one that it bought leaves."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from calculations.accrual import accrued_return
from calculations.money import difference, exact, percent, round_half_up, total
from calculations.securities import Security
from calculations.working import Step, added, formula, money, rate


def redemption(security: Security, nominal: Decimal) -> Step:
    at_par = formula("{} × {}", money(nominal), rate(Decimal(100)))
    amount = money(total([nominal]))
    return Step("redemption", amount, at_par, series=security.series, on=security.maturity_date)


def gain_on(proceeds: Step, cost: Decimal) -> list[Step]:
    """Its last step is the gain, which is negative for a loss."""
    less_cost = formula("{} − {}", money(proceeds.amount), money(cost))
    gain = Step("gain", money(difference(proceeds.amount, cost)), less_cost)
    return [proceeds, Step("cost", money(cost)), gain]


def market_value(security: Security, nominal: Decimal, price: Decimal, *, on: date) -> list[Step]:
    """Its last step is the value, accrued return included."""
    accrual = accrued_return(security, nominal, on=on)
    accrued = accrual[-1].amount
    value = round_half_up(exact(nominal) * percent(price) + exact(accrued))
    parts = [formula("{} × {}", money(nominal), rate(price))]
    parts += [formula("{}", money(accrued))] if accrued else []
    return [*(accrual if accrued else ()), Step("proceeds", money(value), added(parts))]


def share_of(cost: Decimal, part: Decimal, whole: Decimal) -> Decimal:
    return round_half_up(exact(cost) * exact(part) / exact(whole))


def costs_in(sale_working: Sequence[Step], nominals: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Each series' part of a sale's value, accrued return included. The last takes the rounding."""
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
    for last in list(costs)[-1:]:
        costs[last] = difference(value, total(x for series, x in costs.items() if series != last))
    return costs
