"""Four eyes: setting a request aside, deciding it, and keeping a rejection in its maker's sight."""

import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.progress import Progress, unwatched
from deals.core.refusal import Accepted, Refusal, require_accepted
from deals.desk.drafting.declaring import AnyInstruction, TableChange, stored_instruction
from deals.desk.drafting.plans import AnyPlan
from deals.desk.drafting.values import require_reason
from deals.desk.machinery import planning
from deals.desk.machinery.recording import record
from deals.desk.machinery.requests import Request, require_role
from deals.desk.tables import people
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.people import may_ask
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.models import Action, Approval, ApprovalStatus, Event, OpenRejection
from deals.models.actions import TRAITS
from deals.queries.waiting import waiting_requests
from deals.reference.changes import cells_of, stored_changes
from deals.staff import approving, audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, Role, User

MOST_REMARKS = 200


def set_aside(
    plan: AnyPlan, instruction: AnyInstruction, *, maker: User, remarks: Sequence[str] = ()
) -> Approval:
    asked, subject = plan.left_to_do(instruction.stored()), plan.subject(instruction.action)
    replaced = []
    if isinstance(instruction, TableChange):
        cells = things_asked_about(asked)
        # The admin site's forms carry no request key, so one sent twice is known by its content.
        for earlier in waiting_requests().filter(maker=maker, action=instruction.action):
            if earlier.instruction["changes"] == asked["changes"]:
                return earlier
            if cells & things_asked_about(earlier.instruction):
                replaced.append(earlier)
    told = [x for x in dict.fromkeys(remarks) if x not in (*plan.warnings, *plan.notes)]
    told = formats.first_few(told, MOST_REMARKS)
    told += (_("This replaces request %(request)s.") % {"request": x} for x in replaced)
    request = Approval.objects.create(
        action=Action(instruction.action),
        bank=subject.bank,
        deal_id=subject.deal_number,
        tender=subject.tender,
        worth=plan.worth,
        maker=maker,
        date=business_date(),
        instruction=asked,
        preview=plan.preview().stored() | ({"remarks": told} if told else {}),
    )
    _audit(request, AuditAction.REQUESTED, by=maker, before="", note=subject.note)
    for earlier in replaced:
        _replace(earlier, request, cells)
    return request


def _replace(earlier: Approval, request: Approval, cells: set[Hashable]) -> None:
    """Take a request back for a new one. Its other rows wait on, as a request of their own."""
    maker, stored = request.maker, earlier.instruction
    reason = _("Request %(request)s replaces it.") % {"request": request}
    _decide(earlier, ApprovalStatus.TAKEN_BACK, by=maker, key=None, reason=reason)
    if rest := [x for x in stored["changes"] if cells.isdisjoint(cells_of(x))]:
        remark = _("These are the rows of %(earlier)s that %(request)s left alone.")
        remark %= {"earlier": earlier, "request": request}
        with suppress(Refusal):  # Then nobody could have approved them either.
            how_read = stored.get("how_read", ())  # Not every stored request has it.
            asked = TableChange(stored_changes(rest), stored["file"], remark, how_read)
            remarks = [*earlier.seen.remarks, remark]
            set_aside(planning.plan(asked, by=maker), asked, maker=maker, remarks=remarks)


def approve(
    approval: Approval,
    *,
    by: User,
    key: str | None = None,
    accepted: Accepted = False,
    progress: Progress = unwatched,
) -> Approval:
    """Commit the request, if its figures are still those that its maker saw."""

    def carry_out(current: Approval) -> Event:
        if objection := people.objection_to(by, current):
            raise objection
        plan = replan(current)
        require_accepted(plan.warnings, accepted)
        current.notes = plan.notes
        event = record(plan, actor=current.maker, approver=by, progress=progress)
        if isinstance(plan, TablePlan):
            with approving.as_part_of(event.pk):
                people.carry_out_resets(plan.asked.changes, current, approver=by)
        return event

    _require_other_supervisor(approval, by)
    return _decide(approval, ApprovalStatus.APPROVED, by=by, key=key, carry_out=carry_out)


def reject(approval: Approval, *, by: User, reason: str, key: str | None = None) -> Approval:
    _require_other_supervisor(approval, by)
    require_reason(reason)
    return _decide(approval, ApprovalStatus.REJECTED, by=by, key=key, reason=reason)


def take_back(approval: Approval, *, by: User, key: str | None = None) -> Approval:
    if by.pk != approval.maker_id:
        message = _("Only %(maker)s can take this request back. A supervisor can reject it.")
        raise Refusal("not_the_maker", message, maker=approval.maker)
    return _decide(approval, ApprovalStatus.TAKEN_BACK, by=by, key=key)


