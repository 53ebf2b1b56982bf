"""Carrying out a change to the tables: at once or, under strict controls, once approved."""

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.desk.machinery.approvals import set_aside
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.storing import store_in_steps
from deals.ledger.days import business_date
from deals.models import Action, Approval
from deals.queries.waiting import waiting_requests
from deals.staff.models import User


def commit_changes(plan: TablePlan, *, by: User | None) -> Approval | None:
    """Return the approval that it waits for, if any. Plan it under the desk's lock first."""
    if not (plan.needs_approval and plan.changes):
        list(store_in_steps(plan, by=by))
        return None
    if not by:
        message = _("Under strict controls, a change must name the administrator who makes it.")
        raise Refusal("no_maker", message)
    instruction, today = plan.instruction(), business_date()
    for earlier in waiting_requests().filter(maker=by, action=Action.CHANGE_TABLE):
        if earlier.instruction["changes"] == instruction["changes"]:
            return earlier  # A form sent twice.
    preview: dict[str, object] = {
        "date": today.isoformat(),
        "bank": None,
        "acts": [],
        "balances": [],
    }
    request = Approval(
        action=Action.CHANGE_TABLE,
        maker=by,
        date=today,
        instruction=instruction,
        preview=preview | {"changes": plan.preview()},
    )
    return set_aside(request, note=plan.file_name)
