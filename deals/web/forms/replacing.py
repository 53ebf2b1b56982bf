"""The form of what was booked, opened again to say what should have been."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from deals import desk
from deals.core import validators
from deals.core.form_fields import DayField, NoteField, NumberField
from deals.desk.corrections.as_booked import Replacement
from deals.web.forms.actions import bank_field
from deals.web.forms.corrections import AdjustmentForm, adjustment_values
from deals.web.forms.from_fields import form_of


class SanctionForm(forms.Form):
    date = DayField(label=_("Date"))
    end_date = DayField(label=_("Last day"), required=False)
    amount = NumberField(label=_("Amount"), validators=[validators.positive_amount])
    note = NoteField(label=_("Note"), required=False)


_FORMS: dict[type, type[forms.Form]] = {
    desk.Transfer: form_of(desk.Transfer),
    desk.Resale: form_of(desk.Resale),
    desk.Adjustment: AdjustmentForm,
    desk.StatedSanction: SanctionForm,
}


def values_of(booked: Replacement) -> dict[str, Any]:
    values = adjustment_values(booked) if isinstance(booked, desk.Adjustment) else dict(booked)
    values.pop("reason", None)
    return {name: x.isoformat() if isinstance(x, date) else x for name, x in values.items()}


def replacement_form(booked: Replacement, data: Any) -> forms.Form:
    """Build the usual form for what was booked, with its bank, its day and a reason."""
    form: forms.Form = _FORMS[type(booked)](data, initial=values_of(booked))
    fields = form.fields
    if not isinstance(booked, desk.Resale):
        fields["bank"] = bank_field(_("Bank"), empty_label=None, required=True)
    if "as_of" in fields:
        fields["as_of"] = DayField(label=_("Counts for"))
    if isinstance(booked, desk.StatedSanction):
        for name, kind in (("amount", "arrears"), ("end_date", "suspension")):
            if booked.kind != kind:
                del fields[name]
    fields["reason"] = NoteField(label=_("Reason"))
    form.order_fields(["bank", *(x for x in fields if x not in ("bank", "note", "reason"))])
    return form


def replacement(booked: Replacement, form: forms.Form) -> Replacement:
    if isinstance(form, AdjustmentForm):
        return form.adjustment(form.cleaned_data["bank"])
    typed = {name: x for name, x in form.cleaned_data.items() if name != "reason"}
    if bank := typed.get("bank"):
        typed["bank"] = bank.code
    return booked.model_copy(update=typed)
