"""Changes to the tables, the users and the settings, with who made and approved each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from django.apps import apps
from django.db.models import Case, OuterRef, Q, QuerySet, Subquery, When

from deals.models import Approval
from deals.queries.workbench import SHOWN, Some
from deals.reference.models import DeskSettings
from deals.staff.audit import AuditAction
from deals.staff.models import ROLE_FIELDS, AuditKind, AuditRecord, Role, User


@dataclass(frozen=True)
class StoredChange:
    record: AuditRecord
    approval: Approval | None

    @property
    def action(self) -> AuditAction:
        return AuditAction(self.record.action)

    @property
    def table(self) -> str:
        return str(apps.get_model(self.record.table)._meta.verbose_name)

    @property
    def maker(self) -> User | None:
        """Return None for the server's shell, whatever name it was given."""
        return None if self.record.from_shell else self.record.actor

    @property
    def fields(self) -> list[str]:
        names = {name for name, _was, _now in self.record.changes} - {*ROLE_FIELDS.values()}
        fields = apps.get_model(self.record.table)._meta.fields
        is_edit = self.action == AuditAction.CHANGED
        return [str(x.verbose_name) for x in fields if is_edit and x.name in names]

    @property
    def roles_granted(self) -> list[Role]:
        return self._roles({name for name, _was, now in self.record.changes if now == "True"})

    @property
    def roles_removed(self) -> list[Role]:
        return self._roles({name for name, was, _now in self.record.changes if was == "True"})

    def _roles(self, fields: set[str]) -> list[Role]:
        return [role for role, field in ROLE_FIELDS.items() if field in fields]


def approvals_by_event(event_numbers: Iterable[int | None]) -> dict[int | None, Approval]:
    approvals = Approval.objects.filter(event__in=set(event_numbers) - {None})
    in_brief = approvals.select_related("decided_by").defer("instruction", "preview")
    return {approval.event_id: approval for approval in in_brief}


def trail() -> QuerySet[Any]:
    request = Approval.objects.filter(event=OuterRef("event_number"))
    number, approver = (Subquery(request.values(x)) for x in ("pk", "decided_by__username"))
    records = AuditRecord.objects.select_related("actor").order_by("-id")
    return records.annotate(request_number=number, approved_by=approver)


def request_of(record: AuditRecord) -> int:
    return int(record.subject.split()[0][1:])


def requests_in(records: Iterable[AuditRecord]) -> dict[int, Approval]:
    numbers = [request_of(x) for x in records if x.action == AuditAction.REQUESTED]
    in_brief = Approval.objects.select_related("decided_by").defer("instruction", "preview")
    return in_brief.in_bulk(numbers)


def changes_since_the_close() -> Some[StoredChange]:
    """List those to users and settings first, so that a morning's prices cannot hide one."""
    # A close and a change both hold the desk's lock, so their ids are in their true order.
    closes = AuditRecord.objects.filter(kind=AuditKind.CLOSE).order_by("-pk")
    last_close = closes.values_list("pk", flat=True).first() or 0
    is_row_of_a_file = Q(action=AuditAction.IMPORTED) & ~Q(changes=[])
    records = AuditRecord.objects.filter(~is_row_of_a_file, kind=AuditKind.TABLE, pk__gt=last_close)
    controls = [model._meta.label_lower for model in (User, DeskSettings)]
    ordered = records.order_by(Case(When(table__in=controls, then=0), default=1), "pk")
    shown = list(ordered.select_related("actor")[:SHOWN])
    approvals = approvals_by_event(record.event_number for record in shown)
    return Some([StoredChange(x, approvals.get(x.event_number)) for x in shown], records.count())


@dataclass
class Tenure:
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
