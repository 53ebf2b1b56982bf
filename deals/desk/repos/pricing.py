"""A deal's or a sale's inputs from the tables, and what selling a bank's deals would bring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations import Sale, SalePrice, Step, sell_outright
from calculations.money import total
from calculations.working import formula, rate
from deals.core import formats
from deals.core.records import copied
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import Plan
from deals.desk.repos.timing import effective_date
from deals.models import OPEN_STATES, Collateral, Deal, State
from deals.models.inputs import PricedLot, ProposalInputs, SaleInputs
from deals.queries.exposure import exposures
from deals.queries.history import attach_lots
from deals.reference import lookups, models
from deals.reference.checks import accepted_among


def check_rows(plan: Plan, *tables: Sequence[models.TableRow]) -> None:
    """Warn of the rows that look mistyped, and refuse a stored one that cannot be true.

    A far move that someone has accepted, as where it was entered, is only noted.
    """
    for rows in tables:
        for row in rows:
            if isinstance(row, models.Price) and (problems := row.problems()):
                raise Refusal("impossible_price", f"{row}: {' '.join(problems.values())}")
        doubts = plan.market.new_doubts(rows, limits=plan.controls.settings)
        accepted = accepted_among([doubt.subject for doubt in doubts])
        plan.notes += (doubt.message for doubt in doubts if doubt.subject in accepted)
        plan.doubts += (new := [doubt for doubt in doubts if doubt.subject not in accepted])
        plan.warnings += (doubt.message for doubt in new)


def table_rate(plan: Plan, terms: models.FacilityTerms, tenor: str, *, on: date) -> Step:
    check_rows(plan, [row := lookups.rate_in_force(terms, tenor, on=on)])
    if isinstance(row, models.FacilityRate):
        return Step("rate", rate(row.rate), on=row.date, note="announced")
    working = formula("{} + {}", rate(row.rate), rate(terms.margin))
    charged = rate(row.rate + terms.margin)
    return Step("rate", charged, working, on=row.date, note="policy_plus_margin")


def priced_lot(
    security: models.Security,
    nominal: Decimal,
    price: models.Price,
    haircuts: lookups.HaircutsInForce,
    *,
    on: date,
) -> Collateral:
    """Price a lot for a first leg that is paid `on` a day."""
    if (haircut := haircuts.require(security)) >= price.price:
        message = _(
            "%(series)s is worth nothing at %(price)s less %(haircut)s. Choose another series."
        )
        quoted, less = formats.percent(price.price), formats.percent(haircut)
        raise Refusal("no_collateral_value", message, series=security, price=quoted, haircut=less)
    return Collateral(
        security=security,
        nominal=nominal,
        price=price.price,
        haircut=haircut,
        # A quote is good for its own day only.
        accrued_per_unit=price.accrued_per_unit if price.date == on else None,
        **vars(security.details()),
    )


def sale_of(deal: Deal, *, on: date, plan: Plan | None = None) -> tuple[Sale, SaleInputs]:
    repo = deal.current_repo
    if repo.terms.goes_ex_coupon:
        repo = replace(repo, calendar=lookups.Calendars(since=on).jakarta)
    unredeemed = [lot for lot in deal.unmatured_lots(on=on) if _needs_a_price(deal, lot.security)]
    rows = lookups.prices([lot.security for lot in unredeemed], on=on)
    fx_row = lookups.fx_rate(deal.currency, on=on) if deal.fx_rate else None
    if plan:
        check_rows(plan, list(rows.values()), [fx_row] if fx_row else [])
    prices = {series: SalePrice(row.price, row.accrued_per_unit) for series, row in rows.items()}
    fx_rate = fx_row.selling_rate if fx_row else None
    sale = sell_outright(repo, on=on, prices=prices, fx_rate=fx_rate, first_leg=deal.first_leg)
    lots = tuple(
        PricedLot(series=lot.series, nominal=lot.nominal, **vars(prices[lot.series]))
        for lot in unredeemed
    )
    days, kept = deal.repo.days_charged(on), dict(sale.coupons_kept)
    return sale, SaleInputs(days=days, fx_rate=fx_rate, securities=lots, coupons_kept=kept)


def _needs_a_price(deal: Deal, security: models.Security) -> bool:
    if not (deal.agreed_terms.redeems_own_bills and security.kind == models.SecurityKind.BI_BILL):
        return True
    if security.issue_discount_rate is None:
        message = _(
            "%(series)s is redeemed at its discount rate at issue, which is not on file. "
            "An administrator can add it to the security."
        )
        raise Refusal("missing_discount_rate", message, series=security)
    return False


def proposal_inputs(deal: Deal) -> ProposalInputs:
    standing = deal.bank.standing_ssis.get(deal.currency, "")
    return copied(
        ProposalInputs,
        deal,
        facility=deal.facility.code,
        days=deal.repo.days,
        standing_ssi=standing if deal.ssi and deal.ssi.split() != standing.split() else "",
        replaces=deal.replaces_id,
        tender=deal.tender_id,
        securities=tuple(copied(PricedLot, lot) for lot in deal.lots),
    )


@dataclass(frozen=True)
class OpenDeal:
    deal: Deal
    sale: Sale | None = None
    """A proposal has no sale, and neither has a deal whose securities have no price."""
    is_estimate: bool = False
    """The sale cannot be made until today's prices are in, so this one uses the latest."""

    @property
    def is_proposal(self) -> bool:
        return self.deal.state == State.PROPOSED

    @property
    def giro_effect(self) -> Decimal | None:
        return total(self.sale.giro_movements) if self.sale else None


@dataclass(frozen=True)
class Stakes:
    rows: list[OpenDeal]

    @property
    def sales(self) -> list[Sale]:
        return [row.sale for row in self.rows if row.sale]

    @property
    def sale_value(self) -> Decimal:
        return total(sale.sale_value for sale in self.sales)

    @property
    def owed(self) -> Decimal:
        return total(sale.owed for sale in self.sales)


def stakes(bank: models.Bank, *, on: date) -> Stakes:
    deals = Deal.objects.filter(bank=bank, state__in=OPEN_STATES).select_related("facility")
    rows = {deal.pk: _today(deal, on) for deal in attach_lots(list(deals.order_by("pk")))}
    if unpriced := {number for number, row in rows.items() if not (row.sale or row.is_proposal)}:
        for latest in exposures(on=on):
            if latest.value and latest.deal.pk in unpriced:
                rows[latest.deal.pk] = OpenDeal(latest.deal, latest.value.sale, is_estimate=True)
    return Stakes(list(rows.values()))


def _today(deal: Deal, on: date) -> OpenDeal:
    if deal.state == State.PROPOSED:
        return OpenDeal(deal)
    day = effective_date(deal, on=on, early=on < deal.maturity_date)
    try:
        return OpenDeal(deal, sale_of(deal, on=day)[0])
    except Refusal:
        return OpenDeal(deal)
