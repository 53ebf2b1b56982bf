"""Carrying out an instruction about a tender. It spans banks, so it takes the desk's lock."""

from django.db import transaction

from deals.core.warnings import require_acknowledged
from deals.desk.machinery.approvals import set_aside
from deals.desk.machinery.committing import first_result, require_seen
from deals.desk.machinery.requests import Request, require_role
from deals.desk.machinery.tender_records import record_on_tender
from deals.desk.tenders.instructions import OnATender
from deals.desk.tenders.planning import plan_tender
from deals.ledger import locks
from deals.models import Approval, Event
from deals.staff.models import Role, User


def commit_tender(
    instruction: OnATender,
    *,
    by: User,
    key: str | None = None,
    seen: str | None = None,
    acknowledged: str | None = None,
) -> Event | Approval:
    """As `commit` does. An allotment always waits for a supervisor."""
    require_role(by, Role.OPERATOR)
    asked = instruction.model_dump(mode="json")
    request = Request(by, key, asked)
    with transaction.atomic():
        locks.lock_desk()
        if receipt := request.earlier_receipt():
            return first_result(receipt)
        plan = plan_tender(instruction)
        require_seen(plan.digest, seen)
        require_acknowledged(plan.warnings, acknowledged)
        if not plan.needs_approval:
            request.keep_receipt(event=(event := record_on_tender(plan, actor=by)))
            return event
        approval = Approval(
            action=plan.action,
            tender=plan.tender,
            worth=plan.worth,
            maker=by,
            date=plan.on,
            instruction=asked,
            preview=plan.preview(),
        )
        request.keep_receipt(approval=set_aside(approval, note=""))
        return approval
