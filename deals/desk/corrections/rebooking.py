"""Rebook: a deal is voided and its replacement booked, as of the same trade date."""

from datetime import date
from typing import Annotated, Literal, TypeVar

from django.utils.translation import gettext as _
from pydantic import Field

from calculations import Step
from calculations.legs import repayment
from calculations.money import ZERO, difference, total
from calculations.securities import canonical_series
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.corrections import reversing
from deals.desk.corrections.left_out import book_late
from deals.desk.drafting import entries, values
from deals.desk.drafting.declaring import DEAL, OnADeal, Page, Route
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan
from deals.desk.repos import eligibility, proposing, rollovers, stated, timing, transitions
from deals.desk.repos.proposing import Proposal
from deals.ledger.days import first_day, require_desks_day
from deals.models import Action, Deal
from deals.reference import lookups
from deals.reference.models import FacilityTerms, MadeBy

T = TypeVar("T")


class StatedQuote(values.Data):
    series: str
    price: values.Percent | None = None
    haircut: values.Percent | None = None


class Restatement(values.Data):
    """A deal from the opening book states these figures. Any other takes them from the tables."""

    as_of: date | None = Field(None, description="The day that the deal counts from.")
    trade_date: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    rate: values.Percent | None = None
    fx_rate: values.FxRate | None = None
    first_leg: values.Amount | None = None
    quotes: Annotated[tuple[StatedQuote, ...], values.Between(0, values.MAX_SECURITIES)] = ()


class RightTerms(values.Data):
    """What a deal should have been. A field that is left out is copied from the deal."""

    bank: str | None = None
    facility: str | None = None
    tenor: str | None = None
    securities: values.Lots | None = None
    amount: values.Amount | None = None
    ssi: str | None = None
    purpose: str | None = None
    label: str | None = None
    stated: Restatement | None = Field(None, description="For a deal from the opening book only.")


def restated_deal(plan: Plan, old: Deal, rebooking: RightTerms) -> tuple[Deal, list[Step]]:
    """Price the deal again on what the rebooking states, and for the rest on what it had."""
    plan.market = Market(since=date.min)
    corrected = _as_restated(plan, old, rebooking)
    terms = lookups.terms_of(corrected.facility, corrected.trade_date)
    check_same_currency(old, terms)
    require_desks_day(day := (rebooking.stated or Restatement()).as_of or counts_from(old))
    paid_from = day if old.brought_in_on else None
    new, working, doubts = stated.price_stated(plan, terms, corrected, counts_from=paid_from)
    _check_dates(plan, old, new)
    new.label = _either(rebooking.label, old.label).strip()
    proposing.check_label(new.label)
    plan.warnings += (doubt.message for doubt in doubts)
    return new, working


def counts_from(deal: Deal) -> date:
    """One that counts from its own value date follows that date, if it is restated."""
    day = deal.brought_in_on
    return day if day and day > deal.value_date else first_day()


def check_same_currency(old: Deal, terms: FacilityTerms) -> None:
    if terms.currency != old.currency:
        message = _("Those terms are in another currency. Void the deal instead.")
        raise Refusal("terms_changed", message)


def _as_restated(plan: Plan, old: Deal, rebooking: RightTerms) -> values.StatedDeal:
    figures = rebooking.stated or Restatement()
    value_date, maturity_date = figures.value_date or old.value_date, figures.maturity_date
    tenor = str(values.checked(validators.read_tenor, _either(rebooking.tenor, old.tenor)))
    if tenor != old.tenor and maturity_date in (None, old.maturity_date):
        length = validators.read_tenor(tenor)
        maturity_date = length.maturity_date(value_date, old.calendar(plan.calendars))
    maturity_date = maturity_date or old.maturity_date
    if tenor == old.tenor and (value_date, maturity_date) != (old.value_date, old.maturity_date):
        tenor = ""
    lots = _lots(old, rebooking.securities, figures.quotes)
    # The first leg that stood goes on standing, unless what it rests on has changed.
    is_as_before = value_date == old.value_date and set(lots) == set(_lots(old, None, ()))
    kept = old.first_leg if is_as_before and not old.fx_rate else None
    return values.StatedDeal(
        reference=old.opening_reference,
        bank=plan.bank.code,
        facility=rebooking.facility or old.facility.code,
        trade_date=figures.trade_date or old.trade_date,
        value_date=value_date,
        maturity_date=maturity_date,
        tenor=tenor,
        rate=_either(figures.rate, old.rate),
        securities=lots,
        first_leg=_either(figures.first_leg, kept),
        amount=_either(rebooking.amount, old.repo.amount),
        fx_rate=_either(figures.fx_rate, old.fx_rate),
        ssi=_either(rebooking.ssi, old.ssi),
        purpose=_either(rebooking.purpose, old.purpose),
    )


