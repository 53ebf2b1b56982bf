"""From any instruction about a tender to its plan."""

from datetime import date

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.desk.drafting.instructions import (
    Allotting,
    Announcement,
    Bidding,
    Cancellation,
    OnATender,
    StrikeOut,
    check_texts,
    require_reason,
)
from deals.desk.tenders.allotting import plan_allotment
from deals.desk.tenders.announcing import plan_announcement
from deals.desk.tenders.bidding import plan_bids, plan_strike_out
from deals.desk.tenders.plans import TenderPlan
from deals.models import Action, Approval, Tender
from deals.models.inputs import TenderInputs
from deals.queries.tenders import waiting_allotment
from deals.queries.waiting import held_up


def draw_up(instruction: OnATender, *, on: date, approving: Approval | None = None) -> TenderPlan:
    """Plan an instruction on a tender. A faulty bid is listed in `obstacles` and not raised."""
    check_texts(instruction)
    if isinstance(instruction, Announcement):
        return plan_announcement(instruction, on=on)
    tender = _open_tender(instruction.tender, approving)
    plan = TenderPlan(Action(instruction.action), tender, on, TenderInputs(tender=tender.pk))
    if isinstance(instruction, StrikeOut | Cancellation):
        require_reason(instruction.reason)
        plan.note = instruction.reason
    match instruction:
        case Bidding():
            plan_bids(plan, instruction)
        case StrikeOut():
            plan_strike_out(plan, instruction)
        case Allotting():
            plan_allotment(plan, instruction)
    return plan


def _open_tender(number: int, approving: Approval | None) -> Tender:
    if not (tender := Tender.objects.select_related("facility").filter(pk=number).first()):
        raise Refusal("unknown_tender", _("There is no tender %(number)s."), number=number)
    if not tender.is_open:
        message = _("%(tender)s is over, and nothing in it can change: %(state)s.")
        raise Refusal("tender_over", message, tender=tender, state=tender.get_state_display())
    if (request := waiting_allotment(tender)) and request != approving:
        raise held_up(tender, by=request)
    return tender
