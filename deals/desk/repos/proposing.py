"""Planning a new deal."""

from collections.abc import Sized
from dataclasses import replace
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Annotated, Any, Literal, NamedTuple, Self

from django.utils.translation import gettext as _
from pydantic import Field

from calculations import Legs, Step, Terms, price_legs
from calculations.money import MAX_AMOUNT, total
from calculations.notation import plain_number
from calculations.working import rate
from deals.core import currencies, formats, validators
from deals.core.formats import reference_of
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import ForABank, Page, Route
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import MAX_SECURITIES, Amount, Data, Holds, Lot, Lots, checked
from deals.desk.repos import eligibility, pricing, rollovers
from deals.desk.repos.transitions import plan_first_leg
from deals.models import Action, Bid, Collateral, Deal, State
from deals.models.inputs import ProposalInputs
from deals.queries.controls import payment_warnings
from deals.reference import lookups
from deals.reference.models import FacilityTerms, MadeBy
from deals.reference.models.facilities import TERMS_AS_JSON

MAX_LABEL_LENGTH = 80
MAX_DEAL = MAX_AMOUNT * 4 / 10
"""A deal of this size still fits one amount if sold, with accrued return, at the highest price."""


class Dates(NamedTuple):
    trade_date: date
    value_date: date
    maturity_date: date


class DealTerms(ForABank):
    facility: str = Field(examples=["sbsn"])
    tenor: str = Field(examples=["1D"])
    securities: Lots
    amount: Amount | None = Field(None, description="The cash, in a cross-currency repo only.")
    ssi: str = Field("", description="Of a cross-currency repo. By default, the bank's own.")
    purpose: str = ""
    label: str = ""
    settle_first_leg: bool = Field(False, description="Pay the first leg too, if it is due.")


class Rollover(Data):
    """Propose the deal that follows a maturing one. Its first leg settles both, net.

    A field that is left out is copied from the maturing deal, but for the label.
    """

    tenor: str | None = None
    securities: Lots | None = None
    amount: Amount | None = None
    ssi: str | None = None
    purpose: str | None = None
    label: str | None = None
    settle_first_leg: bool = False


class Proposal(DealTerms):
    """Price a deal from the day's tables and reserve its securities."""

    action: Literal["propose"] = "propose"
    rolls_over: Annotated[int | None, Holds.INTERNAL] = None
    """The number of the maturing deal that the new one follows."""

    routes = (
        Route("propose", "/deals"),
        Route("propose", "/deals/{id}/rollover", name="roll-over", body=Rollover),
    )
    pages = (Page("new-deal", "deals/new/"),)

    @classmethod
    def from_request(cls, *, deal: int | None = None, **values: Any) -> Self:
        return cls(**(dict(same_again(Deal.objects.get(pk=deal))) if deal else {}) | values)

    def draw_up(self, plan: Plan) -> None:
        terms = lookups.terms_in_force(self.facility, on=plan.on)
        deal, working = requested_deal(plan, terms, self, on=plan.on)
        if self.rolls_over is not None:
            rollovers.link(plan, deal, self.rolls_over)
        if excess := eligibility.over_limit(deal):
            raise Refusal("over_limit", excess)
        warn_of_twin(plan, deal)
        reserve(plan, deal, working, carried=rollovers.carried_into(deal))
        if self.settle_first_leg and deal.value_date == plan.on:
            plan.warnings += payment_warnings(plan.bank, arrears=plan.arrears)
            plan_first_leg(plan, deal)


def same_again(deal: Deal) -> Proposal:
    return Proposal(
        bank=deal.bank.code,
        facility=deal.facility.code,
        tenor=deal.tenor,
        securities=[Lot(series=lot.series, nominal=lot.nominal) for lot in deal.lots],
        amount=deal.repo.amount,
        ssi=deal.ssi,
        purpose=deal.purpose,
        rolls_over=deal.pk,
    )


