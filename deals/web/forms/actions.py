"""The small forms that pages share, and a simple action's form, made from its fields."""

from datetime import date
from functools import cache, partial
from typing import Any, Literal, get_args, get_origin

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from pydantic.fields import FieldInfo

from deals.core import currencies, validators
from deals.core.fields import RATE_PLACES
from deals.core.form_fields import DayField, NoteField, NumberField
from deals.desk.drafting.values import Asked, Data, Holds
from deals.models import Action
from deals.reference.models import Bank, Security


def row_field(label: Any, rows: QuerySet[Any], empty_label: Any, required: bool = False) -> Any:
    return forms.ModelChoiceField(
        rows, label=label, empty_label=empty_label, to_field_name="code", required=required
    )


def bank_field(label: Any, *, empty_label: Any, required: bool = False) -> Any:
    return row_field(label, Bank.objects.order_by("name"), empty_label, required=required)


class ReasonForm(forms.Form):
    reason = NoteField(label=_("Reason"))

    def __init__(self, data: Any = None, *, required: bool = True) -> None:
        super().__init__(data)
        self.fields["reason"].widget.attrs["autofocus"] = required
        self.fields["reason"].required = required


class NoteForm(forms.Form):
    note = NoteField(label=_("Note"))

    def __init__(self, data: Any = None, *, required: bool) -> None:
        super().__init__(data)
        self.fields["note"].required = required


def _assets() -> list[Any]:
    cash = [(code, f"{code} ({currencies.name_of(code)})") for code in currencies.codes()]
    series = list(Security.objects.values_list("series", "series"))
    return [(_("Giro"), cash), (_("Securities"), series)]


amount_field = partial(NumberField, validators=[validators.positive_amount])
nominal_field = partial(NumberField, validators=[validators.whole_units])

_BOXES: dict[Any, Any] = {
    str: NoteField,
    date: DayField,
    date | None: DayField,
    Holds.ASSET: partial(forms.ChoiceField, choices=_assets),
    Holds.AMOUNT: amount_field,
    Holds.NOMINAL: nominal_field,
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
    if first := next((x for x in boxes.values() if isinstance(x, NumberField)), None):
        first.widget.attrs["autofocus"] = True
    return type(f"{kind.__name__}Form", (forms.Form,), boxes)


def _box(field: FieldInfo) -> Any:
    if get_origin(field.annotation) is Literal:
        labels = dict(Action.choices)
        choices = [(x, labels.get(x, x)) for x in get_args(field.annotation)]
        return partial(forms.ChoiceField, choices=choices)
    return _BOXES[next((x for x in field.metadata if isinstance(x, Holds)), field.annotation)]


def rate_field(label: Any, limits: validators.Plausible, **options: Any) -> NumberField:
    """Make a box for a rate or a price, with all the decimals that a deal can hold."""
    return NumberField(label=label, places=RATE_PLACES, validators=[limits], **options)
