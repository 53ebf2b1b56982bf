from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calculations.money import CURRENCIES
from deals import desk
from deals.core import formats, validators
from deals.core.form_fields import DayField, NoteField, NumberField
from deals.ledger.days import business_date
from deals.models import Action, State, Verdict
from deals.reference.models import Bank, Security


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


class Backdatable(forms.Form):
    as_of = DayField(label=_("As of an earlier day"), required=False)
    reason = NoteField(label=_("Reason"), required=False)

    def clean_reason(self) -> Any:
        day, reason = self.cleaned_data.get("as_of"), self.cleaned_data["reason"]
        if day and day < business_date() and not reason:
            raise ValidationError(_("Give a reason."))
        return reason


class TransferForm(Backdatable):
    action = forms.ChoiceField(
        label=_("Direction"),
        choices=[(x.value, x.label) for x in (Action.DEPOSIT, Action.WITHDRAWAL)],
    )
    asset = forms.ChoiceField(label=_("Currency or series"))
    amount = NumberField(
        label=_("Amount"),
        validators=[validators.positive_amount],
        help_text=_("Such as 250 million or 5bn. For securities, the nominal."),
    )
    note = NoteField(label=_("Note"), required=False)

    def __init__(self, data: Any = None, *, initial: Any = None) -> None:
        super().__init__(data, initial=initial)
        self.fields["amount"].widget.attrs["autofocus"] = True
        asset: Any = self.fields["asset"]
        asset.choices = [
            (_("Giro"), [(code, f"{code} ({formats.currency_name(code)})") for code in CURRENCIES]),
            (_("Securities"), list(Security.objects.values_list("series", "series"))),
        ]

    def clean_amount(self) -> Any:
        amount = self.cleaned_data["amount"]
        if self.cleaned_data.get("asset", CURRENCIES[0]) not in CURRENCIES:
            validators.whole_units(amount)
        return amount

    def transfer(self, bank: Bank) -> desk.Transfer:
        return desk.Transfer(bank=bank.code, **self.cleaned_data)


class ReviewForm(forms.Form):
    verdict = forms.ChoiceField(choices=Verdict.choices)
    state = forms.ChoiceField(choices=State.choices)
    note = NoteField(label=_("Note"), required=False, help_text=_("A flag needs a note."))


class CloseForm(forms.Form):
    closing = DayField()
    to = DayField(label=_("Next business date"))


class PeriodForm(forms.Form):
    currency = forms.ChoiceField(label=_("Currency"), choices=[(x, x) for x in CURRENCIES])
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


class ChartForm(forms.Form):
    days = forms.TypedChoiceField(
        label=_("Period"),
        coerce=int,
        choices=[(30, _("Last 30 days")), (90, _("Last 90 days")), (365, _("Last 365 days"))],
    )
    bank = bank_field(_("Bank's giro"), empty_label=None)
