"""What a supervisor does at once: marking a deal, and stopping a bank."""

from copy import copy
from dataclasses import dataclass

from django.utils.translation import gettext as _

from deals.core.database import last_id
from deals.core.progress import unwatched
from deals.core.refusal import Accepted, Refusal
from deals.core.validators import storable_text
from deals.desk.drafting.declaring import Deed, TableChange
from deals.desk.drafting.values import checked, require_reason
from deals.desk.tables.checking import plan_table_change
from deals.desk.tables.storing import store
from deals.models import Deal, Event, Review, Verdict
from deals.models.states import STEPS
from deals.queries.history import current_reviews, facts_to_review
from deals.queries.steps import lineage
from deals.reference.changes import RowChange
from deals.reference.models import Bank
from deals.staff import audit
from deals.staff.models import AuditKind, Role, User


@dataclass(frozen=True)
class Reviewing(Deed):
    """A verdict on the deal as it stands, which holds until its next step."""

    deal: Deal
    verdict: Verdict
    note: str = ""
    seen: str | None = None
    """What `facts_to_review` gave for the page. If they have changed, nothing is saved."""

    name = "review"
    role = Role.SUPERVISOR

    @property
    def bank_id(self) -> int:
        return self.deal.bank_id

    def carry_out(self, *, by: User, accepted: Accepted) -> None:
        deal, verdict, note = self.deal, self.verdict, self.note
        checked(storable_text, note)
        if verdict == Verdict.FLAGGED and not note.strip():
            raise Refusal("reason_required", _("Say in the note why the deal is flagged."))
        is_own = Event.objects.filter(deal__in=lineage(deal), actor=by, action__in=STEPS).exists()
        if is_own and verdict == Verdict.REVIEWED:
            raise Refusal("own_deal", _("You worked on this deal, so someone else must review it."))
        mark = {"verdict": verdict, "note": note, "reviewer_id": by.pk}
        last = deal.reviews.last()
        is_same = last and all(getattr(last, name) == value for name, value in mark.items())
        if last and is_same and current_reviews().filter(pk=last.pk).exists():
            return  # A double click sent the same mark again.
        if self.seen not in (None, facts_to_review([deal.pk])[deal.pk]):
            raise Refusal("wrong_state", _("The deal has moved on. Look at it again first."))
        audit.record(
            AuditKind.REVIEW,
            verdict,
            actor=by,
            subject=f"{deal} {deal.bank.code}",
            deal_number=deal.pk,
            changes=[("review", last.verdict if last else "", verdict)],
            note=note,
        )
        Review.objects.create(deal=deal, state=deal.state, last_event=last_id(Event), **mark)


@dataclass(frozen=True)
class Blocking(Deed):
    """A bank that is already blocked keeps its first reason."""

    bank: int
    reason: str

    name = "block"
    role = Role.SUPERVISOR

    @property
    def bank_id(self) -> int:
        return self.bank

    def carry_out(self, *, by: User, accepted: Accepted) -> None:
        require_reason(self.reason)
        if not (stored := Bank.objects.get(pk=self.bank)).blocked:
            vars(blocked := copy(stored)).update(blocked=True, _change_reason=self.reason.strip())
            change = TableChange([RowChange(stored, blocked)])
            store(plan_table_change(change), by=by, progress=unwatched)
