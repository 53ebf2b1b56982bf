"""Amend: a running deal ends, and its successor runs to the same maturity on other securities.

The two legs settle net, as a rollover's do. That gives margin, substitution and part repayment.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from django.utils.translation import gettext as _
from pydantic import Field

from calculations import Step
from calculations.legs import lots_within, repayment
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import DEAL, OnADeal, Page, Route
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Amount, Lots, Reason, require_reason
from deals.desk.repos import proposing, rollovers, timing, transitions
from deals.models import Action, Deal, Ending, State
from deals.reference.lookups import Calendars, terms_of


class Amendment(OnADeal):
    """End a running deal and start its successor, on these securities at the day's prices.

    It never pays the bank, and always waits for a supervisor.
    """

    action: Literal["amend"] = "amend"
    securities: Lots
    amount: Amount | None = Field(
        None, description="The cash of a cross-currency repo. By default, the deal's own."
    )
    as_of: date | None = Field(
        None, description="By default today, or the day of an amendment that was voided today."
    )
    reason: Reason

    routes = (Route("amend", "/deals/{id}/amend"),)
    pages = (Page("amend", DEAL + "amend/"),)

    def is_correction(self, *, on: date) -> bool:
        return (self.as_of or usual_day(Deal.objects.get(pk=self.deal), on=on)) != on

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        require_reason(self.reason)
        day = self.as_of or usual_day(deal, on=plan.on)
        plan.market = Market(since=day)
        if refusal := obstacle(deal, plan.calendars, day=day, today=plan.on):
            raise refusal
        new, working = self._successor(plan, deal, day)
        _check_nothing_is_paid(plan, deal, new)
        carried = rollovers.carried_into(new)
        proposing.reserve(plan, new, working, carried=carried)
        transitions.plan_start(plan, new, carried, on=day)
        transitions.repay(plan, deal, Action.AMEND, on=day, note=self.reason, rolled_into=new)

    def _successor(self, plan: Plan, deal: Deal, day: date) -> tuple[Deal, list[Step]]:
        stated = {"securities": self.securities, "label": deal.label}
        proposal = proposing.same_again(deal).model_copy(update=stated)
        proposal = proposal.model_copy(update={"amount": self.amount or proposal.amount})
        proposing.check_amounts(proposal, deal.agreed_terms)
        terms = terms_of(deal.facility.code, day)
        dates = proposing.Dates(day, day, deal.maturity_date)
        new, working = proposing.priced_deal(plan, terms, proposal, dates, amends=deal)
        new.rolled_from, new.is_successor = deal, True
        rollovers.carry(deal, into=new)
        return new, working


def usual_day(deal: Deal, *, on: date) -> date:
    """An amendment that is voided is made again as of its own day, until the close."""
    return timing.effective_date(deal, on=on, early=True) if deal.start_date else on


def obstacle(deal: Deal, calendars: Calendars, *, day: date, today: date) -> Refusal | None:
    """Return why the deal cannot be amended as of a day, whatever its securities."""
    values: dict[str, Any] = {"deal": deal, "date": day}
    if deal.state != State.FIRST_LEG:
        message = _("%(deal)s is not running, so it cannot be amended.")
        return Refusal("wrong_state", message, **values)
    if followed := rollovers.objection_if_followed(deal):
        return followed
    if day > today:
        message = _("%(date)s has not come yet. Amend %(deal)s on that day.")
    elif day >= deal.maturity_date:
        message = _("%(deal)s is due by %(date)s. Roll it over instead.")
    elif day <= deal.value_date and deal.is_successor:
        message = _("%(deal)s starts no earlier than %(date)s. Void it, and amend again.")
    elif day <= deal.value_date or day < max(deal.start_date or day, deal.brought_in_on or day):
        message = _("%(deal)s starts no earlier than %(date)s. Rebook it instead.")
    elif not deal.calendar(calendars).is_open(day):
        message = _("%(date)s is a holiday for %(deal)s. Amend it on the next business day.")
    else:
        return None
    return Refusal("cannot_amend", message, **values)


def amendable(deals: Sequence[Deal], *, on: date) -> list[Deal]:
    calendars = Calendars(since=on)
    return [x for x in deals if not obstacle(x, calendars, day=on, today=on)]


def chain(deal: Deal) -> list[Deal]:
    """List a deal with those that it amends and those that amend it, from the first."""
    if not (deal.is_successor or deal.ending == Ending.AMENDED):
        return []
    alike = Deal.objects.filter(bank=deal.bank_id, maturity_date=deal.maturity_date)
    stored = alike.defer("terms", "figures").in_bulk()
    successors = {x.amends: x for x in stored.values() if x.amends and x.earns_a_fee}
    deals = [deal]
    while deals[0].amends:
        deals.insert(0, stored[deals[0].amends])
    while deals[-1].pk in successors:
        deals.append(successors[deals[-1].pk])
    return deals


def _check_nothing_is_paid(plan: Plan, deal: Deal, new: Deal) -> None:
    if deal.agreed_terms.is_cross_currency:
        if new.first_leg > deal.first_leg:
            message = _("An amendment never pays the bank. The amount can be at most %(most)s.")
            most = formats.money(deal.first_leg, deal.currency)
            raise Refusal("pays_the_bank", message, most=most)
        return
    owed = repayment(deal.repo, deal.first_leg, on=new.value_date).second_leg
    if new.first_leg > owed:
        fitting = lots_within(replace(new.repo, calendar=plan.calendars.jakarta), owed)
        lots = ", ".join(f"{x.security.series} {formats.nominal(x.nominal)}" for x in fitting)
        message = _(
            "An amendment never pays the bank. This first leg would be %(first_leg)s, and only "
            "%(owed)s is repaid. The most that fits is %(lots)s."
        )
        amounts = formats.monies(first_leg=new.first_leg, owed=owed)
        raise Refusal("pays_the_bank", message, lots=lots, **amounts)
