"""How well securities cover a repo, and the least collateral that would cover it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from calculations.legs import Pledge, Repo
from calculations.money import (
    UNIT,
    ZERO,
    difference,
    exact,
    percent,
    percent_of,
    product,
    round_half_up,
    round_up,
    total,
)
from calculations.sale import (
    Sale,
    SalePrice,
    is_redeemed_early,
    left_to_sell,
    paid_over_the_market,
    sell_outright,
)
from calculations.terms import SalePriceRule

PRICE_STEP = Decimal("0.000001")


def least_collateral(
    required: Decimal,
    available: Iterable[Pledge],
    *,
    least_nominal: Decimal = ZERO,
    step: Decimal = UNIT,
) -> list[Pledge] | None:
    """Choose the smallest total nominal worth `required`. Return None if all is too little.

    The total is also at least `least_nominal`, and a multiple of `step`. Every unit has the same
    nominal, so taking the most valuable units first is optimal.
    """
    best_first = sorted((x for x in available if x.value > 0), key=_unit_value, reverse=True)
    units, missing = 0, exact(required)
    for pledge in best_first:
        needed = max(0, math.ceil(missing / _unit_value(pledge)))
        taken = min(needed, exact(pledge.nominal) // exact(UNIT))
        units, missing = units + taken, missing - taken * _unit_value(pledge)
    chosen, left = [], round_up(max(units * exact(UNIT), exact(least_nominal)), step)
    for pledge in best_first:
        if left > 0:
            chosen.append(replace(pledge, nominal=min(pledge.nominal, left)))
            left = difference(left, chosen[-1].nominal)
    return chosen if missing <= 0 and not left else None


def _unit_value(pledge: Pledge) -> Fraction:
    return pledge.value / exact(pledge.nominal) * exact(UNIT)


def cover_of(collateral_value: Decimal, cash: Decimal) -> Decimal:
    """Return the cover in percent, rounded down so that a shortfall never shows as 100."""
    return round_half_up(Fraction(product(collateral_value, 10_000) // exact(cash), 100))


@dataclass(frozen=True)
class Revaluation:
    """Each figure is worked out when it is first read, since most callers want only one."""

    repo: Repo
    first_leg: Decimal
    on: date
    prices: Mapping[str, SalePrice]
    fx_rate: Decimal | None
    sale: Sale

    @cached_property
    def collateral_value(self) -> Decimal:
        """Return the value after haircuts, with accrued return if the first leg paid for it."""
        return round_half_up(self._market_value - self._haircuts + exact(self._accrued))

    @cached_property
    def cash_in_rupiah(self) -> Decimal:
        to_rupiah = self.fx_rate if self.fx_rate and self.repo.terms.is_cross_currency else 1
        return round_half_up(product(self.first_leg, to_rupiah))

    @property
    def haircut_value(self) -> Decimal:
        return round_half_up(self._haircuts)

    @property
    def average_price(self) -> Decimal:
        nominal = exact(total(each.nominal for each in self._held))
        return round_half_up(self._market_value / nominal * 100, PRICE_STEP) if nominal else ZERO

    @cached_property
    def break_even_price(self) -> Decimal:
        """At this average sale price, the sale and its charges leave the giro as it was.

        It is zero where the price makes no difference.
        """
        sale = self.sale
        debt = total([sale.owed, ZERO if sale.penalty_netted else sale.penalty])
        unpriced = total([sale.sale_accrued, *sale.redeemed.values()])
        return _break_even(self.repo, self._held, exact(difference(debt, unpriced)), on=self.on)

    @cached_property
    def cover(self) -> Decimal:
        return cover_of(self.collateral_value, self.cash_in_rupiah)

    @property
    def covered(self) -> bool:
        return self.collateral_value >= self.cash_in_rupiah

    @cached_property
    def shortfall(self) -> Decimal:
        """Return how much of the first leg and the fee a sale would leave unpaid.

        The securities count for no more than the market's price, whatever the sale pays.
        """
        penalty = self.sale.penalty if self.sale.penalty_netted else ZERO
        overpaid = paid_over_the_market(self.repo, self._held, self.prices)
        return max(ZERO, total([self.sale.owed, -penalty, -self.sale.sale_value, overpaid]))

    @property
    def has_used_half_the_haircut(self) -> bool:
        used = difference(self.cash_in_rupiah, self.collateral_value)
        return used > 0 and total([used, used]) >= self.haircut_value

    @property
    def giro_effect(self) -> Decimal:
        return total(self.sale.giro_movements)

    @cached_property
    def _held(self) -> list[Pledge]:
        return list(left_to_sell(self.repo, self.prices, on=self.on))

    @cached_property
    def _market_value(self) -> Fraction:
        values = (percent_of(x.nominal, self.prices[x.security.series].price) for x in self._held)
        return sum(values, Fraction())

    @property
    def _haircuts(self) -> Fraction:
        return sum((percent_of(x.nominal, x.haircut) for x in self._held), Fraction())

    @property
    def _accrued(self) -> Decimal:
        repo = self.repo
        if repo.terms.is_cross_currency or not self._held:
            return ZERO
        if repo.terms.sale_includes_accrued and self.on >= repo.value_date:
            return self.sale.sale_accrued
        day = max(self.on, repo.value_date)
        quotes = ((x, self.prices[x.security.series].accrued_per_unit) for x in self._held)
        return total(repo.accrued(x, on=day, quoted=quote)[-1].amount for x, quote in quotes)


def revalue(
    repo: Repo,
    first_leg: Decimal,
    *,
    on: date,
    prices: Mapping[str, SalePrice],
    fx_rate: Decimal | None = None,
) -> Revaluation:
    """Value an open repo at other prices, as its proposal would be valued on that day."""
    sale = sell_outright(repo, on=on, prices=prices, fx_rate=fx_rate, first_leg=first_leg)
    return Revaluation(repo, first_leg, on, prices, fx_rate, sale)


def _break_even(repo: Repo, held: Iterable[Pledge], debt: Fraction, *, on: date) -> Decimal:
    """Return the average price at which a sale just pays `debt` and any price-fall charge.

    Under that charge, each point below the first leg's price costs the bank twice. With Rp1 billion
    pledged at 100 and Rp980 million owed, the answer is 99 and not 98: the sale brings Rp990
    million, and the charge takes Rp10 million.
    """
    sold = [each for each in held if not is_redeemed_early(repo, each)]
    nominal = exact(total(each.nominal for each in sold))
    pays_for_a_fall = repo.terms.charges_price_fall and on >= repo.maturity_date
    is_price_fixed = repo.terms.sale_price_rule == SalePriceRule.FIRST_LEG
    if not sold or (is_price_fixed and not pays_for_a_fall):
        return ZERO
    if pays_for_a_fall and not is_price_fixed:
        for pledge in sorted(sold, key=lambda each: each.price, reverse=True):
            if debt / nominal < percent(pledge.price):
                debt += percent_of(pledge.nominal, pledge.price)
                nominal += exact(pledge.nominal)
    return round_up(debt / nominal * 100, PRICE_STEP)
