"""Writing a change to the tables, with its history, its audit trail and its flags."""

from typing import Any

from django.db import IntegrityError
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history, get_history_manager_for_model

from deals.core.database import last_id
from deals.core.progress import Progress, unwatched
from deals.desk.payments import watching
from deals.desk.tables.checking import MOST_ROWS_TO_APPROVE, TablePlan
from deals.ledger.days import business_date
from deals.models import Action, Deal, Event, Review, Verdict
from deals.queries.usage import figures_of_row
from deals.reference.changes import RowChange, outdated
from deals.reference.checks import accept
from deals.reference.codes import add_calendars_of
from deals.reference.models import Security, TableRow
from deals.staff import approving, audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, AuditRecord, User

BATCH_ROWS = 1000


def store(plan: TablePlan, *, by: User | None, progress: Progress) -> None:
    """Write a plan's rows and flag the deals that used them. The caller holds the desk's lock."""
    changes, file_name = plan.changes, plan.asked.file_name
    add_calendars_of([change.after for change in changes])
    for start in range(0, len(changes), BATCH_ROWS):
        batch = changes[start : start + BATCH_ROWS]
        if file_name:
            _import(list(batch), file_name, by, is_long=len(changes) > MOST_ROWS_TO_APPROVE)
        else:
            for change in batch:
                change.row._history_user, change.row._replaces = by, change.replaces
                change.save()
        progress(start + len(batch))
    if file_name and changes:
        about = {"table": changes[0].row._meta.label_lower, "note": plan.asked.summary}
        audit.record(AuditKind.TABLE, AuditAction.IMPORTED, actor=by, subject=file_name, **about)
    _flag(plan, by)
    accept((doubt.subject for doubt in plan.doubts), by=by)
    edited = [x for x in changes if isinstance(x.before, Security) and x.after]
    moved = [x.before.pk for x in edited if x.before.details() != x.after.details()]
    watching.look_at_series(moved)


def store_approved(plan: TablePlan, *, maker: User, approver: User) -> Event:
    """Store an approved change, checking it again against rows that came while it waited."""
    about = {"date": business_date(), "actor": maker, "approver": approver}
    event = Event.objects.create(action=Action.CHANGE_TABLE, note=plan.asked.file_name, **about)
    try:
        with approving.as_part_of(event.pk):
            store(plan, by=maker, progress=unwatched)
    except IntegrityError:
        raise outdated() from None
    if any(x.after.problems() for x in plan.asked.changes if isinstance(x.after, TableRow)):
        raise outdated()
    return event


def _import(changes: list[RowChange], file_name: str, by: User | None, *, is_long: bool) -> None:
    model = type(changes[0].row)
    history: dict[str, Any] = {"default_user": by, "default_change_reason": file_name}
    # A long file's new row is in the trail only through that file, unless it replaces one on file.
    audited = [x for x in changes if not is_long or x.before or (x.replaces and x.replaces.pk)]
    if new := [change.after for change in changes if not change.before]:
        bulk_create_with_history(new, model, **history)
    if rows := [change.after for change in changes if change.before]:
        names = [field.name for field in model._meta.concrete_fields if not field.primary_key]
        # This is an upsert on the id, since bulk_update() builds a CASE for every row and field.
        model.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["id"], update_fields=names
        )
        get_history_manager_for_model(model).bulk_history_create(rows, update=True, **history)
    AuditRecord.objects.bulk_create(
        AuditRecord(
            kind=AuditKind.TABLE,
            action=AuditAction.IMPORTED,
            actor=by,
            subject=str(change.after)[:200],
            table=model._meta.label_lower,
            changes=change.changed_fields,
            note=file_name,
        )
        for change in audited
    )


def _flag(plan: TablePlan, by: User | None) -> None:
    marks = [(use, Verdict.FLAGGED, _what_changed(use.was, use.now)) for use in plan.flags]
    note = _("What it used is put back: %(row)s")
    marks += ((use, Verdict.REVIEWED, note % {"row": use.now}) for use in plan.put_back)
    deals = Deal.objects.only("state").in_bulk([use.deal_number for use, *_rest in marks])
    last_event = last_id(Event) if marks else 0
    reviews = (
        Review(
            deal_id=use.deal_number,
            state=deals[use.deal_number].state,
            verdict=verdict,
            reviewer=by,
            cause=use.cause,
            row=use.row,
            used=figures_of_row(use.was),
            clears_flags=False,
            note=note,
            last_event=last_event,
        )
        for use, verdict, note in sorted(marks, key=lambda x: (x[0].deal_number, x[0].row))
    )
    Review.objects.bulk_create(reviews, batch_size=BATCH_ROWS)


def _what_changed(was: Any, now: Any) -> str:
    changes = (
        f"{was._meta.get_field(name).verbose_name} {old or '–'} → {new or '–'}"
        for name, old, new in RowChange(was, now).changed_fields
    )
    message = _("A row that it used has changed. %(row)s: %(changes)s")
    return message % {"row": was, "changes": "; ".join(changes)}
