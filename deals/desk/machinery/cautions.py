"""Warnings that come from what else is going on with a bank, whichever action is planned."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, IDR, total
from deals.core import formats
from deals.core.prepared import prepared
from deals.desk.drafting.instructions import Adjustment, Instruction, Transfer
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import AccountKind
from deals.models import Action, Approval, ApprovalStatus
from deals.models.actions import TRAITS
from deals.queries.deferred import deferred
from deals.queries.reconciling.comparing import seen_moving
from deals.queries.reconciling.results import last_booked
from deals.queries.steps import unreversed_entries


def cautions(plan: Plan, instruction: Instruction) -> Iterator[str]:
    """Yield the warnings for a plan that has been drawn up and weighed."""
    if isinstance(instruction, Transfer | Adjustment):
        yield from _twins(plan, instruction)
    yield from _about_the_giro(plan, instruction.action)


def joint_cautions(joint: JointPlan) -> Iterator[str]:
    """Yield the warnings that each act in the banks' plans would draw if it were typed alone.

    Transfers of securities draw none, since a statement can list thousands of them.
    """
    for plan in joint.bank_plans:
        bank = plan.bank.code
        for act in plan.acts:
            if act.action not in (Action.DEPOSIT, Action.WITHDRAWAL):
                yield from (f"{bank}: {x}" for x in _about_the_giro(plan, act.action))
                continue
            typed = Transfer.model_validate({"action": act.action.value, "bank": bank} | act.inputs)
            if typed.asset in CURRENCIES:
                yield from (f"{bank} {typed.asset}: {x}" for x in cautions(plan, typed))


def _about_the_giro(plan: Plan, action: str) -> Iterator[str]:
    if action == Action.WITHDRAWAL and _giro_change(plan, IDR):
        yield from _charges_coming(plan)
    yield from _perhaps_in_a_statement(plan)
    is_credited = any(_giro_change(plan, currency) > 0 for currency in CURRENCIES)
    if plan.bank.blocked and is_credited and TRAITS[action].always_waits:
        yield _("%(bank)s is blocked, and this pays out to it.") % {"bank": plan.bank}


def _giro_change(plan: Plan, currency: str) -> Decimal:
    return plan.giro(currency) - plan.before.held(AccountKind.GIRO, currency)


def _twins(plan: Plan, asked: Transfer | Adjustment) -> Iterator[str]:
    """Warn of a like request that waits, and of the very same one that was approved today."""
    asset, purpose = asked.asset.strip().upper(), _purpose(asked.stored())
    approved = _approved(plan.bank.pk, plan.on) if plan.needs_approval else []
    for request in (*plan.waiting, *approved):
        other = request.instruction
        if _purpose(other) != purpose or other["asset"].strip().upper() != asset:
            continue
        amount = Decimal(other["amount"])
        if request.is_waiting:
            message = _("Request %(request)s, for %(amount)s, already waits. This would add to it.")
        elif amount == asked.amount and request.event and unreversed_entries(request.event):
            message = _("Request %(request)s, for the same %(amount)s, was approved today.")
        else:
            continue
        yield message % {"request": request, "amount": formats.quantity(amount, asset)}


def _purpose(stored: dict[str, Any]) -> list[Any]:
    """Return what an instruction is for. Refunds on two deals are not twins."""
    return [stored.get(name) for name in ("action", "kind", "deal")]


@prepared
def _approved(bank_id: int, day: date) -> QuerySet[Approval]:
    requests = Approval.objects.filter(bank=bank_id, date=day, status=ApprovalStatus.APPROVED)
    return requests.defer("preview").order_by("pk")


def _perhaps_in_a_statement(plan: Plan) -> Iterator[str]:
    """Warn if the plan mends the past, and a statement has since set a balance that it moves."""
    days = [act.typed_inputs.as_of for act in plan.acts if act.typed_inputs.as_of]
    entries = [x.reverses_id for act in plan.acts for x in act.entries if x.reverses_id]
    if not (days or entries):
        return
    booked = last_booked(plan.bank.pk, since=days, after_entries=entries)
    message = _(
        "%(subject)s was booked from the statement of %(date)s, which may already hold what this "
        "moves. If it does, this moves it twice. Reconcile again afterwards."
    )
    for position in sorted(booked.keys() & seen_moving(plan.bank.pk, plan.before, plan.after)):
        subject = f"{plan.bank.code} {position.asset}"
        yield message % {"subject": subject, "date": formats.day(booked[position])}


def _charges_coming(plan: Plan) -> Iterator[str]:
    charges = total(left.charges for _deal, left in deferred(on=plan.on, bank=plan.bank))
    if charges > plan.giro():
        message = _(
            "Charges of %(charges)s are debited as the next business day opens, and this leaves "
            "%(left)s in the giro. What the giro cannot meet becomes arrears."
        )
        yield message % {"charges": formats.money(charges), "left": formats.money(plan.giro())}
