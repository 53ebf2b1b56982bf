"""Writing the event of an opening file as a whole."""

from deals.desk.opening.plans import OpeningPlan
from deals.models import Event
from deals.staff import audit
from deals.staff.models import AuditKind, User


def record_file(
    plan: OpeningPlan, _parts: list[Event], *, actor: User, approver: User | None
) -> Event:
    event = plan.own_event(actor=actor, approver=approver)
    event.worth = plan.worth
    event.save()
    changes = [("count", "", str(len(plan.parts)))]
    audit.record(
        AuditKind.OPENING, event.action, actor=actor, subject=plan.asked.file, changes=changes
    )
    return event
