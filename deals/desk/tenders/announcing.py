"""A tender's plan, its announcement and its cancellation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import time
from typing import Any, Literal

from django.utils.translation import gettext as _
from pydantic import Field

from calculations import Step
from calculations.money import total
from calculations.quotes import Figures
from deals.core import formats, validators
from deals.core.clock import Hours
from deals.core.fields import RateField
from deals.core.records import copied
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import JointInstruction, Route
from deals.desk.drafting.joint_plans import JointPlan, as_one
from deals.desk.drafting.plans import Act, Subject
from deals.desk.drafting.values import Amount, Percent, Reason, check_texts, checked, require_reason
from deals.desk.repos import eligibility
from deals.ledger.days import business_date
from deals.models import Action, Approval, Bid, Event, Tender
from deals.models.approvals import Preview
from deals.models.inputs import AnnouncementInputs, BidInputs, TenderInputs
from deals.models.tenders import Method, TenderState
from deals.queries.hours import late_bids
from deals.queries.tenders import Award, waiting_allotment
from deals.queries.waiting import held_up
from deals.reference import lookups
from deals.reference.changes import plain
from deals.reference.lookups import Calendars
from deals.reference.models import DeskSettings, FacilityTerms, MadeBy
from deals.reference.models.rates import PLAUSIBLE_REPO_RATE
from deals.staff.models import AuditKind


@dataclass
class TenderPlan(JointPlan):
    tender: Tender
    typed_inputs: TenderInputs
    figures: Figures = field(default_factory=dict)
    working: Sequence[Step] = ()
    awards: list[Award] = field(default_factory=list)
    obstacles: list[tuple[Bid | None, Refusal]] = field(default_factory=list)

    @property
    def act(self) -> Act:
        return Act(
            action=self.action,
            note=self.note,
            typed_inputs=self.typed_inputs,
            figures=self.figures,
            working=self.working,
        )

    def record(self, own: Event, events: list[Event]) -> None:
        """No other place creates or changes a tender or a bid."""
        tender, bids = self.tender, [award.bid for award in self.awards]
        inputs, stated = self.typed_inputs, replace(self.typed_inputs, tender=None).stored()
        changes = [(name, "", str(x)) for name, x in (stated | self.figures).items()]
        if self.action == Action.ANNOUNCE:
            tender.announced_by = own.actor
            tender.save(force_insert=True)
        elif self.action == Action.BID:
            Bid.objects.bulk_create(bids)
            assert isinstance(inputs, BidInputs)
            numbers = tuple(bid.pk for bid in bids)
            inputs = replace(inputs, bids=numbers, warnings=tuple(self.warnings))
            changes += [("bid", "", _described(bid)) for bid in bids]
        elif self.action == Action.STRIKE_BID:
            bids[0].struck_for = self.note
            bids[0].save(update_fields=["struck_for"])
            inputs = BidInputs(bids=(bids[0].pk,))
            changes.append(("bid", _described(bids[0]), ""))
        own.inputs = replace(inputs, tender=tender.pk).stored()
        own.save()
        if self.action in _ENDS:
            tender.state, tender.ended_by = _ENDS[self.action], own
            tender.save(update_fields=["state", "ended_by"])
        own.audit_record(AuditKind.TENDER, tender, changes).save()

    def require_no_obstacle(self) -> None:
        if self.obstacles:
            raise as_one([refusal for _bid, refusal in self.obstacles])

    def subject(self, action: str) -> Subject:
        return Subject(self.note, tender=self.tender)

    def preview(self, **_more: Any) -> Preview:
        return super().preview(bids=list(map(_previewed, self.awards)))


def _previewed(award: Award) -> dict[str, Any]:
    values = {
        "id": award.bid.pk,
        "bank": award.bid.bank.code,
        "series": award.bid.security.series,
        "nominal": award.bid.nominal,
        "rate": award.bid.rate,
        "allotted": award.allotted,
        "first_leg": award.first_leg,
    }
    return {name: plain(value) for name, value in values.items() if value is not None}


_ENDS = {Action.ALLOT: TenderState.ALLOTTED, Action.CANCEL_TENDER: TenderState.CANCELLED}


def _described(bid: Bid) -> str:
    return f"{bid.bank.code} {bid.security} {bid.nominal:.0f} {bid.rate}"


_WINDOW = "The window for bids, in Jakarta. By default, the facility's hours."


def _window(asked: Hours, terms: FacilityTerms) -> Hours:
    if any(x and (x.tzinfo or x.second or x.microsecond) for x in asked):
        raise Refusal("invalid", _("Enter a time, such as 16:30."))
    window = Hours(asked.opens or terms.opens_at, asked.closes or terms.closes_at)
    if not all(map(terms.hours.holds, filter(None, window))):
        message = _("The window must lie within the hours of %(facility)s: %(hours)s.")
        raise Refusal("outside_hours", message, facility=terms.facility, hours=terms.hours)
    if not window.is_in_order:
        raise Refusal("invalid", _("It must close after it opens."))
    return window


class Announcement(JointInstruction):
    """Announce a tender. It must be allotted or cancelled before the day can close."""

    action: Literal["announce"] = "announce"
    facility: str = Field(examples=["term-repo"])
    tenor: str = Field(examples=["7D"])
    method: Literal["fixed", "variable"]
    rate: Percent | None = Field(None, description="For a fixed-rate tender only.")
    target: Amount | None = None
    value_lag_days: Literal[0, 1] = 0
    opens_at: time | None = Field(None, description=_WINDOW, examples=["10:00"])
    closes_at: time | None = Field(None, description=_WINDOW, examples=["11:30"])

    routes = (Route("announce", "/tenders"),)

    def plan(self, approving: Approval | None = None) -> TenderPlan:
        check_texts(self)
        on = business_date()
        terms = lookups.terms_in_force(self.facility, on=on)
        eligibility.check_made(terms, MadeBy.TENDER, on=on)
        if (Method(self.method) == Method.FIXED) != (self.rate is not None):
            message = _("Give the rate for a fixed rate tender, and none for a variable one.")
            raise Refusal("invalid", message)
        if self.rate is not None:
            checked(PLAUSIBLE_REPO_RATE, self.rate)
            checked(RateField().to_python, self.rate)
        if self.target is not None:
            checked(validators.whole_units, self.target)
        tenor = checked(validators.read_tenor, self.tenor)
        value_date, maturity_date = eligibility.settlement_dates(
            terms, tenor, Calendars(since=on), on=on, lag_days=self.value_lag_days
        )
        window = _window(Hours(self.opens_at, self.closes_at), terms)
        tender = Tender(facility=terms.facility, method=self.method, tenor=str(tenor), date=on)
        tender.rate, tender.target = self.rate, self.target and total([self.target])
        tender.value_date, tender.maturity_date = value_date, maturity_date
        tender.opens_at, tender.closes_at = window
        stated = copied(AnnouncementInputs, tender, facility=terms.facility.code)
        plan = TenderPlan(tender, stated, action=Action.ANNOUNCE, on=on)
        alike = Tender.objects.filter(date=on, state=TenderState.OPEN, tenor=tender.tenor)
        if twin := alike.filter(facility=terms.facility).first():
            message = _("%(tender)s is already open, for the same facility and tenor.")
            plan.warnings.append(message % {"tender": twin})
        policy, limit = lookups.latest_policy_rate(on=on), DeskSettings.load().largest_move
        if self.rate and policy and abs(self.rate - policy.rate) > limit:
            message = _("%(rate)s is far from the policy rate, %(policy)s.")
            rates = {"rate": formats.percent(self.rate), "policy": formats.percent(policy.rate)}
            plan.warnings.append(message % rates)
        return plan


class OnATender(JointInstruction):
    tender: int

    def plan(self, approving: Approval | None = None) -> TenderPlan:
        check_texts(self)
        if not (tender := Tender.objects.select_related("facility").filter(pk=self.tender).first()):
            raise Refusal("unknown_tender", _("There is no tender %(number)s."), number=self.tender)
        if not tender.is_open:
            message = _("%(tender)s is over, and nothing in it can change: %(state)s.")
            raise Refusal("tender_over", message, tender=tender, state=tender.get_state_display())
        if (request := waiting_allotment(tender)) and request != approving:
            raise held_up(tender, by=request)
        inputs = TenderInputs(tender=tender.pk)
        plan = TenderPlan(tender, inputs, action=Action(self.action), on=business_date())
        self.draw_up(plan)
        if plan.action == Action.BID:
            plan.notes += map(str, late_bids(tender))
        return plan

    def draw_up(self, plan: TenderPlan) -> None:
        raise NotImplementedError


class Cancellation(OnATender):
    """End a tender without an allotment."""

    action: Literal["cancel-tender"] = "cancel-tender"
    reason: Reason

    routes = (Route("cancel-tender", "/tenders/{id}/cancel", 200),)

    def draw_up(self, plan: TenderPlan) -> None:
        require_reason(self.reason)
        plan.note = self.reason
