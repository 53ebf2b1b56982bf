"""From any instruction to its plan."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import overload

from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.desk.drafting.declaring import AnyInstruction, Instruction, JointInstruction, TableChange
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import AnyPlan, Plan
from deals.desk.drafting.values import check_texts, require_reason
from deals.desk.machinery.cautions import cautions, joint_cautions
from deals.desk.payments.posting import follow_up
from deals.desk.tables.checking import TablePlan, plan_table_change
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.models import Approval
from deals.models.actions import TRAITS
from deals.models.inputs import ProposalInputs
from deals.models.states import STEPS, Action
from deals.queries.controls import Side
from deals.queries.hours import out_of_hours
from deals.queries.waiting import by_subject, held_up, subjects_of
from deals.reference.models import Bank
from deals.staff.models import User


@overload
def plan(instruction: Instruction, *, by: User | None = None) -> Plan: ...
@overload
def plan(instruction: JointInstruction, *, by: User | None = None) -> JointPlan: ...
@overload
def plan(instruction: TableChange, *, by: User | None = None) -> TablePlan: ...
def plan(instruction: AnyInstruction, *, by: User | None = None) -> AnyPlan:
    """Work out what the instruction would do today, or raise Refusal. Nothing is written."""
    return plan_for(instruction, bank_of(instruction), maker=by)


def bank_of(instruction: AnyInstruction) -> Bank | None:
    """Return the one bank that an instruction is about. A tender, a table or a file has none."""
    if not isinstance(instruction, Instruction):
        return None
    check_texts(instruction)
    return instruction.find_bank()


def plan_for(
    instruction: AnyInstruction,
    bank: Bank | None,
    *,
    maker: User | None,
    approving: Approval | None = None,
) -> AnyPlan:
    if isinstance(instruction, TableChange):
        return plan_table_change(instruction, maker=maker, approving=approving)
    if isinstance(instruction, JointInstruction):
        return _joint_plan(instruction, approving)
    assert bank
    assert isinstance(instruction, Instruction)
    result = Plan(bank, on=business_date(), maker=maker, approving=approving)
    _draw_up(result, instruction)
    _check_nothing_waits(result)
    if result.arrears > result.before.held(AccountKind.ARREARS, IDR):
        message = _("The giro cannot meet all of it. The bank will owe %(arrears)s in arrears.")
        result.notes.append(message % {"arrears": formats.money(result.arrears)})
    if not result.is_correction and result.on == jakarta_date():
        steps = ((act.action, act.deal) for act in result.acts if act.deal)
        result.notes += map(str, out_of_hours(steps, TablesAtClose(result.on)))
    weigh(result, instruction.action)
    result.warnings = list(dict.fromkeys([*result.warnings, *cautions(result, instruction)]))
    return result


def _joint_plan(instruction: JointInstruction, approving: Approval | None) -> JointPlan:
    result = instruction.plan(approving)
    result.require_no_obstacle()
    result.warnings += dict.fromkeys(joint_cautions(result))
    return result


def weigh(plan: Plan, asked: str) -> None:
    act = plan.acts[plan.main_act]
    if asked == Action.SECOND_LEG:
        # A repayment that brings its rollover's first leg with it is weighed as that leg is.
        act = next((x for x in plan.acts if x.action == Action.FIRST_LEG), act)
        asked = act.action
    traits = TRAITS[asked]
    was_allotted = bool(act.action == Action.FIRST_LEG and act.deal and act.deal.tender_id)
    day = act.typed_inputs.as_of or plan.on
    proposed = act.typed_inputs if isinstance(act.typed_inputs, ProposalInputs) else None
    plan.worth = plan.controls.worth(_sides(plan))
    if plan.is_correction:
        plan.reason_to_wait = _("Every correction needs a second person.")
    elif traits.always_waits:
        plan.reason_to_wait = _("Every amendment needs a second person.")
    else:
        plan.reason_to_wait = plan.controls.reason_to_wait(
            plan.bank,
            asked,
            plan.worth,
            deal_number=act.deal.pk if act.deal else None,
            ends_early=bool(traits.can_be_early and act.deal and day < act.deal.maturity_date),
            is_in_arrears=bool(plan.before.held(AccountKind.ARREARS, IDR)),
            pays_out=any(TRAITS[x.action].pays_out for x in plan.acts),
            replaces_ssi=bool(proposed and proposed.standing_ssi),
            was_allotted=was_allotted,
        )
    plan.needs_approval = bool(plan.reason_to_wait)
    if was_allotted and not plan.needs_approval:
        plan.worth = None  # A leg approved in its allotment is not its maker's alone.


def _draw_up(plan: Plan, instruction: Instruction) -> None:
    if is_correction := instruction.is_correction(on=plan.on):
        require_reason(getattr(instruction, "reason", ""))
    with plan.correcting() if is_correction else nullcontext():
        instruction.draw_up(plan)
        follow_up(plan)
    if plan.other:
        with plan.other.correcting():
            follow_up(plan.other)


def _check_nothing_waits(plan: Plan) -> None:
    waiting = by_subject(plan.waiting)
    if waiting and (subject := min(waiting.keys() & subjects_of(plan.preview()), default="")):
        raise held_up(subject, by=waiting[subject])


def _sides(plan: Plan) -> Iterator[Side]:
    for act in [*plan.acts, *(plan.other.acts if plan.other else ())]:
        if act.deal and act.action in STEPS:
            yield from ((IDR, act.deal.nominal), (act.deal.currency, act.deal.first_leg))
        yield from ((x.asset, abs(x.amount)) for entry in act.entries for x in entry.lines)