def requested_deal(
    plan: Plan, terms: FacilityTerms, asked: DealTerms, *, on: date
) -> tuple[Deal, list[Step]]:
    """Check and price a bank's request. A sanction does not bar one that was agreed earlier."""
    asked = _with_standing_ssi(asked, plan, terms)
    check_proposal(asked, terms)
    eligibility.check_made(terms, MadeBy.REQUEST, on=on)
    (eligibility.check_bank if on == plan.on else eligibility.check_admitted)(plan, terms)
    eligibility.check_size(terms, total(lot.nominal for lot in asked.securities))
    tenor = checked(validators.read_tenor, asked.tenor)
    dates = eligibility.settlement_dates(terms, tenor, plan.calendars, on=on)
    return priced_deal(plan, terms, asked, Dates(on, *dates))


def priced_deal(
    plan: Plan,
    terms: FacilityTerms,
    proposal: DealTerms,
    dates: Dates,
    *,
    bid: Bid | None = None,
    amends: Deal | None = None,
) -> tuple[Deal, list[Step]]:
    """Price a deal on its trade date's tables, and return it with the working.

    A successor keeps the rate and the arithmetic of the deal that it `amends`.
    """
    on, tenor = dates.trade_date, str(checked(validators.read_tenor, proposal.tenor))
    lots = _lots(plan, terms, proposal, dates)
    agreed = amends.agreed_terms if amends else terms.arithmetic()
    if amends:
        charged = Step("rate", rate(amends.rate), note="amended")
    elif bid:
        charged = Step("rate", rate(bid.rate), note="tendered")
    else:
        charged = pricing.table_rate(plan, terms, tenor, on=on)
    fx_row = lookups.fx_rate(agreed.currency, on=on) if agreed.is_cross_currency else None
    pricing.check_rows(plan, [fx_row] if fx_row else [])
    deal = Deal(
        **dates._asdict(),
        bank=plan.bank,
        facility=terms.facility,
        label=proposal.label.strip(),
        state=State.PROPOSED,
        tender_id=bid.tender_id if bid else None,
        bid=bid,
        tenor=tenor,
        other_calendar=(amends or terms).other_calendar,
        terms=TERMS_AS_JSON.dump_python(agreed, mode="json"),
        rate=charged.amount,
        currency=agreed.currency,
        fx_rate=fx_row.selling_rate if fx_row else None,
        ssi=proposal.ssi,
        purpose=proposal.purpose,
        nominal=total(lot.nominal for lot in lots),
        # As a request stores it, or the working would differ when it is planned again.
        first_leg=Decimal(plain_number(proposal.amount)) if proposal.amount else 0,
    )
    deal.lots = lots
    legs = price_legs(replace(deal.repo, calendar=plan.calendars.jakarta))
    check_not_too_large(deal, legs)
    check_cover(legs)
    if legs.required_collateral and deal.nominal < legs.required_collateral:
        message = _(
            "The nominal, %(nominal)s, is below the required %(required)s. "
            "It covers the amount only because it is priced above par."
        )
        amounts = formats.nominals(nominal=deal.nominal, required=legs.required_collateral)
        plan.warnings.append(message % amounts)
    deal.agree_on(legs)
    return deal, [charged, *legs.working]


def reserve(plan: Plan, deal: Deal, working: list[Step], *, carried: entries.Carried) -> None:
    plan.enter(entries.reservation(deal, carried))
    conclude_proposal(plan, deal, working)


def conclude_proposal(plan: Plan, deal: Deal, working: list[Step]) -> None:
    inputs = pricing.proposal_inputs(deal)
    plan.conclude(Action.PROPOSE, deal=deal, inputs=inputs, figures=deal.figures, working=working)


def _with_standing_ssi(proposal: DealTerms, plan: Plan, terms: FacilityTerms) -> DealTerms:
    if not terms.is_cross_currency:
        return proposal
    standing, stated = plan.bank.standing_ssis, proposal.ssi.split()
    if not stated:
        return proposal.model_copy(update={"ssi": standing.get(terms.currency, "")})
    same = [code for code, text in standing.items() if text.split() == stated]
    if same and terms.currency not in same:
        message = _("That settlement instruction is the bank's standing one for %(currency)s.")
        plan.warnings.append(message % {"currency": currencies.name_of(same[0])})
    return proposal


def check_lot_count(lots: Sized) -> None:
    if not 1 <= len(lots) <= MAX_SECURITIES:
        raise Refusal("invalid", _("A deal takes 1 to %(most)s securities."), most=MAX_SECURITIES)


