"""Keeping a comparison with an outside statement, and explaining its differences."""

from django.db import transaction
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import Accepted, require_accepted
from deals.desk.drafting.instructions import require_reason
from deals.desk.machinery.requests import Request, require_role
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.models import Action, Event
from deals.models.reconciliations import BalanceDifference, DifferenceNote, Reconciliation
from deals.queries.reconciling.comparing import OutsideStatement, compare
from deals.queries.reconciling.results import Outcome
from deals.staff import audit
from deals.staff.models import AuditKind, Role, User

ROWS_PER_WRITE = 1000


@transaction.atomic
def reconcile(
    statement: OutsideStatement, *, by: User, key: str | None = None, accepted: Accepted = False
) -> Reconciliation:
    """Compare a statement with the desk's balances, and keep the result. Nothing is booked."""
    require_role(by, Role.OPERATOR)
    rows = statement.stored_rows()
    request = Request(by, key, [Action.RECONCILE, statement.date, statement.file_name, rows])
    locks.lock_desk()
    if (receipt := request.earlier_receipt()) and receipt.event:
        return receipt.event.reconciliation
    require_accepted(statement.warnings, accepted)
    comparison = compare(statement)
    result = Reconciliation.objects.create(
        date=statement.date,
        event=Event.objects.create(action=Action.RECONCILE, date=business_date(), actor=by),
        file_name=statement.file_name,
        statement=rows,
        whole_accounts=statement.whole_accounts,
        remarks=(*statement.warnings, *statement.notes),
        balance_count=comparison.balance_count,
        difference_count=len(comparison.differences),
        banks_left_out=comparison.banks_left_out,
    )
    for difference in comparison.differences:
        difference.reconciliation = result
    BalanceDifference.objects.bulk_create(comparison.differences, ROWS_PER_WRITE)
    kind = AuditKind.RECONCILING
    audit.record(kind, Action.RECONCILE, actor=by, subject=result, note=statement.file_name)
    request.keep_receipt(result.event)
    return result


@transaction.atomic
def explain_differences(
    result: Reconciliation, numbers: tuple[int, ...], *, note: str, by: User, key: str | None = None
) -> Event:
    """Add one note to some of a result's differences."""
    require_role(by, Role.OPERATOR)
    require_reason(note)
    request = Request(by, key, [Action.EXPLAIN, result.pk, numbers, note])
    locks.lock_desk()
    if (receipt := request.earlier_receipt()) and receipt.event:
        return receipt.event
    if not (items := Outcome(result).choose(numbers)):
        raise Refusal("invalid", _("Choose at least one difference."))
    event = Event.objects.create(action=Action.EXPLAIN, date=business_date(), actor=by, note=note)
    notes = [DifferenceNote(difference=item.difference, event=event) for item in items]
    DifferenceNote.objects.bulk_create(notes, ROWS_PER_WRITE)
    audit.record(AuditKind.RECONCILING, Action.EXPLAIN, actor=by, subject=result, note=note)
    request.keep_receipt(event)
    return event
