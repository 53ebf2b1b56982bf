"""Who held which role, from when to when, read from the users' history."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from deals.models import Approval
from deals.queries.table_changes import approvals_by_event
from deals.staff.models import ROLE_FIELDS, Role, User


@dataclass
class Tenure:
    """A tenure is one stretch in which a user was active and held a role."""

    username: str
    role: Role
    start: datetime
    granted_by: User | None
    """A role that the server's shell granted has nobody here."""
    approved_by: User | None
    end: datetime | None = None


def tenures() -> list[Tenure]:
    history = User.history.select_related("history_user").order_by("username", "history_id")
    approvals = approvals_by_event(version.event_number for version in history)
    by_user = groupby(history, lambda version: version.id)
    return [tenure for _id, versions in by_user for tenure in _tenures_of(versions, approvals)]


def _tenures_of(versions: Iterable[Any], approvals: dict[int | None, Approval]) -> Iterator[Tenure]:
    held: dict[Role, Tenure] = {}
    for version in versions:
        for role, field in ROLE_FIELDS.items():
            holds = version.is_active and getattr(version, field) and version.history_type != "-"
            if holds and role not in held:
                approval = approvals.get(version.event_number)
                by = version.history_user, approval.decided_by if approval else None
                held[role] = Tenure(version.username, role, version.history_date, *by)
                yield held[role]
            elif role in held and not holds:
                held.pop(role).end = version.history_date
