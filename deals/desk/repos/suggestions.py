"""The least collateral that covers a new cross-currency amount, or restores a deal's cover."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from calculations import Pledge, legs
from calculations.cover import least_collateral
from calculations.money import SEN, UNIT, ZERO, exact, round_up
from deals.core import formats, validators
from deals.core.records import summed
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import MAX_SECURITIES, Lot, checked
from deals.desk.repos import eligibility, pricing
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.models import Collateral, Deal, State
from deals.reference import lookups
from deals.reference.lookups import terms_of
from deals.reference.models import Bank, FacilityTerms, Price


class _Holding(NamedTuple):
    pledge: Pledge
    is_price_doubted: bool


def suggest_collateral(
    bank: Bank, *, facility: str, tenor: str, amount: Decimal, rolls_over: int | None = None
) -> list[Lot]:
    plan = Plan(bank, on=business_date())
    terms = lookups.terms_in_force(facility, on=plan.on)
    length = checked(validators.read_tenor, tenor)
    dates = eligibility.settlement_dates(terms, length, plan.calendars, on=plan.on)
    lookups.rate_in_force(terms, str(length), on=plan.on)  # This refuses a tenor with no rate.
    fx_rate = lookups.fx_rate(terms.currency, on=plan.on).selling_rate
    required = legs.required_collateral(amount, terms.currency, fx_rate).amount
    holdings = plan.before.by_asset(AccountKind.FREE)
    maturing = Collateral.objects.filter(deal__bank=bank, deal__state=State.FIRST_LEG)
    for lot in maturing.filter(deal=rolls_over or 0):
        holdings[lot.series] = holdings.get(lot.series, ZERO) + lot.nominal
    available = _holdings(plan, terms, holdings, *dates)
    chosen = next(filter(None, _choices(terms, required, available)), None)
    if not chosen:
        message = _(
            "%(bank)s's free holdings that are eligible and priced today are worth %(value)s, "
            "and %(required)s is required. Lower the amount or deposit more securities."
        )
        value = legs.collateral_value(tuple(x.pledge for x in available)).amount
        amounts = formats.monies(value=value, required=required)
        raise Refusal("not_covered", message, bank=bank, **amounts)
    return _as_lots(chosen)


def restoring(deal: Deal) -> tuple[list[Lot], Decimal | None]:
    """Suggest the securities and any amount of an amendment that restores a deal's cover.

    The bank's free holdings are added if they suffice. Otherwise it pays in cash.
    """
    plan = Plan(deal.bank, on=business_date())
    terms, dates = terms_of(deal.facility.code, plan.on), (plan.on, deal.maturity_date)
    pledged = {lot.series: lot.nominal for lot in deal.lots}
    own = [x.pledge for x in _holdings(plan, terms, pledged, *dates)]
    held = _holdings(plan, terms, plan.before.by_asset(AccountKind.FREE), *dates)
    free = [x.pledge for x in held if not x.is_price_doubted or x.pledge.security.series in pledged]
    free.sort(key=lambda x: (x.security.series not in pledged, -x.value))
    del free[MAX_SECURITIES - len(own) :]
    fx_row = lookups.latest_fx_rate(deal.currency, on=plan.on) if deal.fx_rate else None
    amount = deal.repo.amount
    if len(own) < len(pledged) or deal.maturity_date <= plan.on or (deal.fx_rate and not fx_row):
        return _as_lots(lot.pledge() for lot in deal.lots), amount  # The plan says what is wrong.
    if fx_row:
        required = legs.required_collateral(
            deal.first_leg, deal.currency, fx_row.selling_rate
        ).amount
        value = legs.collateral_value(tuple(own)).amount
        least = max(required - deal.nominal, ZERO)
        if (more := least_collateral(required - value, free, least_nominal=least)) is None:
            covered = exact(min(value, deal.nominal) // UNIT * UNIT) / exact(fx_row.selling_rate)
            amount = -round_up(-covered, SEN)
        return _as_lots([*own, *(more or ())]), amount
    owed = legs.repayment(deal.repo, deal.first_leg, on=plan.on).second_leg
    calendar = plan.calendars.jakarta
    whole = replace(deal.repo, value_date=plan.on, pledges=(*own, *free), calendar=calendar)
    is_enough = legs.price_legs(whole).first_leg >= owed
    return _as_lots(legs.lots_within(whole, owed) if is_enough else own), amount


def _as_lots(pledges: Iterable[Pledge]) -> list[Lot]:
    nominals = summed((x.security.series, x.nominal) for x in pledges)
    return [Lot(series=series, nominal=nominal) for series, nominal in nominals.items()]


def _choices(
    terms: FacilityTerms, required: Decimal, available: list[_Holding]
) -> Iterator[list[Pledge] | None]:
    """Yield the choices from best to worst, with None for each that the bank cannot make.

    A deal is warned of if a price is in doubt, or if its nominal is below the required value.
    Only a bank that has nothing else is offered such a deal.
    """
    least, step = terms.least_nominal or UNIT, terms.nominal_step or UNIT
    trusted = [x.pledge for x in available if not x.is_price_doubted]
    for pledges in (trusted, [x.pledge for x in available]):
        for nominal in (max(required, least), least):
            chosen = least_collateral(required, pledges, least_nominal=nominal, step=step)
            yield chosen if chosen and len(chosen) <= MAX_SECURITIES else None


def _holdings(
    plan: Plan, terms: FacilityTerms, holdings: dict[str, Decimal], start: date, end: date
) -> list[_Holding]:
    haircuts = lookups.HaircutsInForce(terms.facility, on=plan.on)
    prices = Price.objects.filter(security__series__in=holdings, date=plan.on)
    found = []
    for price in prices.select_related("security"):
        security = price.security
        try:
            eligibility.check_security(plan, terms, security, value_date=start, maturity_date=end)
            lot = pricing.priced_lot(security, holdings[security.series], price, haircuts, on=start)
        except Refusal:
            continue
        if not price.problems():
            doubts = plan.market.new_doubts([price], limits=plan.controls.settings)
            found.append(_Holding(lot.pledge(), bool(doubts)))
    return found
