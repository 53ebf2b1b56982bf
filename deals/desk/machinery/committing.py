"""Carrying out an instruction: one transaction, one lock, one answer for each key."""

from typing import overload

from django.db import transaction
from django.utils.translation import gettext as _

from deals.core.progress import Progress, unwatched
from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.drafting.instructions import (
    AnyInstruction,
    Instruction,
    JointInstruction,
    TableChange,
)
from deals.desk.machinery.approvals import set_aside
from deals.desk.machinery.planning import bank_of, plan_for
from deals.desk.machinery.recording import record
from deals.desk.machinery.requests import Request, require_role
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.makers import may_ask
from deals.desk.tables.storing import store
from deals.ledger import locks
from deals.models import Approval, Event, Receipt
from deals.models.actions import TRAITS
from deals.staff.models import User


@overload
def commit(
    instruction: Instruction | JointInstruction,
    *,
    by: User,
    key: str | None = None,
    seen: str | None = None,
    acknowledged: str | None = None,
) -> Event | Approval: ...
@overload
def commit(
    instruction: TableChange,
    *,
    by: User | None,
    acknowledged: str | None = None,
    progress: Progress = unwatched,
) -> Approval | None: ...
def commit(
    instruction: AnyInstruction,
    *,
    by: User | None,
    key: str | None = None,
    seen: str | None = None,
    acknowledged: str | None = None,
    progress: Progress = unwatched,
) -> Event | Approval | None:
    """Do it and return its event, or return the approval that it now waits for.

    A repeat of `key` returns the first result. `seen` is the digest of the plan that the user
    confirmed: if the figures are no longer those, nothing is done. Nor is it if `acknowledged` is
    given, and is not the tick for the plan's warnings.

    A change to a table that is stored at once has no event, since the table keeps its own history.
    Only such a change can come from the server's shell, with nobody as its maker.
    """
    if by and not (isinstance(instruction, TableChange) and may_ask(by, instruction)):
        require_role(by, TRAITS[instruction.action].makers_role)
    bank = bank_of(instruction)
    request = Request(by, key, instruction.stored() if key else None)
    with transaction.atomic():
        locks.lock(bank.pk if bank else None)
        if receipt := request.earlier_receipt():
            return _first_result(receipt)
        # The bank is read again, since it may have been blocked while this waited for the lock.
        plan = plan_for(instruction, bank_of(instruction), maker=by)
        if seen is not None and seen != plan.digest:
            message = _(
                "Nothing was saved: the figures or the business date changed after you saw them. "
                "Check the new figures and confirm again."
            )
            raise Refusal("figures_changed", message)
        require_acknowledged(plan.warnings, acknowledged)
        if plan.needs_approval:
            approval = set_aside(plan, plan.left_to_do(instruction), maker=by)
            request.keep_receipt(approval=approval)
            return approval
        if isinstance(plan, TablePlan):
            store(plan, by=by, progress=progress)
            return None
        assert by
        request.keep_receipt(event=(event := record(plan, actor=by)))
        return event


commit_tender = commit


def _first_result(receipt: Receipt) -> Event | Approval:
    approval = receipt.approval
    if event := receipt.event or (approval and approval.event):
        return event
    if approval and approval.is_waiting:
        return approval
    message = _("This was request %(request)s, which was not approved. Start a new one.")
    raise Refusal("request_declined", message, request=approval)
