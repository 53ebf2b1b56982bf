"""A change to one row of a table, and the form in which it waits for approval."""

from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.utils.translation import gettext as _

from calculations.notation import plain_number
from deals.core.refusal import Refusal
from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import ROLE_FIELDS, User

POWERS = (*ROLE_FIELDS.values(), "is_active")
"""Of a user's fields, only these need a supervisor's approval under strict controls."""


@dataclass(frozen=True)
class RowChange:
    before: Any
    """A row that is added has None here."""
    after: Any
    """A row that is deleted has None here."""

    @property
    def row(self) -> Any:
        return self.after or self.before

    @property
    def action(self) -> AuditAction:
        if self.before and self.after:
            return AuditAction.CHANGED
        return AuditAction.ADDED if self.after else AuditAction.DELETED

    @property
    def differences(self) -> list[audit.Change]:
        return audit.row_changes(_fields(type(self.row)), self.before, self.after)

    def to_json(self) -> dict[str, Any]:
        sides = {"before": _values(self.before), "after": _values(self.after)}
        return {"table": self.row._meta.label_lower, "id": self.before and self.before.pk} | sides


def stored_changes(stored: list[dict[str, Any]]) -> list[RowChange]:
    """Rebuild a request's changes on today's rows. Refuse if those are not what the maker saw."""
    changes = []
    for table in dict.fromkeys(each["table"] for each in stored):
        model, items = apps.get_model(table), [x for x in stored if x["table"] == table]
        rows = model.objects.in_bulk([item["id"] for item in items if item["id"]])
        of_table = [_stored_change(model, item, rows.get(item["id"])) for item in items]
        _attach_related(model, [row for x in of_table for row in (x.before, x.after) if row])
        changes += of_table
    return changes


def outdated() -> Refusal:
    message = _("The table has changed since this was asked. Reject it, or have it made again.")
    return Refusal("table_changed", message)


def _stored_change(model: Any, item: dict[str, Any], before: Any) -> RowChange:
    now = _values(before)
    if now and item["before"]:  # A request from an earlier release lacks the fields added since.
        now = {name: now[name] for name in item["before"]}
    if now != item["before"]:
        raise outdated()
    if item["after"] is None:
        return RowChange(before, None)
    after = copy(before) if before else model()
    for name, value in item["after"].items():
        setattr(after, name, model._meta.get_field(name).to_python(value))
    return RowChange(before, after)


def _attach_related(model: Any, rows: list[Any]) -> None:
    for field in (each for each in _fields(model) if each.is_relation):
        related = field.related_model.objects.in_bulk()
        for row in (each for each in rows if getattr(each, field.attname)):
            if getattr(row, field.attname) not in related:
                raise outdated()
            setattr(row, field.name, related[getattr(row, field.attname)])


def _fields(model: Any) -> list[Any]:
    own = [field for field in model._meta.concrete_fields if not field.primary_key]
    return [field for field in own if model is not User or field.name in POWERS]


def _values(row: Any) -> dict[str, Any] | None:
    return row and {x.attname: plain(getattr(row, x.attname)) for x in _fields(type(row))}


def plain(value: Any) -> Any:
    """Write a decimal or a date as text, so that JSON holds it exactly."""
    if isinstance(value, Decimal):
        return plain_number(value)
    return value.isoformat() if isinstance(value, date) else value
