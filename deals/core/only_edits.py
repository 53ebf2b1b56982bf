"""A form saves what its user edited, and leaves the rest as it now stands."""

import json
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Model
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext as _

from calculations.notation import plain_number
from deals.core import formats

OPENED_WITH = "opened_with"
"""The hidden input of this name holds the stored values that the form was opened with."""


class SavesOnlyEdits(forms.BaseForm):
    """This mixin compares three values of each field: as opened, as sent, and as now stored.

    Ani opens a bank, Budi blocks it, and Ani saves a new name. She did not edit "blocked", so it
    takes the stored value. Had both edited the name, her form would come back and show her his.
    The form's initial values must be the stored ones, read under the lock that the save holds.
    """

    def opened_with(self) -> str:
        return json.dumps({name: _comparable(value) for name, value in self._stored().items()})

    def full_clean(self) -> None:
        self._clashes = self._merge() if self.is_bound else {}
        super().full_clean()

    def clean(self) -> Any:
        cleaned = super().clean()
        message = _(
            "Someone changed this to “%(value)s” after you opened the form. "
            "Save again to replace that with yours."
        )
        for name, value in self._clashes.items():
            self.add_error(name, message % {"value": _in_words(self.fields[name], value)})
        return cleaned

    def _stored(self) -> dict[str, Any]:
        return {
            name: self.get_initial_for_field(field, name)
            for name, field in self.fields.items()
            if not (field.disabled or isinstance(field.widget, forms.PasswordInput))
        }

    def _merge(self) -> dict[str, Any]:
        """Give each unedited field its stored value. Return the stored values that clash."""
        opened, clashes = _read(self.data.get(OPENED_WITH)), {}
        data = QueryDict(mutable=True)
        data.update(self.data)
        for name, stored in self._stored().items():
            if opened.get(name, now := _comparable(stored)) == now:
                continue
            if (sent := self._sent(name)) == opened[name]:
                data.setlist(name, _as_sent(self.fields[name], stored))
            elif sent != now:
                clashes[name] = stored
        self.data = data
        return clashes

    def _sent(self, name: str) -> str | None:
        field = self.fields[name]
        try:
            typed = field.widget.value_from_datadict(self.data, MultiValueDict(), name)
            return _comparable(field.to_python(typed))
        except ValidationError:
            return None


def _read(text: str | None) -> dict[str, Any]:
    try:
        opened = json.loads(text or "{}")
    except (ValueError, RecursionError):
        opened = None
    if not isinstance(opened, dict):
        raise BadRequest
    return opened


def _comparable(value: Any) -> str:
    """Write a value in one way, whatever the page's language and however it was typed."""
    if isinstance(value, Decimal):
        return plain_number(value)
    if isinstance(value, Model):
        return str(value.pk)
    if isinstance(value, list):
        return ",".join(sorted(value))
    return "" if value is None else str(value).replace("\r\n", "\n").strip()


def _as_sent(field: forms.Field, value: Any) -> list[str]:
    if isinstance(value, list):
        return value
    return ["" if value is None else str(field.prepare_value(value))]


def _in_words(field: forms.Field, value: Any) -> str:
    if isinstance(value, Decimal):
        return formats.number(value)
    if isinstance(value, date):
        return formats.day(value)
    labels = {str(code): str(label) for code, label in getattr(field, "choices", ())}
    return ", ".join(labels.get(each, each) for each in _as_sent(field, value)) or "–"