def check_label(label: str) -> None:
    if len(label) > MAX_LABEL_LENGTH:
        message = _("A label has at most %(most)s characters.")
        raise Refusal("invalid", message, most=MAX_LABEL_LENGTH)


def check_proposal(proposal: DealTerms, terms: FacilityTerms) -> None:
    check_label(proposal.label)
    check_amounts(proposal, terms)
    is_complete = proposal.amount and proposal.ssi.strip() and proposal.purpose.strip()
    if terms.is_cross_currency and not is_complete:
        message = _(
            "A cross-currency repo needs an amount, a settlement instruction and a purpose."
        )
        raise Refusal("invalid", message)


def check_amounts(proposal: DealTerms, terms: FacilityTerms | Terms) -> None:
    check_lot_count(proposal.securities)
    for lot in proposal.securities:
        checked(validators.storable_text, lot.series)
        checked(validators.whole_units, lot.nominal)
    if proposal.amount is not None:
        if not terms.is_cross_currency:
            message = _("In a rupiah repo the nominal sets the cash. Leave the amount out.")
            raise Refusal("invalid", message)
        checked(validators.positive_amount, proposal.amount)


def _lots(plan: Plan, terms: FacilityTerms, proposal: DealTerms, dates: Dates) -> list[Collateral]:
    on, value_date, maturity_date = dates
    securities = plan.market.securities(lot.series for lot in proposal.securities)
    for security in securities:
        if securities.count(security) > 1:
            message = _("%(series)s is listed twice. Put its whole nominal on one line.")
            raise Refusal("invalid", message, series=security)
        eligibility.check_security(
            plan, terms, security, value_date=value_date, maturity_date=maturity_date
        )
    prices = plan.market.prices(securities, on=on)
    pricing.check_rows(plan, list(prices.values()))
    haircuts = plan.market.haircuts(terms.facility, on=on)
    nominals = (total([lot.nominal]) for lot in proposal.securities)
    return [
        pricing.priced_lot(security, nominal, prices[security.series], haircuts, on=value_date)
        for security, nominal in zip(securities, nominals, strict=True)
    ]


def warn_of_twin(plan: Plan, deal: Deal) -> None:
    alike = (deal.bank_id, deal.facility_id, deal.tenor)
    # The bank and the facility are matched here, or SQLite might search all their years.
    found = Deal.objects.filter(trade_date=deal.trade_date, first_leg=deal.first_leg)
    found = found.filter(nominal=deal.nominal).exclude(state=State.CANCELLED)
    same_size = found.values_list("pk", "bank", "facility", "tenor")
    if twin := next((reference_of(x[0]) for x in same_size if x[1:] == alike), None):
        if deal.trade_date == plan.on:
            message = _("%(deal)s, booked today, has the same bank, tenor and amounts.")
        else:
            message = _("%(deal)s has the same bank, trade date, tenor and amounts.")
        plan.warnings.append(message % {"deal": twin})
    terms_of = attrgetter("facility", "tenor", "securities")
    for request in plan.waiting:
        asked = (act := request.seen.acts[0]).typed_inputs
        own = pricing.proposal_inputs(deal)
        is_alike = isinstance(asked, ProposalInputs) and terms_of(asked) == terms_of(own)
        if is_alike and Decimal(act.figures["first_leg"]) == deal.first_leg:
            message = _(
                "%(request)s, which waits for approval, has the same bank, tenor and amounts."
            )
            plan.warnings.append(message % {"request": request})


def check_not_too_large(deal: Deal, legs: Legs) -> None:
    if max(deal.nominal, legs.second_leg) > MAX_DEAL:
        message = _("One deal can be for at most %(limit)s. Split it.")
        raise Refusal("amount_too_large", message, limit=formats.nominal(MAX_DEAL))


def check_cover(legs: Legs) -> None:
    if not legs.covered:
        value, required = legs.collateral_value, legs.required_collateral or Decimal(0)
        message = _(
            "The securities are worth %(value)s after haircuts and %(required)s is required. "
            "Add securities worth %(short)s or lower the amount."
        )
        amounts = formats.monies(value=value, required=required, short=required - value)
        raise Refusal("not_covered", message, **amounts)
