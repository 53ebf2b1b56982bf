"""Carrying out an operator's instruction: one transaction, one lock, one answer for each key."""

from django.db import transaction
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.drafting.instructions import Instruction
from deals.desk.drafting.plans import Plan
from deals.desk.machinery.approvals import set_aside
from deals.desk.machinery.planning import bank_of, plan_for
from deals.desk.machinery.recording import record
from deals.desk.machinery.requests import Request, require_role
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.models import Approval, Event, Receipt
from deals.staff.models import Role, User


def commit(
    instruction: Instruction,
    *,
    by: User,
    key: str | None = None,
    seen: str | None = None,
    acknowledged: str | None = None,
) -> Event | Approval:
    """Do it and return its event, or return the approval that it now waits for.

    A repeat of `key` returns the first result. `seen` is the digest of the plan that the user
    confirmed: if the figures are no longer those, nothing is done. Nor is it if `acknowledged` is
    given, and is not the tick for the plan's warnings.
    """
    require_role(by, Role.OPERATOR)
    bank = bank_of(instruction)
    request = Request(by, key, instruction.model_dump(mode="json"))
    with transaction.atomic():
        locks.lock_book(bank.pk)
        if receipt := request.earlier_receipt():
            return first_result(receipt)
        plan = plan_for(bank, instruction, on=business_date(), maker=by)
        if seen is not None:  # A digest takes time to work out.
            require_seen(plan.digest, seen)
        require_acknowledged(plan.warnings, acknowledged)
        if plan.needs_approval:
            approval = _set_aside(plan, instruction, maker=by)
            request.keep_receipt(approval=approval)
            return approval
        event = record(plan, actor=by)
        request.keep_receipt(event=event)
        return event


def require_seen(digest: str, seen: str | None) -> None:
    if seen not in (None, digest):
        message = _(
            "Nothing was saved: the figures or the business date changed after you saw them. "
            "Check the new figures and confirm again."
        )
        raise Refusal("figures_changed", message)


def first_result(receipt: Receipt) -> Event | Approval:
    approval = receipt.approval
    if event := receipt.event or (approval and approval.event):
        return event
    if approval and approval.is_waiting:
        return approval
    message = _("This was request %(request)s, which was not approved. Start a new one.")
    raise Refusal("request_declined", message, request=approval)


def _set_aside(plan: Plan, instruction: Instruction, *, maker: User) -> Approval:
    act = next(act for act in plan.acts if act.action == instruction.action)
    request = Approval(
        action=act.action,
        bank=plan.bank,
        deal_id=act.deal.pk if act.deal else None,
        worth=plan.worth,
        maker=maker,
        date=plan.on,
        instruction=instruction.model_dump(mode="json"),
        preview=plan.preview(),
    )
    return set_aside(request, note=act.note)
