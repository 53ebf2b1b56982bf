"""Stopping a bank at once. Letting it deal again is an ordinary change to the table."""

from copy import copy

from django.db import transaction

from deals.core.progress import unwatched
from deals.desk.drafting.instructions import TableChange, require_reason
from deals.desk.machinery.requests import Request, require_role
from deals.desk.tables.checking import plan_table_change
from deals.desk.tables.storing import store
from deals.ledger import locks
from deals.reference.changes import RowChange
from deals.reference.models import Bank
from deals.staff.models import Role, User


@transaction.atomic
def block_bank(bank: Bank, *, by: User, reason: str, key: str | None = None) -> Bank:
    """Block a bank, and return it as it now stands. One that is blocked keeps its first reason."""
    require_role(by, Role.SUPERVISOR)
    require_reason(reason)
    request = Request(by, key, ["block", bank.pk, reason])
    locks.lock_book(bank.pk)
    stored = Bank.objects.get(pk=bank.pk)
    if request.earlier_receipt():
        return stored
    request.keep_receipt()
    if stored.blocked:
        return stored
    blocked = copy(stored)
    vars(blocked).update(blocked=True, _change_reason=reason.strip())
    store(plan_table_change(TableChange([RowChange(stored, blocked)])), by=by, progress=unwatched)
    return blocked
