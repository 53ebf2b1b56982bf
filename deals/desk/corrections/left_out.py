"""A deal that was left out: it is booked today, as of its own trade date."""

from datetime import date
from typing import Literal

from django.utils.translation import gettext as _

from calculations import Step
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import BANK, Page, Route
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Reason
from deals.desk.repos import eligibility, proposing, timing, transitions
from deals.ledger.days import first_day
from deals.models import Action, Deal
from deals.models.inputs import Inputs
from deals.queries.controls import payment_warnings
from deals.queries.positions import suspension_on
from deals.reference import lookups
from deals.reference.models import FacilityTerms


class LeftOutDeal(proposing.DealTerms):
    """Book a deal as of an earlier business day, on that day's tables."""

    action: Literal["left-out"] = "left-out"
    trade_date: date
    reason: Reason

    routes = (Route("left-out", "/left-out-deals"),)
    pages = (Page("left-out", BANK + "left-out/"),)

    def draw_up(self, plan: Plan) -> None:
        day = self.trade_date
        _check_trade_date(plan, day)
        terms = lookups.terms_in_force(self.facility, on=day)
        deal, working = proposing.requested_deal(plan, terms, self, on=day)
        is_paid = self.settle_first_leg and deal.value_date <= plan.on
        book_late(plan, terms, deal, working, is_paid=is_paid, reason=self.reason)


def book_late(
    plan: Plan, terms: FacilityTerms, deal: Deal, working: list[Step], *, is_paid: bool, reason: str
) -> None:
    """Add a priced deal to its bank's book, as of the deal's own dates."""
    _warn(plan, terms, deal, is_paid=is_paid)
    proposing.reserve(plan, deal, working, carried={})
    if is_paid:
        transitions.plan_start(plan, deal, {}, on=deal.value_date)
    inputs = Inputs(as_of=plan.as_of(deal.trade_date))
    plan.conclude(Action.LEFT_OUT, deal=deal, note=reason, inputs=inputs)
    plan.main_act = len(plan.acts) - 1


def _check_trade_date(plan: Plan, day: date) -> None:
    if day >= plan.on:
        message = _(
            "A deal that was left out was traded before %(date)s. Propose this as a new deal."
        )
        raise Refusal("not_an_earlier_day", message, date=plan.on)
    if day < (began := first_day()):
        message = _(
            "The desk first opened on %(date)s, with giros that hold the cash of earlier deals. "
            "Bring this deal in with the opening book."
        )
        raise Refusal("before_first_day", message, date=began)
    plan.market = Market(since=day)
    eligibility.check_business_day(plan.calendars, day)


def _warn(plan: Plan, terms: FacilityTerms, deal: Deal, *, is_paid: bool) -> None:
    """Warn of what would bar a new deal. It must not keep an agreed deal off the books."""
    plan.warnings += payment_warnings(plan.bank, arrears=plan.arrears)
    if not terms.open_when_suspended and suspension_on(plan.bank, deal.trade_date):
        message = _("%(bank)s was suspended on %(date)s.")
        plan.warnings.append(message % {"bank": plan.bank, "date": formats.day(deal.trade_date)})
    if excess := eligibility.over_limit(deal):
        plan.warnings.append(excess)
    proposing.warn_of_twin(plan, deal)
    plan.notes += timing.overdue_notes(deal, is_paid=is_paid, on=plan.on)
