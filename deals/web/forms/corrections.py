from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calculations.money import CURRENCIES
from deals import desk
from deals.core import validators
from deals.core.form_fields import NoteField, NumberField
from deals.models import Deal
from deals.queries.search import deal_number
from deals.reference import lookups
from deals.reference.models import Bank, FacilityTerms
from deals.web.forms.proposal import ProposalForm, lot_values

# By the choice: the adjustment's kind, and its sign.
PURPOSES = {
    "fee-refund": (_("Refund a fee"), "fee", 1),
    "penalty-refund": (_("Refund a penalty"), "penalty", 1),
    "compensation": (_("Pay compensation"), "compensation", 1),
    "write-off": (_("Write off arrears"), "write-off", 1),
    "fee-charge": (_("Charge a fee that was too low"), "fee", -1),
    "penalty-charge": (_("Charge a penalty that was too low"), "penalty", -1),
}


def agreed_values(deal: Deal, lots: Any = None) -> dict[str, Any]:
    """Return the deal's agreed values, which a rebooking's form opens on."""
    stated = {name: getattr(deal, name) for name in ("tenor", "ssi", "purpose", "label")}
    return stated | {"amount": deal.repo.amount} | lot_values(lots or deal.lots)


class RebookingForm(ProposalForm):
    reason = NoteField(label=_("Reason"))

    def __init__(self, deal: Deal, data: Any = None, *, initial: Any = None) -> None:
        fixed = {"bank": deal.bank.code, "facility": deal.facility.code}
        super().__init__(
            data and data | fixed, today=deal.trade_date, initial=(initial or {}) | fixed
        )
        self.deal = deal
        del self.fields["settle_first_leg"], self.fields["rolls_over"]

    def offered_terms(self, today: date) -> list[FacilityTerms]:
        return lookups.all_terms_in_force(on=today)

    def rebooking(self) -> desk.Rebooking:
        stated = self.proposal().model_dump(exclude={"action", "bank", "facility", "rolls_over"})
        return desk.Rebooking(deal=self.deal.pk, reason=self.cleaned_data["reason"], **stated)


class AdjustmentForm(forms.Form):
    purpose = forms.ChoiceField(
        label=_("What is needed"), choices=[(name, row[0]) for name, row in PURPOSES.items()]
    )
    asset = forms.ChoiceField(label=_("Currency"), choices=[(code, code) for code in CURRENCIES])
    amount = NumberField(label=_("Amount"), validators=[validators.positive_amount])
    deal = forms.CharField(
        label=_("Deal"), required=False, max_length=20, help_text=_("Optional. Such as R000012.")
    )
    reason = NoteField(label=_("Reason"))

    def clean_deal(self) -> int | None:
        text = self.cleaned_data["deal"]
        if text and not deal_number(text):
            raise ValidationError(_("Enter a deal's number, such as R000012."))
        return deal_number(text)

    def adjustment(self, bank: Bank) -> desk.Adjustment:
        data = dict(self.cleaned_data)
        _label, kind, sign = PURPOSES[data.pop("purpose")]
        return desk.Adjustment(
            bank=bank.code, kind=kind, **data | {"amount": sign * data["amount"]}
        )
