"""A simple action's form, made from those of its fields that say how they are asked for."""

from datetime import date
from functools import cache, partial
from typing import Any, Literal, get_args, get_origin

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic.fields import FieldInfo

from deals.core import currencies, validators
from deals.core.fields import RATE_PLACES
from deals.core.form_fields import DayField, NoteField, NumberField
from deals.desk.drafting.declaring import Asked, Data, Holds
from deals.models import Action
from deals.reference.models import Security


def _assets() -> list[Any]:
    return [
        (
            _("Giro"),
            [(code, f"{code} ({currencies.name_of(code)})") for code in currencies.codes()],
        ),
        (_("Securities"), list(Security.objects.values_list("series", "series"))),
    ]


_BOXES: dict[Any, Any] = {
    str: NoteField,
    date: DayField,
    date | None: DayField,
    Holds.ASSET: partial(forms.ChoiceField, choices=_assets),
    Holds.AMOUNT: partial(NumberField, validators=[validators.positive_amount]),
    Holds.NOMINAL: partial(NumberField, validators=[validators.whole_units]),
    Holds.PERCENT: partial(NumberField, places=RATE_PLACES),
}


@cache
def form_of(kind: type[Data]) -> type[forms.Form]:
    boxes = {
        name: _box(field)(label=mark.label, help_text=mark.help, required=field.is_required())
        for name, field in kind.model_fields.items()
        for mark in field.metadata
        if isinstance(mark, Asked)
    }
    numbers = (x for x in boxes.values() if isinstance(x, NumberField))
    if first := next(numbers, None):
        first.widget.attrs["autofocus"] = True
    return type(f"{kind.__name__}Form", (forms.Form,), boxes)


def _box(field: FieldInfo) -> Any:
    if get_origin(field.annotation) is Literal:
        labels = dict(Action.choices)
        return partial(
            forms.ChoiceField, choices=[(x, labels.get(x, x)) for x in get_args(field.annotation)]
        )
    return _BOXES[next((x for x in field.metadata if isinstance(x, Holds)), field.annotation)]
