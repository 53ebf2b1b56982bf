"""A change to one row of a table, and the form in which it waits for approval."""

from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.utils.translation import gettext as _

from calculations.notation import plain_number
from deals.core.refusal import Refusal
from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import ROLE_FIELDS, Reset, User

POWERS = (*ROLE_FIELDS.values(), "is_active")
"""Of a user's fields, only these need a supervisor's approval."""
_ASKED = {User: POWERS, Reset: ("user", "credential")}
"""A request holds only these fields of these tables, and so never a password."""


_IDENTITY = {
    "reference.haircut": ("facility_id", "date", "kind", "security_id", "over_years"),
    "reference.glaccount": ("account", "facility_id", "currency", "bank_id"),
    "staff.reset": ("user_id", "credential"),
}
"""These columns tell a table's rows apart, where no plain unique key does."""


@dataclass(frozen=True)
class RowChange:
    before: Any
    after: Any
    replaces: Any = None
    """A row that is added from a date takes over from this one. The desk fills it in."""

    @property
    def row(self) -> Any:
        return self.after or self.before

    @property
    def action(self) -> AuditAction:
        if self.before and self.after:
            return AuditAction.CHANGED
        return AuditAction.ADDED if self.after else AuditAction.DELETED

    @property
    def changed_fields(self) -> list[audit.Change]:
        return audit.row_changes(_fields(type(self.row)), self.before or self.replaces, self.after)

    def save(self) -> None:
        if self.after:
            self.after.save()
        else:
            self.before.delete()

    def to_json(self) -> dict[str, Any]:
        sides = {"before": _values(self.before), "after": _values(self.after)}
        return {"table": self.row._meta.label_lower, "id": self.before and self.before.pk} | sides


def stored_changes(stored: list[dict[str, Any]]) -> list[RowChange]:
    """Make a request's edits again on today's rows. Refuse if another change clashes with one."""
    changes = []
    for table in dict.fromkeys(each["table"] for each in stored):
        model, items = apps.get_model(table), [x for x in stored if x["table"] == table]
        rows = model.objects.in_bulk([item["id"] for item in items if item["id"]])
        of_table = [_stored_change(model, item, rows.get(item["id"])) for item in items]
        _attach_related(model, [row for x in of_table for row in (x.before, x.after) if row])
        _check_keys_are_free(model, of_table)
        changes += of_table
    return changes


def redone(item: dict[str, Any]) -> dict[str, Any]:
    """Return the values of a stored change's row as it now stands, with that change's edits."""
    row = apps.get_model(item["table"]).objects.filter(pk=item["id"]).first()
    return (_values(row) or item["after"]) | {name: item["after"][name] for name in _edited(item)}


def cells_of(item: dict[str, Any]) -> set[Hashable]:
    """Name what a stored change writes: some fields of a row on file, or a new row by its key."""
    table = item["table"]
    if item["id"]:
        return {(table, item["id"], name) for name in _edited(item)}
    key = _IDENTITY.get(table) or _keys(apps.get_model(table))[0]
    return {(table, *(item["after"][name] for name in key))}


def _edited(item: dict[str, Any]) -> list[str]:
    was, wanted = item["before"], item["after"]
    return [x for x in wanted if wanted[x] != was[x]] if was and wanted else list(was or wanted)


def outdated() -> Refusal:
    message = _("The table has changed since this was asked. Reject it, or have it made again.")
    return Refusal("table_changed", message)


def _stored_change(model: Any, item: dict[str, Any], before: Any) -> RowChange:
    was, wanted, now = item["before"] or {}, item["after"], _values(before) or {}
    if was and not now:
        raise outdated()
    edited = _edited(item)
    if not set(edited) <= {field.attname for field in _fields(model)}:
        raise outdated()
    # A row whose key has changed is no longer the row that the maker meant.
    relied_on = {*edited, *(name for key in _keys(model) for name in key)}
    if clashes := [name for name in was if name in relied_on and was[name] != now[name]]:
        raise changed_since(before, clashes)
    if wanted is None:
        return RowChange(before, None)
    after = copy(before) if before else model()
    for name in edited:
        setattr(after, name, model._meta.get_field(name).to_python(wanted[name]))
    return RowChange(before, after)


def changed_since(row: Any, field_names: list[str]) -> Refusal:
    message = _(
        "“%(row)s” has changed since this was asked, in: %(fields)s. "
        "Reject it, or have it made again."
    )
    labels = (str(row._meta.get_field(name).verbose_name) for name in field_names)
    return Refusal("table_changed", message, row=row, fields=", ".join(labels))


def _keys(model: Any) -> list[list[str]]:
    meta = model._meta
    keys = [*meta.unique_together, *([x.name] for x in _fields(model) if x.unique)]
    keys += [x.fields for x in meta.total_unique_constraints]
    return [[meta.get_field(name).attname for name in key] for key in keys]


def _check_keys_are_free(model: Any, changes: list[RowChange]) -> None:
    added = [change.after for change in changes if not change.before]
    for key in _keys(model) if added else ():
        wanted = {tuple(getattr(row, name) for name in key) for row in added}
        near = model.objects.filter(**{f"{key[0]}__in": {values[0] for values in wanted}})
        if any(None not in taken for taken in wanted & set(near.values_list(*key))):
            raise outdated()


def _attach_related(model: Any, rows: list[Any]) -> None:
    for field in (each for each in _fields(model) if each.is_relation):
        related = field.related_model.objects.in_bulk()
        for row in (each for each in rows if getattr(each, field.attname)):
            if getattr(row, field.attname) not in related:
                raise outdated()
            setattr(row, field.name, related[getattr(row, field.attname)])


def _fields(model: Any) -> list[Any]:
    own = [field for field in model._meta.concrete_fields if not field.primary_key]
    return [field for field in own if model not in _ASKED or field.name in _ASKED[model]]


def _values(row: Any) -> dict[str, Any] | None:
    return row and {x.attname: plain(getattr(row, x.attname)) for x in _fields(type(row))}


def plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return plain_number(value)
    return value.isoformat() if isinstance(value, date | time) else value
