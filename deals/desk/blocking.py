"""Stopping a bank at once. Letting it deal again is an ordinary change to the table."""

from copy import copy
from dataclasses import dataclass

from deals.core.progress import unwatched
from deals.core.warnings import Accepted
from deals.desk.drafting.declaring import Deed
from deals.desk.drafting.instructions import TableChange, require_reason
from deals.desk.tables.checking import plan_table_change
from deals.desk.tables.storing import store
from deals.reference.changes import RowChange
from deals.reference.models import Bank
from deals.staff.models import Role, User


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
