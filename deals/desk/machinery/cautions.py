"""Warnings that come from what else is going on with a bank, whichever action is planned."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from calculations.money import IDR, is_currency, total
from deals.core import formats
from deals.core.records import grouped
from deals.desk.corrections.adjusting import Adjustment
from deals.desk.drafting.declaring import Instruction
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import Act, Plan
from deals.desk.transfers import Transfer
from deals.ledger.chart import AccountKind
from deals.models import Action, Event
from deals.models.actions import TRAITS
from deals.models.inputs import SaleInputs
from deals.queries.agenda import deferred
from deals.queries.reconciling.comparing import seen_moving
from deals.queries.reconciling.results import last_booked
from deals.queries.steps import unreversed_entries
from deals.queries.waiting import waiting_prices, waiting_requests


def cautions(plan: Plan, instruction: Instruction) -> Iterator[str]:
    if isinstance(instruction, Transfer | Adjustment):
        yield from _twins_waiting(plan, instruction)
        yield from _twin_booked(plan, instruction)
    for act in plan.acts:
        yield from _price_in_doubt(plan, act)
    for each in filter(None, (plan, plan.other)):
        yield from _about_the_giro(each, instruction.action)
        yield from _perhaps_in_a_statement([each])


def joint_cautions(joint: JointPlan) -> Iterator[str]:
    """Yield the warnings that each act in the banks' plans would draw if it were typed alone.

    Transfers of securities draw none, since a statement can list thousands of them. Nor does a
    difference's twin that is booked, since only the statement's date tells whether it counts that.
    """
    for plan in joint.bank_plans:
        bank = plan.bank.code
        for act in plan.acts:
            if act.action not in (Action.DEPOSIT, Action.WITHDRAWAL):
                yield from (f"{bank}: {x}" for x in _about_the_giro(plan, act.action))
                continue
            typed = Transfer.model_validate({"action": act.action.value, "bank": bank} | act.inputs)
            if is_currency(typed.asset):
                found = (*_twins_waiting(plan, typed), *_about_the_giro(plan, typed.action))
                yield from (f"{bank} {typed.asset}: {x}" for x in found)
            if act.is_opening_holding:
                yield from (f"{bank} {typed.asset}: {x}" for x in _twin_booked(plan, typed))
    for plans in grouped((x.bank, x) for x in joint.bank_plans).values():
        yield from _perhaps_in_a_statement(plans)


def _about_the_giro(plan: Plan, action: str) -> Iterator[str]:
    if action == Action.WITHDRAWAL and _giro_change(plan, IDR):
        yield from _charges_coming(plan)
    is_credited = any(_giro_change(plan, x) > 0 for x in plan.after.by_asset(AccountKind.GIRO))
    if plan.bank.blocked and is_credited and (plan.is_correction or TRAITS[action].always_waits):
        yield _("%(bank)s is blocked, and this pays out to it.") % {"bank": plan.bank}


def _price_in_doubt(plan: Plan, act: Act) -> Iterator[str]:
    """Warn of a sale at a price whose correction waits, or at that of a sale which was undone."""
    if not (isinstance(sale := act.typed_inputs, SaleInputs) and act.deal):
        return
    day = sale.as_of or plan.on
    waiting = waiting_prices(waiting_requests().filter(action=Action.CHANGE_TABLE), on=day)
    used = [act.deal.currency, *(lot.security_id for lot in act.deal.lots)]
    for request in dict.fromkeys(waiting[x].request for x in used if x in waiting):
        message = _(
            "Request %(request)s would correct a price that this sale uses. Have it decided first."
        )
        yield message % {"request": request}
    for undone in Event.objects.filter(deal=act.deal, action=Action.SELL_OUTRIGHT):
        was = undone.inputs_as(SaleInputs)
        is_alike = (was.securities, was.fx_rate) == (sale.securities, sale.fx_rate)
        if sale.securities and is_alike and undone.as_of == day:
            message = _(
                "This sells at the same prices as the sale that was undone. "
                "If one was wrong, correct the prices of %(date)s first."
            )
            yield message % {"date": formats.day(day)}
            return


def _giro_change(plan: Plan, currency: str) -> Decimal:
    return plan.giro(currency) - plan.before.held(AccountKind.GIRO, currency)


def _twins_waiting(plan: Plan, asked: Transfer | Adjustment) -> Iterator[str]:
    purpose = _purpose(asked.stored())
    for request in plan.waiting:
        if _purpose(request.instruction) == purpose:
            amount = formats.quantity(Decimal(request.instruction["amount"]), purpose.asset)
            message = _("Request %(request)s, for %(amount)s, already waits. This would add to it.")
            yield message % {"request": request, "amount": amount}


def _twin_booked(plan: Plan, asked: Transfer | Adjustment) -> Iterator[str]:
    purpose = _purpose(asked.stored())
    booked = Event.objects.filter(bank=plan.bank, action=asked.action, date=plan.on)
    for event in booked.order_by("-pk"):
        made = vars(event.typed_inputs)
        its_purpose = _Purpose(event.action, made["asset"], made.get("adjustment"), event.deal_id)
        is_same = (its_purpose, made["amount"]) == (purpose, asked.amount)
        if is_same and (entry := unreversed_entries(event).last()):
            message = _("Entry %(entry)s, booked today, is for the same %(amount)s.")
            amount = formats.quantity(asked.amount, purpose.asset)
            yield message % {"entry": entry, "amount": amount}
            return


class _Purpose(NamedTuple):
    """Twins agree in all of this. So refunds on two deals are not twins."""

    action: str
    asset: str
    kind: str | None
    deal: int | None


def _purpose(stored: dict[str, Any]) -> _Purpose:
    asset = stored.get("asset", "").strip().upper()
    return _Purpose(stored["action"], asset, stored.get("kind"), stored.get("deal"))


def _perhaps_in_a_statement(plans: list[Plan]) -> Iterator[str]:
    """Warn if a bank's plans mend the past, and a statement has since set a balance they move."""
    bank, acts = plans[0].bank, [act for plan in plans for act in plan.acts]
    days = [act.typed_inputs.as_of for act in acts if act.typed_inputs.as_of]
    entries = [x.reverses_id for act in acts for x in act.entries if x.reverses_id]
    if not (days or entries):
        return
    booked = last_booked(bank.pk, since=days, after_entries=entries)
    message = _(
        "%(subject)s was booked from the statement of %(date)s, which may already hold what this "
        "moves. If it does, this moves it twice. Reconcile again afterwards."
    )
    for position in sorted(booked.keys() & seen_moving(bank.pk, plans[0].before, plans[-1].after)):
        subject = f"{bank.code} {position.asset}"
        yield message % {"subject": subject, "date": formats.day(booked[position])}


def _charges_coming(plan: Plan) -> Iterator[str]:
    charges = total(left.charges for _deal, left in deferred(on=plan.on, bank=plan.bank))
    if charges > plan.giro():
        message = _(
            "Charges of %(charges)s are debited as the next business day opens, and this leaves "
            "%(left)s in the giro. What the giro cannot meet becomes arrears."
        )
        yield message % {"charges": formats.money(charges), "left": formats.money(plan.giro())}
