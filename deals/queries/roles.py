"""Who held which role, from when to when, read from the users' history."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from deals.models import Action, Approval, ApprovalStatus
from deals.staff.models import ROLE_FIELDS, Role, User


@dataclass
class Tenure:
    """A tenure is one stretch in which a user was active and held a role."""

    username: str
    role: Role
    start: datetime
    granted_by: User | None
    """This is None if the server's shell granted it."""
    approved_by: User | None
    end: datetime | None = None


def tenures() -> list[Tenure]:
    history = User.history.select_related("history_user").order_by("username", "history_id")
    approvals = _approvals_by_user()
    found: list[Tenure] = []
    for user_id, rows in groupby(history, lambda row: row.id):
        versions = list(rows)
        found += _tenures_of(versions, _approvers(versions, approvals[user_id]))
    return found


def _tenures_of(versions: list[Any], approvers: dict[int, User | None]) -> Iterator[Tenure]:
    held: dict[Role, Tenure] = {}
    for version in versions:
        for role, field in ROLE_FIELDS.items():
            holds = version.is_active and getattr(version, field) and version.history_type != "-"
            if holds and role not in held:
                by = version.history_user, approvers.get(version.history_id)
                held[role] = Tenure(version.username, role, version.history_date, *by)
                yield held[role]
            elif role in held and not holds:
                held.pop(role).end = version.history_date


def _approvals_by_user() -> defaultdict[int, list[Approval]]:
    approved = Approval.objects.filter(
        action=Action.CHANGE_TABLE,
        status=ApprovalStatus.APPROVED,
        instruction__changes__0__table=User._meta.label_lower,
    )
    found = defaultdict(list)
    for approval in approved.select_related("decided_by").defer("preview"):
        for change in approval.instruction["changes"]:
            if change["table"] == User._meta.label_lower:
                found[change["id"]].append(approval)
    return found


def _approvers(versions: list[Any], approvals: list[Approval]) -> dict[int, User | None]:
    """Return the approver of each version of a user that had one, by the version's id.

    Release 1.1.0 stored no link between the two. An approval saves the user in its maker's name
    and is then stamped as decided, under one lock, so its version is the maker's last by then.
    """
    approvers = {}
    for approval in approvals:
        makers = [x for x in versions if x.history_user_id == approval.maker_id]
        if earlier := [x for x in makers if x.history_date <= approval.decided_at]:
            approvers[earlier[-1].history_id] = approval.decided_by
    return approvers
