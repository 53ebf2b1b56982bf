"""Keeping a comparison with an outside statement, and explaining its differences."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import Accepted, require_accepted
from deals.desk.drafting.declaring import Deed
from deals.desk.drafting.instructions import require_reason
from deals.desk.machinery.committing import commit
from deals.ledger.days import business_date
from deals.models import Action, Event
from deals.models.reconciliations import BalanceDifference, DifferenceNote, Reconciliation
from deals.queries.reconciling.comparing import OutsideStatement, compare
from deals.queries.reconciling.results import Outcome
from deals.staff import audit
from deals.staff.models import AuditKind, Role, User

ROWS_PER_WRITE = 1000


@dataclass(frozen=True)
class Reconciling(Deed):
    """Compare a statement with the desk's balances, and keep the result. Nothing is booked."""

    statement: OutsideStatement

    name = "reconcile"
    role = Role.OPERATOR

    def stored(self) -> dict[str, Any]:
        statement = self.statement
        return {
            "date": statement.date,
            "file": statement.file_name,
            "rows": statement.stored_rows(),
        }

    def carry_out(self, *, by: User, accepted: Accepted) -> Event:
        statement = self.statement
        require_accepted(statement.warnings, accepted)
        comparison = compare(statement)
        result = Reconciliation.objects.create(
            date=statement.date,
            event=Event.objects.create(action=Action.RECONCILE, date=business_date(), actor=by),
            file_name=statement.file_name,
            statement=statement.stored_rows(),
            whole_accounts=statement.whole_accounts,
            remarks=statement.remarks,
            balance_count=comparison.balance_count,
            difference_count=len(comparison.differences),
            banks_left_out=comparison.banks_left_out,
        )
        for difference in comparison.differences:
            difference.reconciliation = result
        BalanceDifference.objects.bulk_create(comparison.differences, ROWS_PER_WRITE)
        kind = AuditKind.RECONCILING
        audit.record(kind, Action.RECONCILE, actor=by, subject=result, note=statement.file_name)
        return result.event


def reconcile(
    statement: OutsideStatement, *, by: User, key: str | None = None, accepted: Accepted = False
) -> Reconciliation:
    event = commit(Reconciling(statement), by=by, key=key, accepted=accepted)
    return Reconciliation.objects.select_related("event").get(event=event)


@dataclass(frozen=True)
class Explanation(Deed):
    """Add one note to some of a result's differences."""

    result: Reconciliation
    numbers: tuple[int, ...]
    note: str

    name = "explain"
    role = Role.OPERATOR

    def carry_out(self, *, by: User, accepted: Accepted) -> Event:
        result, numbers, note = self.result, self.numbers, self.note
        require_reason(note)
        if not (items := Outcome(result).choose(numbers)):
            raise Refusal("invalid", _("Choose at least one difference."))
        event = Event.objects.create(
            action=Action.EXPLAIN, date=business_date(), actor=by, note=note
        )
        notes = [DifferenceNote(difference=item.difference, event=event) for item in items]
        DifferenceNote.objects.bulk_create(notes, ROWS_PER_WRITE)
        event.audit_record(AuditKind.RECONCILING, result).save()
        return event