def replan(approval: Approval) -> AnyPlan:
    """Plan the request as things now stand, and refuse it if its maker saw other figures."""
    maker, asked = approval.maker, stored_instruction(approval)
    if isinstance(asked, TableChange):
        if not may_ask(maker, asked):
            message = _("%(maker)s no longer has the role for this change. Reject the request.")
            raise Refusal("maker_not_administrator", message, maker=maker)
    elif not maker.has_role(TRAITS[approval.action].makers_role):
        message = _("%(maker)s is no longer an operator. Reject the request.")
        raise Refusal("maker_not_operator", message, maker=maker)
    plan = planning.plan(asked, by=maker, approving=approval)
    if isinstance(plan, TablePlan):
        plan.require_as_asked(approval.seen)
    if plan.digest != approval.seen.digest:
        message = _(
            "The figures have changed since %(maker)s saw them. "
            "Reject the request, or have it taken back and made again."
        )
        raise Refusal("figures_changed", message, maker=approval.maker)
    return plan


def may_reject(approval: Approval, user: User) -> bool:
    return user.has_role(Role.SUPERVISOR) and user.pk != approval.maker_id


def may_decide(approval: Approval, user: User) -> bool:
    return may_reject(approval, user) and not people.objection_to(user, approval)


def _require_other_supervisor(approval: Approval, user: User) -> None:
    require_role(user, Role.SUPERVISOR)
    if not may_reject(approval, user):
        message = _("You made this request, so someone else must decide it.")
        raise Refusal("own_request", message)


@transaction.atomic
def _decide(
    approval: Approval,
    status: ApprovalStatus,
    *,
    by: User,
    key: str | None,
    reason: str = "",
    carry_out: Callable[[Approval], Event] | None = None,
) -> Approval:
    request = Request(by, key, [status, approval.pk, reason])
    locks.lock(None if approval.seen.other else approval.bank_id)
    approval = Approval.objects.select_related("bank", "maker").get(pk=approval.pk)
    if receipt := request.earlier_receipt():
        approval.notes = receipt.notes
        return approval
    if not approval.is_waiting:
        message = _("Request %(request)s is already decided: %(status)s, by %(user)s.")
        was, decider = approval.get_status_display(), approval.decided_by
        raise Refusal("already_decided", message, request=approval, status=was, user=decider)
    if carry_out:
        approval.event = carry_out(approval)
        approval.deal_id = approval.event.deal_id
    approval.status, approval.reason = status, reason
    approval.decided_by, approval.decided_at = by, timezone.now()
    approval.save(update_fields=["event", "deal", "status", "reason", "decided_by", "decided_at"])
    if status == ApprovalStatus.REJECTED:
        OpenRejection.objects.create(request=approval)
    _audit(approval, AuditAction[status.name], by=by, before=ApprovalStatus.WAITING, note=reason)
    request.keep_receipt(approval, notes=approval.notes)
    return approval


def _audit(approval: Approval, action: AuditAction, *, by: User, before: str, note: str) -> None:
    about = approval.bank.code if approval.bank else approval.tender
    audit.record(
        AuditKind.APPROVAL,
        action,
        actor=by,
        subject=f"{approval} {about or ''}".strip(),
        deal_number=approval.deal_id,
        changes=[("status", before, approval.status)],
        note=note,
    )


AGAIN = "again"
_SUBJECTS = ("tender", "reconciliation", "entry", "number", "rolls_over", "deal")


def dismiss(number: int, *, by: User) -> None:
    OpenRejection.objects.filter(request=number, request__maker=by).delete()


def dismiss_named(text: str, *, by: User) -> None:
    if re.fullmatch("[0-9]{1,15}", text):
        dismiss(int(text), by=by)


def dismiss_those_redone(instruction: AnyInstruction, *, by: User) -> None:
    alike = OpenRejection.objects.filter(request__maker=by, request__action=instruction.action)
    if rejected := list(alike.values_list("request", "request__instruction")):
        about = things_asked_about(instruction.stored())
        for number, stored in rejected:
            if about & things_asked_about(stored):
                dismiss(number, by=by)


def things_asked_about(stored: dict[str, Any]) -> set[Hashable]:
    """Name an instruction's rows or its subject. One with neither is known by all its figures."""
    if "changes" in stored:
        return {cell for change in stored["changes"] for cell in cells_of(change)}
    if "items" in stored:
        items = stored["items"]
        return {x.get("reference") or (x["bank"], x.get("asset"), x.get("kind")) for x in items}
    if subject := next((name for name in _SUBJECTS if stored.get(name)), None):
        return {(subject, stored[subject], None if subject == "deal" else stored.get("bank"))}
    figures = (x for x in sorted(stored.items()) if x[0] not in ("note", "reason"))
    return {repr(list(figures))}
