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
from deals.desk.drafting.plans import Act, AnyPlan, Plan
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
from deals.staff.models import User


@overload
def plan(instruction: Instruction, *, by: User | None = None) -> Plan: ...
@overload
def plan(instruction: JointInstruction, *, by: User | None = None) -> JointPlan: ...
@overload
def plan(instruction: TableChange, *, by: User | None = None) -> TablePlan: ...


@overload
def plan(
    instruction: AnyInstruction, *, by: User | None = None, approving: Approval | None = None
) -> AnyPlan: ...
def plan(
    instruction: AnyInstruction, *, by: User | None = None, approving: Approval | None = None
) -> AnyPlan:
    """Work out what the instruction would do today, or raise Refusal. Nothing is written."""
    if isinstance(instruction, TableChange):
        return plan_table_change(instruction, maker=by, approving=approving)
    if isinstance(instruction, JointInstruction):
        joint = instruction.plan(approving)
        joint.require_no_obstacle()
        joint.warnings += dict.fromkeys(joint_cautions(joint))
        return joint
    assert isinstance(instruction, Instruction)
    check_texts(instruction)
    result = Plan(instruction.find_bank(), on=business_date(), maker=by, approving=approving)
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


def weigh(plan: Plan, asked: str) -> None:
    """Work out the plan's worth, and whether it waits for a supervisor."""
    act = plan.acts[plan.main_act]
    if asked == Action.SECOND_LEG:
        # A repayment that brings its rollover's first leg with it is weighed as that leg is.
        act = next((x for x in plan.acts if x.action == Action.FIRST_LEG), act)
        asked = act.action
    plan.worth = plan.controls.worth(_sides(plan))
    if reason := _reason_of_kind(plan, asked, act):
        plan.reason_to_wait = reason
    elif act.action == Action.FIRST_LEG and act.deal and act.deal.tender_id:
        plan.worth = None  # A leg approved in its allotment is not its maker's alone.
    else:
        plan.reason_to_wait = _reason_of_size(plan, asked, act)
    plan.needs_approval = bool(plan.reason_to_wait)


def _reason_of_kind(plan: Plan, asked: str, act: Act) -> str:
    pays_out = any(TRAITS[x.action].pays_out for x in plan.acts)
    if plan.is_correction:
        return _("Every correction needs a second person.")
    if TRAITS[asked].always_waits:
        return _("Every amendment needs a second person.")
    if pays_out and plan.bank.blocked:
        return _("It pays out to a blocked bank.")
    if pays_out and plan.before.held(AccountKind.ARREARS, IDR):
        return _("It pays out to a bank in arrears.")
    if pays_out and (short := plan.controls.shortfall(plan.bank)):
        message = _("It pays out to a bank whose collateral is %(short)s short.")
        return message % {"short": formats.money(short)}
    if isinstance(act.typed_inputs, ProposalInputs) and act.typed_inputs.standing_ssi:
        return _("Its settlement instruction is not the bank's standing one.")
    return ""


def _reason_of_size(plan: Plan, asked: str, act: Act) -> str:
    deal, threshold = act.deal, plan.controls.settings.approval_threshold
    amounts = {"threshold": formats.nominal(threshold), "bank": plan.bank}
    if plan.worth is None:
        return _("There is no exchange rate to tell its worth by.")
    if plan.worth >= threshold:
        return _("It is worth %(threshold)s or more.") % amounts
    day = act.typed_inputs.as_of or plan.on
    if TRAITS[asked].can_be_early and deal and day < deal.maturity_date:
        return _("It ends a deal early.")
    tally = plan.controls.tallies[plan.bank.pk]
    if tally.total_with(asked, deal.pk if deal else None, plan.worth) >= threshold:
        return _("It takes the maker's day with %(bank)s to %(threshold)s or more.") % amounts
    return ""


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
