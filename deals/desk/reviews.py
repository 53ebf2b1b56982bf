"""A supervisor's mark on a deal."""

from django.db import transaction
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.validators import storable_text
from deals.desk.drafting.instructions import checked
from deals.desk.machinery.requests import require_role
from deals.desk.repos.lineage import lineage
from deals.ledger import locks
from deals.models import Deal, Event, Review, Verdict
from deals.models.states import STEPS
from deals.staff import audit
from deals.staff.models import AuditKind, Role, User


@transaction.atomic
def review(deal: Deal, verdict: Verdict, *, by: User, note: str = "") -> Review:
    """Record a verdict on the deal in the state that `deal` shows, which the reviewer saw."""
    require_role(by, Role.SUPERVISOR)
    checked(storable_text, note)
    if verdict == Verdict.FLAGGED and not note.strip():
        raise Refusal("reason_required", _("Say in the note why the deal is flagged."))
    locks.lock_book(deal.bank_id)
    is_own = Event.objects.filter(deal__in=lineage(deal), actor=by, action__in=STEPS).exists()
    if is_own and verdict == Verdict.REVIEWED:
        raise Refusal("own_deal", _("You worked on this deal, so someone else must review it."))
    mark = {"state": deal.state, "verdict": verdict, "note": note, "reviewer_id": by.pk}
    last = deal.reviews.last()
    if last and all(getattr(last, name) == value for name, value in mark.items()):
        return last  # A double click sent the same mark again.
    audit.record(
        AuditKind.REVIEW,
        verdict,
        actor=by,
        subject=f"{deal} {deal.bank.code}",
        deal_number=deal.pk,
        changes=[("review", last.verdict if last else "", verdict)],
        note=note,
    )
    return Review.objects.create(deal=deal, **mark)
