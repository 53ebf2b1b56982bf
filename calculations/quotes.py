"""A whole case worked out at once, and the names that its figures go by."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from calculations.legs import Legs, Repo, price_legs
from calculations.sale import Sale, SalePrice, is_redeemed_early, sell_outright
from calculations.working import Step

Figures = dict[str, str | bool | list[str]]
"""Figures by name, as JSON holds them: amounts are decimal strings."""


@dataclass(frozen=True)
class Quote:
    legs: Legs
    sale: Sale | None

    @property
    def figures(self) -> Figures:
        return leg_figures(self.legs) | (sale_figures(self.sale) if self.sale else {})

    @property
    def working(self) -> tuple[Step, ...]:
        sale = self.sale.working if self.sale else ()
        return (*self.legs.working, *(step for step in sale if step not in self.legs.working))


def quote(
    repo: Repo,
    *,
    sale_prices: Mapping[str, SalePrice] | None = None,
    sale_fx_rate: Decimal | None = None,
) -> Quote:
    """Work out both legs and, given a price for every security, the outright sale at maturity."""
    legs, sale = price_legs(repo), None
    prices = sale_prices or {}
    if all(x.security.series in prices or is_redeemed_early(repo, x) for x in repo.pledges):
        sale = sell_outright(repo, on=repo.maturity_date, prices=prices, fx_rate=sale_fx_rate)
    return Quote(legs, sale)


def amount_figures(**amounts: Decimal | None) -> Figures:
    return {name: f"{amount:f}" for name, amount in amounts.items() if amount is not None}


def leg_figures(legs: Legs) -> Figures:
    cover = ("required_collateral", "collateral_value", "accrued")
    figures = _figures(legs, *cover, "first_leg", "fee", "second_leg", "coupons_in_term")
    return figures if legs.required_collateral is None else figures | {"covered": legs.covered}


def sale_figures(sale: Sale) -> Figures:
    figures = _figures(sale, "fee", "second_leg", "sale_accrued", "sale_value", "owed")
    figures |= _figures(sale, "penalty_before_limits", "penalty")
    figures |= amount_figures(price_fall_charge=sale.price_fall_charge or None)
    return figures | {"giro_movements": [f"{movement:f}" for movement in sale.giro_movements]}


def _figures(result: Legs | Sale, *names: str) -> Figures:
    return amount_figures(**{name: getattr(result, name) for name in names})
