"""Four eyes: deciding a request that waits."""

from collections.abc import Generator
from typing import Any, cast

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.drafting.instructions import require_reason, stored_instruction
from deals.desk.drafting.plans import Plan, digest_of
from deals.desk.machinery.planning import plan_for
from deals.desk.machinery.recording import record
from deals.desk.machinery.requests import Request, require_role
from deals.desk.machinery.tender_records import record_on_tender
from deals.desk.tables.checking import TablePlan, stored_table_plan
from deals.desk.tables.storing import store_approved
from deals.desk.tenders.instructions import Allotting
from deals.desk.tenders.planning import plan_tender
from deals.desk.tenders.plans import TenderPlan
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.models import Action, Approval, ApprovalStatus, Event
from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, Role, User

Steps = Generator[int, None, Approval]


def set_aside(request: Approval, *, note: str) -> Approval:
    request.save(force_insert=True)
    _audit(request, AuditAction.REQUESTED, by=request.maker, before="", note=note)
    return request


def approve(
    approval: Approval, *, by: User, key: str | None = None, acknowledged: str | None = None
) -> Approval:
    """Commit the request, if its figures are still those that its maker saw."""
    _require_other_supervisor(approval, by)
    return _decide(approval, ApprovalStatus.APPROVED, by=by, key=key, acknowledged=acknowledged)


def approve_in_steps(
    approval: Approval, *, by: User, key: str | None = None, acknowledged: str | None = None
) -> Steps:
    """As `approve`, yielding the deals of an allotment booked so far. Cut short, it books none."""
    _require_other_supervisor(approval, by)
    status = ApprovalStatus.APPROVED
    return _deciding(approval, status, by=by, key=key, acknowledged=acknowledged)


def reject(approval: Approval, *, by: User, reason: str, key: str | None = None) -> Approval:
    _require_other_supervisor(approval, by)
    require_reason(reason)
    return _decide(approval, ApprovalStatus.REJECTED, by=by, key=key, reason=reason)


def take_back(approval: Approval, *, by: User, key: str | None = None) -> Approval:
    if by.pk != approval.maker_id:
        message = _("Only %(maker)s can take this request back. A supervisor can reject it.")
        raise Refusal("not_the_maker", message, maker=approval.maker)
    return _decide(approval, ApprovalStatus.TAKEN_BACK, by=by, key=key)


def replan(approval: Approval) -> Plan | TablePlan | TenderPlan:
    """The request's plan as things stand, refused if that is not what its maker saw."""
    if approval.action == Action.CHANGE_TABLE:
        if not approval.maker.has_role(Role.ADMIN):
            message = _("%(maker)s is no longer an administrator. Reject the request.")
            raise Refusal("maker_not_administrator", message, maker=approval.maker)
        return stored_table_plan(approval.instruction)
    if not approval.maker.has_role(Role.OPERATOR):
        message = _("%(maker)s is no longer an operator. Reject the request.")
        raise Refusal("maker_not_operator", message, maker=approval.maker)
    plan: Plan | TenderPlan
    if approval.bank:
        instruction, today = stored_instruction(approval.instruction), business_date()
        plan = plan_for(
            approval.bank, instruction, on=today, maker=approval.maker, approving=approval
        )
    else:
        plan = plan_tender(Allotting(**approval.instruction), approving=approval)
    if plan.digest != digest_of(approval.preview):
        message = _(
            "The figures have changed since %(maker)s saw them. "
            "Reject the request, or have it taken back and made again."
        )
        raise Refusal("figures_changed", message, maker=approval.maker)
    return plan


def _require_other_supervisor(approval: Approval, user: User) -> None:
    require_role(user, Role.SUPERVISOR)
    if user.pk == approval.maker_id:
        message = _("You made this request, so someone else must decide it.")
        raise Refusal("own_request", message)


def _decide(approval: Approval, status: ApprovalStatus, **details: Any) -> Approval:
    steps = _deciding(approval, status, **details)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast(Approval, end.value)


def _deciding(approval: Approval, status: ApprovalStatus, **details: Any) -> Steps:
    with transaction.atomic():
        return (yield from _decision(approval, status, **details))


def _decision(
    approval: Approval,
    status: ApprovalStatus,
    *,
    by: User,
    key: str | None,
    reason: str = "",
    acknowledged: str | None = None,
) -> Steps:
    request = Request(by, key, [status, approval.pk, reason])
    if approval.bank_id:
        locks.lock_book(approval.bank_id)
    else:
        locks.lock_desk()
    approval = Approval.objects.select_related("bank", "maker").get(pk=approval.pk)
    if request.earlier_receipt():
        return approval
    if not approval.is_waiting:
        raise Refusal(
            "already_decided",
            _("Request %(request)s is already decided: %(status)s, by %(user)s."),
            request=approval,
            status=approval.get_status_display(),
            user=approval.decided_by,
        )
    if status == ApprovalStatus.APPROVED:
        approval.event = yield from _carry_out(approval, by=by, acknowledged=acknowledged)
        approval.deal_id = approval.event.deal_id
    approval.status, approval.reason = status, reason
    approval.decided_by, approval.decided_at = by, timezone.now()
    approval.save(update_fields=["event", "deal", "status", "reason", "decided_by", "decided_at"])
    _audit(approval, AuditAction[status.name], by=by, before=ApprovalStatus.WAITING, note=reason)
    request.keep_receipt(approval=approval)
    return approval


def _carry_out(
    approval: Approval, *, by: User, acknowledged: str | None
) -> Generator[int, None, Event]:
    plan = replan(approval)
    require_acknowledged(plan.warnings, acknowledged)
    if isinstance(plan, TablePlan):
        return store_approved(plan, maker=approval.maker, approver=by)
    if isinstance(plan, Plan):
        return record(plan, actor=approval.maker, approver=by)
    booked = 0
    for proposals in plan.proposals:
        record(proposals, actor=approval.maker, approver=by)
        yield (booked := booked + len(proposals.acts))
    return record_on_tender(plan, actor=approval.maker, approver=by)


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
