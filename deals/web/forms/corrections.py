"""The forms of the corrections: rebooking, a deal left out, adjusting, and replacing."""

from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals import desk
from deals.core import currencies
from deals.core.currencies import ANY_RATE
from deals.core.form_fields import DayField, NoteField, NumberField
from deals.core.formats import reference_of
from deals.desk.corrections.rebooking import counts_from
from deals.desk.corrections.replacing import Replacement
from deals.models import Deal
from deals.queries.search import deal_number
from deals.reference import lookups
from deals.reference.models import Bank, FacilityTerms, MadeBy
from deals.reference.models.rates import PLAUSIBLE_HAIRCUT, PLAUSIBLE_PRICE, PLAUSIBLE_REPO_RATE
from deals.web.forms.actions import amount_field, bank_field, form_of, rate_field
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


RESTATED = ("as_of", "trade_date", "value_date", "maturity_date", "rate", "fx_rate", "first_leg")


def agreed_values(
    deal: Deal, lots: Any = None, restated: desk.Restatement | None = None
) -> dict[str, Any]:
    stated = {name: getattr(deal, name) for name in ("tenor", "ssi", "purpose", "label")}
    values = stated | {"amount": deal.repo.amount} | lot_values(lots or deal.lots)
    values |= {"bank": deal.bank.code, "facility": deal.facility.code}
    if deal.opening_reference:
        values |= {x: getattr(deal, x) for x in RESTATED if x not in ("as_of", "first_leg")}
        values["as_of"] = counts_from(deal)
        values |= {name: x for name, x in restated or () if x and name in RESTATED}
        quoted: list[Any] = [*deal.lots, *(restated.quotes if restated else ())]
        quotes = {x.series: x for x in quoted}
        for row, lot in enumerate(lots or deal.lots, start=1):
            quote = quotes.get(lot.series)
            values |= {f"{x}_{row}": getattr(quote, x, None) for x in ("price", "haircut")}
    return values


class RebookingForm(ProposalForm):
    reason = NoteField(label=_("Reason"))

    def __init__(self, deal: Deal, data: Any = None, *, initial: Any = None) -> None:
        self.deal, own = deal, {"bank": deal.bank.code, "facility": deal.facility.code}
        super().__init__(data and own | data, today=deal.trade_date, initial=own | (initial or {}))
        del self.fields["settle_first_leg"], self.fields["rolls_over"]
        # What bars a bank from new deals must not keep a mistake in an old one.
        self.fields["bank"] = bank_field(_("Bank"), empty_label=None, required=True)
        self.fields["facility"] = forms.ChoiceField(
            label=_("Facility"), choices=[(code, x.facility) for code, x in self.terms.items()]
        )

    def offered_terms(self, today: date) -> list[FacilityTerms]:
        rows = lookups.all_terms_in_force(on=date.max if self.deal.opening_reference else today)
        deal = self.deal
        return [x for x in rows if x.facility == deal.facility or x.currency == deal.currency]

    def rebooking(self) -> desk.Rebooking:
        return self.read_as(desk.Rebooking, deal=self.deal.pk)


class RestatingForm(RebookingForm):
    """A deal from the opening book states what any other deal takes from the tables."""

    as_of = DayField(label=_("Counts from"), required=False)
    trade_date = DayField(label=_("Trade date"))
    value_date = DayField(label=_("Value date"))
    maturity_date = DayField(label=_("Maturity date"))
    rate = rate_field(_("Rate"), PLAUSIBLE_REPO_RATE)
    fx_rate = rate_field(_("Selling rate"), ANY_RATE, currency=IDR, required=False)
    first_leg = NumberField(
        label=_("First leg"),
        required=False,
        help_text=_(
            "Optional. If it is empty, it changes only with the securities or the value date."
        ),
    )

    def __init__(self, deal: Deal, data: Any = None, *, initial: Any = None) -> None:
        super().__init__(deal, data, initial=initial)
        self.fields["fx_rate"].validators = [currencies.plausible_rate(deal.currency)]
        optional = partial(rate_field, required=False)
        for row in self.rows:
            self.fields[f"price_{row}"] = optional(_("Price"), PLAUSIBLE_PRICE)
            self.fields[f"haircut_{row}"] = optional(_("Haircut"), PLAUSIBLE_HAIRCUT)

    @property
    def quoted_lots(self) -> list[list[forms.BoundField]]:
        names = ("series", "nominal", "price", "haircut")
        return [[self[f"{name}_{row}"] for name in names] for row in self.rows]

    def _require(self, name: str) -> None:
        if name not in ("ssi", "purpose"):  # The opening book may have left them out.
            super()._require(name)

    def rebooking(self) -> desk.Rebooking:
        data = self.cleaned_data
        rows = ({x: data[f"{x}_{n}"] for x in ("series", "price", "haircut")} for n in self.rows)
        quotes = [desk.StatedQuote(**row) for row in rows if row["series"]]
        stated = desk.Restatement(**{name: data[name] for name in RESTATED}, quotes=quotes)
        return self.read_as(desk.Rebooking, deal=self.deal.pk, stated=stated)


class LeftOutForm(ProposalForm):
    trade_date = DayField(label=_("Trade date"))
    reason = NoteField(label=_("Reason"))

    def __init__(self, bank: Bank, data: Any = None, *, today: date, initial: Any = None) -> None:
        self.bank, fixed = bank, {"bank": bank.code}
        super().__init__(data and data | fixed, today=today, initial=(initial or {}) | fixed)
        label = _("Pay its first leg too, if its value date has come")
        self.fields["settle_first_leg"].label = label
        del self.fields["rolls_over"]
        facility: Any = self.fields["facility"]
        facility.show_only(())

    def offered_terms(self, today: date) -> list[FacilityTerms]:
        """A facility may have closed, or the bank been suspended, since the deal was agreed."""
        rows = [x for x in lookups.all_terms_in_force(on=today) if x.made_by != MadeBy.TENDER]
        rows.sort(key=lambda x: x.is_cross_currency)
        return [x for x in rows if x.admits(self.bank)] or rows


class AdjustmentForm(forms.Form):
    purpose = forms.ChoiceField(
        label=_("What is needed"), choices=[(name, row[0]) for name, row in PURPOSES.items()]
    )
    asset = forms.ChoiceField(label=_("Currency"), choices=currencies.choices)
    amount = amount_field(label=_("Amount"))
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
        figures = {"bank": bank.code, "kind": kind, "amount": sign * data["amount"]}
        return desk.Adjustment(**data | figures)


def adjustment_values(asked: desk.Adjustment) -> dict[str, Any]:
    wanted = (asked.kind, 1 if asked.amount > 0 else -1)
    return dict(asked) | {
        "purpose": next((name for name, row in PURPOSES.items() if row[1:] == wanted), ""),
        "amount": abs(asked.amount),
        "deal": reference_of(asked.deal) if asked.deal else "",
    }


class SanctionForm(forms.Form):
    date = DayField(label=_("Date"))
    end_date = DayField(label=_("Last day"), required=False)
    amount = amount_field(label=_("Amount"))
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
    return values


def replacement_form(booked: Replacement, data: Any) -> forms.Form:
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
