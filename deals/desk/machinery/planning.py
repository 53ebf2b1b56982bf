"""From any instruction to its plan."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, IDR, MAX_AMOUNT, ZERO, exact, round_half_up
from deals.core import formats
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
    Proposal,
    Rebooking,
    Reversal,
    Transfer,
    Transition,
    check_texts,
    require_reason,
)
from deals.desk.drafting.plans import Plan
from deals.desk.repos.proposing import plan_proposal
from deals.desk.repos.transitions import plan_transition
from deals.desk.transfers import plan_reversal, plan_transfer
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.models import Approval, Deal
from deals.models.states import CORRECTIONS, MOVING_ACTIONS, Action
from deals.queries.waiting import by_subject, subjects_of, waiting_requests
from deals.reference import lookups
from deals.reference.models import Bank, DeskSettings


def plan(instruction: Instruction) -> Plan:
    """What the instruction would do today. Writes nothing; raises Refusal."""
    return plan_for(bank_of(instruction), instruction, on=business_date())


def bank_of(instruction: Instruction) -> Bank:
    check_texts(instruction)
    if not isinstance(instruction, Transition | Correction | Rebooking):
        return lookups.bank_by_code(instruction.bank)
    if bank := Bank.objects.filter(deal=instruction.deal).first():
        return bank
    raise Refusal("unknown_deal", _("There is no deal %(number)s."), number=instruction.deal)


def plan_for(
    bank: Bank, instruction: Instruction, *, on: date, approving: Approval | None = None
) -> Plan:
    result = Plan(bank, on=on)
    _draw_up(result, instruction)
    _check_nothing_waits(result, approving)
    if result.arrears > result.before.held(AccountKind.ARREARS, IDR):
        message = _("The giro cannot meet all of it. The bank will owe %(arrears)s in arrears.")
        result.warnings.append(message % {"arrears": formats.money(result.arrears)})
    result.worth = _worth(result)
    result.needs_approval = (
        result.worth is None
        or result.worth >= DeskSettings.load().approval_threshold
        or isinstance(instruction, Reversal)
        or instruction.action in CORRECTIONS
    )
    return result


def _draw_up(plan: Plan, instruction: Instruction) -> None:
    if instruction.action in CORRECTIONS:
        require_reason(getattr(instruction, "reason", ""))
    match instruction:
        case Proposal():
            plan_proposal(plan, instruction)
        case Transition():
            plan_transition(plan, _deal(instruction.deal), instruction)
        case Transfer():
            plan_transfer(plan, instruction)
        case Reversal():
            plan_reversal(plan, instruction)
        case Correction():
            correct = plan_void if instruction.action == "void" else plan_undo
            correct(plan, _deal(instruction.deal), reason=instruction.reason)
        case Rebooking():
            plan_rebooking(plan, _deal(instruction.deal), instruction)
        case Adjustment():
            plan_adjustment(plan, instruction)
        case Lift():
            plan_lift(plan, instruction)


def _deal(number: int) -> Deal:
    return Deal.objects.select_related("facility", "rolled_from").get(pk=number)


def _check_nothing_waits(plan: Plan, approving: Approval | None) -> None:
    others = waiting_requests().filter(bank=plan.bank).exclude(pk=approving.pk if approving else 0)
    held_up = by_subject(others)
    if held_up and (subject := min(held_up.keys() & subjects_of(plan.preview()), default="")):
        raise Refusal(
            "approval_waiting",
            _("%(deal)s has request %(request)s waiting. Have it decided or take it back first."),
            deal=subject,
            request=held_up[subject],
        )


def _worth(plan: Plan) -> Decimal | None:
    """The largest side of the plan in rupiah; None if a currency has no rate to tell it by."""
    amounts = [(IDR, ZERO)]
    for act in plan.acts:
        if act.deal and act.action in (Action.PROPOSE, Action.COUPON, *MOVING_ACTIONS):
            amounts += [(IDR, act.deal.nominal), (act.deal.currency, act.deal.first_leg)]
        amounts += [(x.asset, abs(x.amount)) for entry in act.entries for x in entry.lines]
    rates = {}
    for currency in {asset for asset, _amount in amounts if asset in CURRENCIES} - {IDR}:
        if not (row := lookups.latest_fx_rate(currency, on=plan.on)):
            return None
        rates[currency] = exact(row.selling_rate)
    largest = max(exact(amount) * rates.get(asset, 1) for asset, amount in amounts)
    return min(round_half_up(largest), MAX_AMOUNT)
