"""Carrying out an instruction: one transaction, one lock, one answer for each key."""

from collections.abc import Sequence
from typing import overload

from django.db import transaction
from django.utils.translation import gettext as _

from deals.core.progress import Progress, unwatched
from deals.core.refusal import Accepted, Refusal, require_accepted
from deals.desk.drafting.declaring import AnyInstruction, Declared, Deed, Instruction, TableChange
from deals.desk.drafting.values import check_texts
from deals.desk.machinery import planning
from deals.desk.machinery.approvals import dismiss_those_redone, set_aside
from deals.desk.machinery.recording import record
from deals.desk.machinery.requests import Request, require_role
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.people import may_ask
from deals.desk.tables.storing import store
from deals.ledger import locks
from deals.models import Approval, Event, Receipt
from deals.models.actions import TRAITS
from deals.staff.models import User


@overload
def commit(
    instruction: Deed, *, by: User, key: str | None = None, accepted: Accepted = False
) -> Event | None: ...
@overload
def commit(
    instruction: Declared,
    *,
    by: User,
    key: str | None = None,
    seen: str | None = None,
    accepted: Accepted = False,
    doubts: Sequence[str] = (),
    remarks: Sequence[str] = (),
) -> Event | Approval: ...
@overload
def commit(
    instruction: TableChange,
    *,
    by: User | None,
    accepted: Accepted = False,
    doubts: Sequence[str] = (),
    remarks: Sequence[str] = (),
    progress: Progress = unwatched,
) -> Approval | None: ...
def commit(
    instruction: AnyInstruction | Deed,
    *,
    by: User | None,
    key: str | None = None,
    seen: str | None = None,
    accepted: Accepted = False,
    doubts: Sequence[str] = (),
    remarks: Sequence[str] = (),
    progress: Progress = unwatched,
) -> Event | Approval | None:
    """Do it and return its event, or return the approval that it now waits for.

    A repeat of `key` returns the first result. `seen` is the digest of the plan that the user
    confirmed: if the figures are no longer those, nothing is done. Nor is it until the
    plan's warnings are `accepted`, with any `doubts` that the caller had in reading a file.
    An approver is shown those doubts, and any other `remarks` that the maker was shown.

    A change to a table that is stored at once has no event, since the table keeps its own history.
    Only such a change can come from the server's shell, with nobody as its maker.
    """
    if isinstance(instruction, Deed):
        role, bank_id = instruction.role, instruction.bank_id
    else:
        role, bank_id = TRAITS[instruction.action].makers_role, None
    if isinstance(instruction, Instruction):
        check_texts(instruction)
        bank_id = instruction.find_bank().pk
    if by and not (isinstance(instruction, TableChange) and may_ask(by, instruction)):
        require_role(by, role)
    request = Request(by, key, instruction.stored() if key else None)
    with transaction.atomic():
        locks.lock(bank_id)
        if receipt := request.earlier_receipt():
            return _first_result(receipt)
        if isinstance(instruction, Deed):
            assert by
            event = instruction.carry_out(by=by, accepted=accepted)
            request.keep_receipt(event, notes=event.notes if event else ())
            return event
        # The bank is read again, since it may have been blocked while this waited for the lock.
        plan = planning.plan(instruction, by=by)
        if seen is not None and seen != plan.digest:
            message = _(
                "Nothing was saved: the figures or the business date changed after you saw them. "
                "Check the new figures and confirm again."
            )
            raise Refusal("figures_changed", message)
        require_accepted([*doubts, *plan.warnings], accepted)
        if isinstance(plan, TablePlan) and not plan.needs_approval:
            store(plan, by=by, progress=progress)
            return None
        assert by
        result: Event | Approval
        if plan.needs_approval:
            result = set_aside(plan, instruction, maker=by, remarks=[*doubts, *remarks])
        else:
            result = record(plan, actor=by)
        dismiss_those_redone(instruction, by=by)
        request.keep_receipt(result, notes=plan.notes)
        return result


def _first_result(receipt: Receipt) -> Event | Approval | None:
    approval = receipt.approval
    result = receipt.event or (approval and approval.event) or approval
    if not result:
        return None
    if isinstance(result, Approval) and not result.is_waiting:
        message = _("This was request %(request)s, which was not approved. Start a new one.")
        raise Refusal("request_declined", message, request=approval)
    result.notes = receipt.notes
    if isinstance(result, Event):
        result.is_repeat = True
    return result
