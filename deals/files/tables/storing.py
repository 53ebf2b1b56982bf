"""Writing a plan: all of its rows or none, with their history and the audit trail."""

from collections.abc import Generator, Iterator
from types import SimpleNamespace
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history, get_history_manager_for_model

from deals.core.refusal import Refusal
from deals.files.tables.planning import PROGRESS_ROWS, Edit, Plan, Progress
from deals.ledger import locks
from deals.staff import audit
from deals.staff.models import AuditKind, AuditRecord, User

BATCH_ROWS = 1000


def store(plan: Plan, *, by: User | None, progress: Progress | None = None) -> None:
    for done in store_in_steps(plan, by=by):
        if progress:
            progress(done, plan.size)


def store_in_steps(plan: Plan, *, by: User | None) -> Generator[int]:
    """Yields how many rows are written so far. If it is not run to its end, none are kept."""
    if plan.problems:
        raise Refusal("invalid", _("The file has errors, so nothing was stored."))
    with transaction.atomic():
        locks.lock_desk()
        if not plan.still_holds():
            raise table_changed()
        done = 0
        for write, edits in ((_add, plan.new), (_change, plan.changed)):
            for batch in _batches(edits):
                write(plan, batch, by)
                if (done + len(batch)) // PROGRESS_ROWS > done // PROGRESS_ROWS:
                    yield done + len(batch)
                done += len(batch)
        if plan.size:
            audit.record(
                AuditKind.TABLE,
                audit.AuditAction.IMPORTED,
                actor=by,
                subject=plan.file_name,
                table=plan.table.model._meta.label_lower,
                note=plan.summary(),
            )


def table_changed() -> Refusal:
    message = _("The table has changed since the file was checked, so nothing was stored.")
    return Refusal("table_changed", message)


def _batches(edits: list[Edit]) -> Iterator[list[Edit]]:
    return (edits[start : start + BATCH_ROWS] for start in range(0, len(edits), BATCH_ROWS))


def _add(plan: Plan, edits: list[Edit], by: User | None) -> None:
    rows = [edit.after for edit in edits]
    bulk_create_with_history(rows, plan.table.model, **_history(plan, by))


def _change(plan: Plan, edits: list[Edit], by: User | None) -> None:
    table, rows = plan.table, [edit.after for edit in edits]
    fields = [field for name, field in table.fields.items() if name not in table.key]
    # An upsert on the id, since bulk_update() builds a CASE for every row and field.
    table.model._default_manager.bulk_create(
        rows, update_conflicts=True, unique_fields=["id"], update_fields=[x.name for x in fields]
    )
    history = get_history_manager_for_model(table.model)
    history.bulk_history_create(rows, update=True, **_history(plan, by))
    AuditRecord.objects.bulk_create(
        AuditRecord(
            kind=AuditKind.TABLE,
            action=audit.AuditAction.IMPORTED,
            actor=by,
            subject=str(edit.after),
            table=table.model._meta.label_lower,
            changes=audit.row_changes(fields, SimpleNamespace(**edit.before or {}), edit.after),
            note=plan.file_name,
        )
        for edit in edits
    )


def _history(plan: Plan, by: User | None) -> dict[str, Any]:
    return {"default_user": by, "default_change_reason": plan.file_name}