def _lots(
    old: Deal, securities: tuple[values.Lot, ...] | None, quotes: tuple[StatedQuote, ...]
) -> tuple[values.StatedLot, ...]:
    had = {lot.series: lot for lot in old.lots}
    quoted = {canonical_series(quote.series): quote for quote in quotes}
    lots = []
    for lot in old.lots if securities is None else securities:
        values.checked(validators.storable_text, lot.series)
        series = canonical_series(lot.series)
        quote, before = quoted.pop(series, StatedQuote(series=series)), had.get(series)
        price = _either(quote.price, before.price if before else None)
        haircut = _either(quote.haircut, before.haircut if before else None)
        if price is None or haircut is None:
            message = _("State the price and the haircut of %(series)s, as they were agreed.")
            raise Refusal("invalid", message, series=series)
        lots.append(
            values.StatedLot(series=series, nominal=lot.nominal, price=price, haircut=haircut)
        )
    if quoted:
        raise Refusal("invalid", _("%(series)s is not in the deal."), series=min(quoted))
    return tuple(lots)


def _check_dates(plan: Plan, old: Deal, new: Deal) -> None:
    """A rebooking keeps the deal's state, and so cannot change who paid its first leg."""
    if not old.brought_in_on:
        if new.value_date != old.value_date:
            message = _("This deal came in unpaid, so it keeps its value date. Void it instead.")
            raise Refusal("invalid", message)
        if new.trade_date > plan.on:
            raise Refusal("invalid", _("It cannot be after %(date)s."), date=plan.on)
    elif not new.brought_in_on:
        message = _("It came in paid, so its value date is before %(date)s. Or void it.")
        raise Refusal("invalid", message, date=plan.on)
    else:
        stated.check_still_running(plan, new, on=new.brought_in_on)


def _either(given: T | None, otherwise: T) -> T:
    return otherwise if given is None else given


class Rebooking(OnADeal, RightTerms):
    """Void an open deal and book its replacement, on its trade date's tables as they now stand.

    A field that is left out is copied from the deal.
    """

    action: Literal["rebook"] = "rebook"
    reason: values.Reason
    settle_first_leg: bool = False

    routes = (Route("rebook", "/deals/{id}/rebook"),)
    pages = (Page("rebook", DEAL + "rebook/"),)

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        reversing.check_voidable(deal, Action.REBOOK)
        if deal.is_successor:
            message = _("%(deal)s comes from an amendment. Void it, and amend again.")
            raise Refusal("cannot_rebook", message, deal=deal)
        plan.market = Market(since=deal.trade_date)
        own = plan.for_bank(lookups.bank_by_code(self.bank or deal.bank.code))
        is_moved = own is not plan or self.facility not in (None, deal.facility.code)
        if is_moved and (deal.tender_id or deal.rolled_from_id):
            message = _("A rollover, or a deal from a tender, keeps its bank and its facility.")
            raise Refusal("invalid", message)
        price = restated_deal if deal.opening_reference else _priced_again
        new, working = price(own, deal, self)
        if own is plan:
            _replace(plan, deal, new, working, self)
        else:
            is_paid = bool(deal.start_date)
            _book_for_another_bank(own, new, working, is_paid=is_paid, reason=self.reason)
            reversing.plan_void(plan, deal, reason=self.reason)


def _replace(plan: Plan, old: Deal, new: Deal, working: list[Step], rebooking: Rebooking) -> None:
    new.replaces, new.rolled_from = old, old.rolled_from
    if new.rolled_from:
        rollovers.carry(new.rolled_from, into=new)
    if new.first_leg > old.first_leg and (excess := eligibility.over_limit(new)):
        plan.warnings.append(excess)
    if old.tender and new.listed_lots != old.listed_lots:
        message = _("This differs from what %(tender)s allotted, on the bid %(bid)s.")
        plan.warnings.append(message % {"tender": old.tender, "bid": old.bid})
    if _is_same(new, old) and old.opening_reference:
        plan.warnings.append(_("The replacement has the same figures."))
    elif _is_same(new, old):
        plan.warnings.append(_("The replacement has the same figures. Is the table corrected yet?"))
    _note_past_fee(plan, old, new)
    # The new deal comes first, so that the giro meets only the difference.
    kept = _with_carried(new, rollovers.shared(new, old))
    if new.brought_in_on:
        stated.bring_in(plan, new, working)
    else:
        proposing.reserve(plan, new, working, carried=kept)
        if old.start_date:
            day = old.start_date if new.value_date == old.value_date else new.value_date
            transitions.plan_start(plan, new, kept, on=day)
    kept = _with_carried(old, rollovers.shared(new, old))
    reversing.reverse_deal(plan, old, Action.REBOOK, kept, reason=rebooking.reason)
    is_due = new.due_date(plan.calendars, on=plan.on) == plan.on
    if rebooking.settle_first_leg and not old.start_date and is_due:
        transitions.plan_first_leg(plan, new)


