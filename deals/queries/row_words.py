"""A table's fields and values, which are stored as codes, in the reader's words."""

from datetime import date, time
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.formats import time_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from deals.core import formats
from deals.core.fields import ScaledField
from deals.models import State
from deals.reference.models import SecurityKind, TableRow
from deals.staff.models import User

STATES = dict(State.choices) | {State.CANCELLED: gettext_lazy("Sold or cancelled")}
"""A deal that was sold outright is stored as cancelled, which is not what people call it."""


def field_label(table: str, name: str) -> str:
    field = _field(table, name)
    return capfirst(str(field.verbose_name)) if field else name


def is_set_by_the_desk(table: str, name: str) -> bool:
    """Tell whether a field is one of the desk's own marks, which nobody can edit."""
    field = _field(table, name)
    return bool(field) and issubclass(field.model, TableRow) and not field.editable


def value_in_words(table: str, name: str, text: str) -> str:
    """Put into words a value as `audit.row_changes` wrote it."""
    field = _field(table, name)
    if not (field and text):
        return text
    if isinstance(field, models.BooleanField):
        return _("Yes") if text == "True" else _("No")
    if isinstance(field, models.DateField):
        return formats.day(date.fromisoformat(text[:10]))
    if isinstance(field, models.TimeField):
        return time_format(time.fromisoformat(text))
    if isinstance(field, ScaledField):
        return formats.number(Decimal(text))
    if name == "security_kinds":
        return ", ".join(str(SecurityKind(kind).label) for kind in text.split(", "))
    return str({str(code): label for code, label in field.flatchoices}.get(text, text))


def named_by(words: str) -> tuple[set[str], set[str]]:
    """Return the tables, and the fields of any table, whose names contain the words."""

    def matches(*names: object) -> bool:
        return any(words.casefold() in str(name).casefold() for name in names)

    metas: list[Any] = [x._meta for x in apps.get_models() if issubclass(x, TableRow | User)]
    tables = {x.label_lower for x in metas if matches(x.verbose_name, x.verbose_name_plural)}
    return tables, {x.name for meta in metas for x in meta.fields if matches(x.verbose_name)}


def _field(table: str, name: str) -> Any:
    try:
        return apps.get_model(table)._meta.get_field(name)
    except FieldDoesNotExist:
        return None
