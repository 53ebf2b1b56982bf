"""Storing what a file would do: all of its rows or none."""

from collections.abc import Generator

from django.db import transaction
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.machinery.table_changes import commit_changes
from deals.desk.tables import storing
from deals.files.tables.comparing import PROGRESS_ROWS, Progress
from deals.files.tables.plans import Plan
from deals.ledger import locks
from deals.staff.models import User


def store(
    plan: Plan,
    *,
    by: User | None,
    progress: Progress | None = None,
    acknowledged: str | None = None,
) -> None:
    for done in store_in_steps(plan, by=by, acknowledged=acknowledged):
        if progress:
            progress(done, plan.size)


def store_in_steps(
    plan: Plan, *, by: User | None, acknowledged: str | None = None
) -> Generator[int]:
    """Yields now and then how many rows are written. If it is not run to its end, none are kept.

    Under strict controls it writes none, and sets the plan's `approval`.
    """
    if plan.problems:
        raise Refusal("invalid", _("The file has errors, so nothing was stored."))
    with transaction.atomic():
        locks.lock_desk()
        if not plan.still_holds():
            raise table_changed()
        checked = plan.checked()  # Deals may have been booked since the preview.
        require_acknowledged(checked.warnings, acknowledged)
        plan.warnings = checked.warnings
        if checked.needs_approval:
            plan.approval = commit_changes(checked, by=by)
            return
        reported = 0
        for done in storing.store_in_steps(checked, by=by):
            if done - reported >= PROGRESS_ROWS:
                yield (reported := done)


def table_changed() -> Refusal:
    message = _("The table has changed since the file was checked, so nothing was stored.")
    return Refusal("table_changed", message)
