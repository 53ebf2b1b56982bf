"""Gathering a deal's inputs from the tables, for the calculations to work on."""

from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations import Sale, SalePrice, Step, sell_outright
from calculations.working import formula, rate
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import as_inputs
from deals.models import Collateral, Deal
from deals.reference import lookups
from deals.reference.models import FacilityTerms, Price, RateBasis, Security


def repo_rate(terms: FacilityTerms, tenor: str, *, on: date) -> Step:
    if terms.rate_basis == RateBasis.ANNOUNCED:
        announced = lookups.announced_rate(terms.facility, tenor, on=on)
        return Step("rate", rate(announced.rate), on=announced.date, note="announced")
    policy = lookups.policy_rate(on=on)
    working = formula("{} + {}", rate(policy.rate), rate(terms.margin))
    return Step(
        "rate", rate(policy.rate + terms.margin), working, on=policy.date, note="policy_plus_margin"
    )


def priced_lot(
    security: Security, nominal: Decimal, price: Price, haircut: Decimal, *, value_date: date
) -> Collateral:
    if haircut >= price.price:
        raise Refusal(
            "no_collateral_value",
            _("%(series)s is worth nothing at %(price)s less %(haircut)s. Choose another series."),
            series=security,
            price=formats.percent(price.price),
            haircut=formats.percent(haircut),
        )
    return Collateral(
        security=security,
        nominal=nominal,
        price=price.price,
        haircut=haircut,
        # A quote is good for its own day only.
        accrued_per_unit=price.accrued_per_unit if price.date == value_date else None,
        **asdict(security.details()),
    )


def sale_of(deal: Deal, *, on: date) -> tuple[Sale, dict[str, Any]]:
    """The outright sale at that day's prices, and the inputs that it used."""
    securities = list(Security.objects.filter(pk__in=[lot.security_id for lot in deal.lots]))
    prices = {
        series: SalePrice(row.price, row.accrued_per_unit)
        for series, row in lookups.prices(securities, on=on).items()
    }
    fx_rate = lookups.fx_rate(deal.currency, on=on) if deal.fx_rate else None
    sale = sell_outright(deal.repo, on=on, prices=prices, fx_rate=fx_rate, first_leg=deal.first_leg)
    lots = [
        as_inputs({"series": lot.series, "nominal": lot.nominal, **asdict(prices[lot.series])})
        for lot in deal.lots
    ]
    days = deal.repo.days_charged(on)
    return sale, as_inputs({"days": days, "fx_rate": fx_rate, "securities": lots})


def proposal_inputs(deal: Deal) -> dict[str, Any]:
    names = ("series", "nominal", "price", "haircut", "accrued_per_unit")
    return as_inputs(
        {
            "facility": deal.facility.code,
            "label": deal.label,
            "trade_date": deal.trade_date,
            "value_date": deal.value_date,
            "maturity_date": deal.maturity_date,
            "tenor": deal.tenor,
            "days": deal.repo.days,
            "rate": deal.rate,
            "fx_rate": deal.fx_rate,
            "ssi": deal.ssi,
            "purpose": deal.purpose,
            "rolls_over": deal.rolled_from_id,
            "replaces": deal.replaces_id,
            "securities": [as_inputs({n: getattr(lot, n) for n in names}) for lot in deal.lots],
        }
    )
