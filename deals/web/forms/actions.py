from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from deals.core import currencies
from deals.core.form_fields import DayField, NoteField
from deals.models import Verdict
from deals.reference.models import Bank


def bank_field(label: Any, *, empty_label: Any, required: bool = False) -> forms.Field:
    return forms.ModelChoiceField(
        Bank.objects.order_by("name"),
        label=label,
        to_field_name="code",
        required=required,
        empty_label=empty_label,
    )


class ReasonForm(forms.Form):
    reason = NoteField(label=_("Reason"))

    def __init__(self, data: Any = None, *, required: bool = True) -> None:
        super().__init__(data)
        self.fields["reason"].widget.attrs["autofocus"] = required
        self.fields["reason"].required = required


class ReviewForm(forms.Form):
    verdict = forms.ChoiceField(choices=Verdict.choices)
    seen = forms.CharField()
    note = NoteField(label=_("Note"), required=False, help_text=_("A flag needs a note."))


class CloseForm(forms.Form):
    closing = DayField()
    to = DayField(label=_("Next business date"))


class PeriodForm(forms.Form):
    currency = forms.ChoiceField(label=_("Currency"), choices=currencies.choices)
    since = DayField(label=_("From"))
    until = DayField(label=_("To"))

    def clean_until(self) -> Any:
        until = self.cleaned_data["until"]
        if until < self.cleaned_data.get("since", until):
            raise ValidationError(_("The period must not end before it begins."))
        return until


class DayForm(forms.Form):
    date = DayField(label=_("Date"))


class TrialBalanceForm(DayForm):
    bank = bank_field(_("Bank"), empty_label=_("All banks"))
    series = forms.ChoiceField(
        label=_("Series"),
        choices=[("current", _("Not yet matured")), ("all", _("Matured ones too"))],
    )
