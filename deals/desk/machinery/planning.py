"""From any instruction to its plan."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.core import formats
from deals.core.prepared import first, prepared
from deals.core.refusal import Refusal
from deals.desk.corrections.adjusting import plan_adjustment, plan_lift
from deals.desk.corrections.rebooking import plan_rebooking
from deals.desk.corrections.undoing import plan_undo
from deals.desk.corrections.voiding import plan_void
from deals.desk.drafting.instructions import (
    Adjustment,
    Correction,
    Instruction,
    Lift,
    OnADeal,
    Proposal,
    Rebooking,
    Resale,
    Reversal,
    Transfer,
    Transition,
    check_texts,
    require_reason,
)
from deals.desk.drafting.plans import Plan
from deals.desk.repos.portfolio import plan_resale
from deals.desk.repos.proposing import plan_proposal
from deals.desk.repos.transitions import plan_transition
from deals.desk.transfers import plan_reversal, plan_transfer
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.models import Approval, Deal
from deals.models.states import CORRECTIONS, MOVING_ACTIONS, Action
from deals.queries.controls import Side, sides_of
from deals.queries.waiting import by_subject, held_up, subjects_of
from deals.reference import lookups
from deals.reference.models import Bank
from deals.staff.models import User


def plan(instruction: Instruction, *, by: User | None = None) -> Plan:
    """What the instruction would do today. Writes nothing; raises Refusal."""
    return plan_for(bank_of(instruction), instruction, on=business_date(), maker=by)


def bank_of(instruction: Instruction) -> Bank:
    check_texts(instruction)
    if not isinstance(instruction, OnADeal):
        return lookups.bank_by_code(instruction.bank)
    if bank := first(_banks_of(instruction.deal)):
        return bank
    raise Refusal("unknown_deal", _("There is no deal %(number)s."), number=instruction.deal)


def plan_for(
    bank: Bank,
    instruction: Instruction,
    *,
    on: date,
    maker: User | None = None,
    approving: Approval | None = None,
) -> Plan:
    result = Plan(bank, on=on, maker=maker, approving=approving)
    _draw_up(result, instruction)
    _check_nothing_waits(result)
    if result.arrears > result.before.held(AccountKind.ARREARS, IDR):
        message = _("The giro cannot meet all of it. The bank will owe %(arrears)s in arrears.")
        result.warnings.append(message % {"arrears": formats.money(result.arrears)})
    result.worth = result.controls.worth(_sides(result))
    result.reason_to_wait = _reason_to_wait(result, instruction)
    result.needs_approval = bool(result.reason_to_wait)
    if _was_allotted(result) and not result.needs_approval:
        result.worth = None  # It is no part of what its maker did alone.
    return result


def _draw_up(plan: Plan, instruction: Instruction) -> None:
    if instruction.action in CORRECTIONS:
        require_reason(getattr(instruction, "reason", ""))
    if isinstance(instruction, OnADeal):
        _ON_A_DEAL[type(instruction)](plan, _deal(plan, instruction.deal), instruction)
    else:
        _ON_A_BANK[type(instruction)](plan, instruction)


def _plan_correction(plan: Plan, deal: Deal, correction: Correction) -> None:
    correct = plan_void if correction.action == "void" else plan_undo
    correct(plan, deal, reason=correction.reason)


_ON_A_BANK: dict[type, Callable[[Plan, Any], None]] = {
    Proposal: plan_proposal,
    Transfer: plan_transfer,
    Reversal: plan_reversal,
    Adjustment: plan_adjustment,
    Lift: plan_lift,
}
_ON_A_DEAL: dict[type, Callable[[Plan, Deal, Any], None]] = {
    Transition: plan_transition,
    Correction: _plan_correction,
    Rebooking: plan_rebooking,
    Resale: plan_resale,
}


@prepared
def _banks_of(deal_number: int) -> QuerySet[Bank]:
    return Bank.objects.filter(deal=deal_number).order_by()


def _deal(plan: Plan, number: int) -> Deal:
    (deal,) = _deals(number)
    deal.bank = plan.bank
    return deal


@prepared
def _deals(number: int) -> QuerySet[Deal]:
    return Deal.objects.filter(pk=number).select_related("facility")


def _check_nothing_waits(plan: Plan) -> None:
    waiting = by_subject(plan.waiting)
    if waiting and (subject := min(waiting.keys() & subjects_of(plan.preview()), default="")):
        raise held_up(subject, by=waiting[subject])


def _sides(plan: Plan) -> Iterator[Side]:
    for act in plan.acts:
        if act.deal and act.action in (Action.PROPOSE, *MOVING_ACTIONS):
            yield from sides_of(act.deal)
        yield from ((x.asset, abs(x.amount)) for entry in act.entries for x in entry.lines)


def _reason_to_wait(plan: Plan, instruction: Instruction) -> str:
    if instruction.action in (*CORRECTIONS, Action.REVERSAL):
        return _("Every correction needs a second person.")
    act = plan.acts[plan.main_act]
    is_end = act.action in (Action.SECOND_LEG, Action.SELL_OUTRIGHT)
    day = date.fromisoformat(act.inputs.get("as_of", plan.on.isoformat()))
    pays_out = act.action in (Action.FIRST_LEG, Action.WITHDRAWAL)
    return plan.controls.reason_to_wait(
        plan.bank,
        plan.worth,
        deals=[each.deal.pk for each in plan.acts if each.deal],
        ends_early=bool(is_end and act.deal and day < act.deal.maturity_date),
        pays_a_debtor=pays_out and bool(plan.before.held(AccountKind.ARREARS, IDR)),
        was_allotted=_was_allotted(plan),
    )


def _was_allotted(plan: Plan) -> bool:
    act = plan.acts[plan.main_act]
    return bool(act.action == Action.FIRST_LEG and act.deal and act.deal.tender_id)