def _book_for_another_bank(
    plan: Plan, deal: Deal, working: list[Step], *, is_paid: bool, reason: str
) -> None:
    """The two deals are not linked, so that neither bank's letter tells of the other's deal."""
    if deal.brought_in_on:
        stated.bring_in(plan, deal, working)
        plan.notes += timing.overdue_notes(deal, is_paid=True, on=plan.on)
    else:
        terms = lookups.terms_of(deal.facility.code, deal.trade_date)
        book_late(plan, terms, deal, working, is_paid=is_paid, reason=reason)


def _note_past_fee(plan: Plan, old: Deal, new: Deal) -> None:
    """Note that a rebooking changes past days, so it is no way to swap collateral or repay part."""
    if not old.start_date or plan.on <= old.value_date:
        return
    was, now = (
        repayment(x.repo, x.first_leg, on=min(plan.on, x.maturity_date)).fee for x in (old, new)
    )
    if was != now:
        message = _(
            "This rewrites the deal from its first day, %(date)s. The fee for the days up to today "
            "goes from %(was)s to %(now)s, a change of %(change)s. If the bank wants other terms "
            "only from today, amend the deal."
        )
        shown = formats.monies(old.currency, was=was, now=now, change=difference(now, was))
        plan.notes.append(message % (shown | {"date": formats.day(old.value_date)}))


def _priced_again(plan: Plan, old: Deal, rebooking: Rebooking) -> tuple[Deal, list[Step]]:
    if rebooking.stated:
        message = _(
            "Only a deal from the opening book states its own dates, rate and prices. "
            "For this one, have the table corrected."
        )
        raise Refusal("invalid", message)
    proposal = _as_corrected(old, rebooking)
    terms = lookups.terms_in_force(proposal.facility, on=old.trade_date)
    check_same_currency(old, terms)
    if terms.facility != old.facility:
        eligibility.check_made(terms, MadeBy.REQUEST, on=old.trade_date)
    proposing.check_proposal(proposal, terms)
    # Arrears or a suspension bar new deals, and must not keep a mistake in an old one.
    eligibility.check_admitted(plan, terms)
    if not old.bid:
        eligibility.check_size(terms, total(lot.nominal for lot in proposal.securities))
    dates = _dates(plan, old, terms, proposal)
    return proposing.priced_deal(plan, terms, proposal, dates, bid=old.bid)


def _as_corrected(old: Deal, rebooking: Rebooking) -> Proposal:
    changed = rebooking.model_dump(exclude={"action", "deal", "reason"}, exclude_none=True)
    return Proposal(**dict(proposing.same_again(old)) | {"label": old.label} | changed)


def _dates(plan: Plan, old: Deal, terms: FacilityTerms, proposal: Proposal) -> proposing.Dates:
    tenor, maturity_date = values.checked(validators.read_tenor, proposal.tenor), old.maturity_date
    if terms.facility != old.facility:
        dates = eligibility.settlement_dates(terms, tenor, plan.calendars, on=old.trade_date)
        if old.start_date and dates[0] > plan.on:
            message = _("Under that facility it would not have started. Void it instead.")
            raise Refusal("invalid", message)
        return proposing.Dates(old.trade_date, *dates)
    if str(tenor) != old.tenor and old.tender_id:
        raise Refusal("invalid", _("A deal from a tender keeps the tender's tenor."))
    if str(tenor) != old.tenor:  # Otherwise, a holiday declared since would add to the fee.
        calendar = plan.calendars.jakarta_and(terms.other_calendar)
        maturity_date = eligibility.maturity_date(terms, tenor, calendar, value_date=old.value_date)
    return proposing.Dates(old.trade_date, old.value_date, maturity_date)


def _with_carried(deal: Deal, shared: entries.Carried) -> entries.Carried:
    """Return the securities that need not come from, or go to, the bank's free holdings."""
    carried = rollovers.carried_into(deal)
    return {x: max(shared.get(x, ZERO), carried.get(x, ZERO)) for x in {*shared, *carried}}


def _is_same(new: Deal, old: Deal) -> bool:
    others = ("label", "ssi", "purpose", "first_leg", "trade_date", "facility", "brought_in_on")
    return new.repo == old.repo and all(getattr(new, x) == getattr(old, x) for x in others)
