"""A plan is stored whole: all of its rows or none."""

from django.db import transaction
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.core.warnings import Accepted
from deals.files.tables.comparing import PROGRESS_ROWS, RowProgress
from deals.files.tables.plans import ImportPlan
from deals.files.tables.table import skipped_in_words
from deals.ledger import locks
from deals.staff.models import User


def store(
    plan: ImportPlan,
    *,
    by: User | None,
    progress: RowProgress | None = None,
    accepted: Accepted = False,
) -> None:
    """Store a plan's rows as the shell. For a user, only ask for that and set `plan.approval`."""

    def report(done: int) -> None:
        if progress and done % PROGRESS_ROWS == 0:
            progress(done, plan.size)

    if plan.problems:
        raise Refusal("invalid", _("The file has errors, so nothing was stored."))
    with transaction.atomic():
        locks.lock_desk()
        if not plan.still_holds():
            raise table_changed()
        plan.approval = desk.commit(
            plan.instruction(),
            by=by,
            accepted=accepted,
            doubts=plan.doubts,
            remarks=[*plan.notes, *skipped_in_words(plan.skipped)],
            progress=report,
        )
        if plan.mapping:
            plan.mapping.remember()


def table_changed() -> Refusal:
    message = _("The table has changed since the file was checked, so nothing was stored.")
    return Refusal("table_changed", message)
