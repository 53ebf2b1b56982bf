"""The forms that state a deal's securities, and their lists of banks and facilities."""

import json
from collections.abc import Callable, Collection
from datetime import date
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals import desk
from deals.core import formats
from deals.core.form_fields import DayField, NoteField, TenorField
from deals.desk.drafting.values import MAX_SECURITIES
from deals.desk.repos.proposing import MAX_LABEL_LENGTH
from deals.models import Deal, Ending
from deals.queries.positions import suspended_banks
from deals.reference import lookups
from deals.reference.models import Bank, FacilityTerms, MadeBy, RateBasis
from deals.web.forms.actions import amount_field, nominal_field
from deals.web.frame import DeskRequest

DEALS_RECALLED = 100
"""Without this bound, a bank that deals only by tender would have its whole history read."""
CROSS_CURRENCY_FIELDS = ("amount", "ssi", "purpose")

F = TypeVar("F", bound="LotsForm")
Read = TypeVar("Read", bound=desk.Instruction)


class DescribedSelect(forms.Select):
    option_attrs: dict[str, dict[str, Any]] = {}

    def create_option(self, name: str, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        option = super().create_option(name, value, *args, **kwargs)
        option["attrs"] |= self.option_attrs.get(value, {})
        return option


class BankField(forms.ChoiceField):
    """Each option starts with the code, so that typing a few letters reaches it."""

    widget: Any = DescribedSelect

    def __init__(self, terms: Collection[FacilityTerms], *, on: date) -> None:
        suspended = suspended_banks(on=on)
        offered = [row.facility_id for row in terms]
        banks = Bank.objects.annotate(last_facility=_last_used(offered))
        self.banks: dict[str, Bank] = {bank.code: bank for bank in banks}
        choices = [(code, f"{code} · {bank}") for code, bank in self.banks.items()]
        super().__init__(label=_("Bank"), choices=[("", ""), *choices])
        self.widget.option_attrs = {
            bank.code: {
                "data-facilities": " ".join(_open_to(bank, terms, bank.pk in suspended)),
                "data-ssis": json.dumps(bank.standing_ssis),
            }
            for bank in banks
        }

    def facilities_of(self, code: str | None) -> list[str]:
        return str(self.widget.option_attrs.get(code, {}).get("data-facilities", "")).split()

    def clean(self, value: Any) -> Bank:
        return self.banks[super().clean(value)]


class FacilityField(forms.ChoiceField):
    widget: Any = DescribedSelect

    def __init__(self, terms: Collection[FacilityTerms], *, on: date) -> None:
        choices = [(row.facility.code, row.facility.name_and_year) for row in terms]
        super().__init__(label=_("Facility"), choices=choices)
        self.widget.option_attrs = {row.facility.code: _described(row, on) for row in terms}

    def show_only(self, codes: Collection[str]) -> None:
        """Hide the other options. With no codes, hide none, so that a choice shows its refusal."""
        for code, attrs in self.widget.option_attrs.items():
            attrs["hidden"] = attrs["disabled"] = bool(codes) and code not in codes

    def about(self, code: str | None) -> dict[str, Any]:
        """Return what the option says of its facility. With no choice, the deal is in rupiah."""
        options: dict[Any, dict[str, Any]] = self.widget.option_attrs
        return options.get(code) or next(iter(options.values()), {}) | {"data-currency": IDR}


def _last_used(facilities: list[int]) -> Subquery:
    """Find which of these a bank last asked for, among its latest deals."""
    latest = Deal.objects.filter(bank=OuterRef(OuterRef("pk"))).order_by("-pk").values("pk")
    too_old = Coalesce(Subquery(latest[DEALS_RECALLED : DEALS_RECALLED + 1]), 0)
    recent = Deal.objects.filter(bank=OuterRef("pk"), pk__gt=too_old).order_by("-pk")
    used = recent.filter(facility__in=facilities, tender=None).exclude(ending=Ending.VOIDED)
    return Subquery(used.values("facility")[:1])


def _open_to(bank: Any, terms: Collection[FacilityTerms], is_suspended: bool) -> list[str]:
    """List the codes of the facilities that a bank may use. The first is the one to offer it.

    That is the one it last used, or else the newest in rupiah, or else the newest.
    """

    def rank(row: FacilityTerms) -> tuple[bool, bool, int]:
        year = row.facility.rules_year or 0
        return row.facility_id != bank.last_facility, row.is_cross_currency, -year

    rows = sorted(terms, key=rank)
    usable = (row for row in rows if row.open_when_suspended or not is_suspended)
    return [row.facility.code for row in usable if row.admits(bank)]


def terms_made_by(way: MadeBy, *, on: date) -> list[FacilityTerms]:
    return [x for x in lookups.all_terms_in_force(on=on) if x.is_made(way, on=on)]


def _described(terms: FacilityTerms, on: date) -> dict[str, Any]:
    is_announced = terms.rate_basis == RateBasis.ANNOUNCED
    tenors = list(lookups.announced_rates(terms.facility, on=on)) if is_announced else []
    longest = gettext("At most %(tenor)s.") % {"tenor": formats.tenor(terms.longest_tenor)}
    return {
        "data-cross-currency": terms.is_cross_currency,
        "data-currency": terms.currency,
        "data-tenor": tenors[0] if tenors else "1D",
        "data-tenor-hint": ", ".join(tenors) or longest,
    }


class LotsForm(forms.Form):
    """The form's securities are its fields series_1 and nominal_1, series_2, and so on."""

    def __init__(self, data: Any = None, *, initial: Any = None) -> None:
        super().__init__(data, initial=initial)
        self.rows = range(1, last_row(data or initial or {}) + 1)
        for row in self.rows:
            self.fields[f"series_{row}"] = forms.CharField(
                label=_("Series"),
                required=False,
                max_length=30,
                widget=forms.TextInput({"list": "series", "autocomplete": "off"}),
            )
            self.fields[f"nominal_{row}"] = nominal_field(label=_("Nominal"), required=False)

    @property
    def lots(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"series_{row}"], self[f"nominal_{row}"]) for row in self.rows]

    @property
    def can_grow(self) -> bool:
        return len(self.rows) < MAX_SECURITIES

    def clean(self) -> None:
        started = [lot for lot in self.lots if any(str(x.data or "").strip() for x in lot)]
        for lot in started or self.lots[:1]:
            for field in lot:
                self._require(field.name)

    def read_as(self, kind: type[Read], **more: Any) -> Read:
        data = self.cleaned_data
        lots = ([data[box.name] for box in lot] for lot in self.lots)
        more["securities"] = [desk.Lot(series=name, nominal=x) for name, x in lots if name]
        stated = {name: x for name, x in data.items() if name in kind.model_fields}
        return kind(**stated | ({"bank": data["bank"].code} if "bank" in data else {}) | more)

    def _require(self, name: str) -> None:
        if name not in self.errors and not self.cleaned_data.get(name):
            self.add_error(name, ValidationError(gettext("This field is required."), "required"))


class ProposalForm(LotsForm):
    tenor = TenorField(label=_("Tenor"), initial="1D")
    amount = amount_field(label=_("Amount in foreign currency"), required=False)
    ssi = NoteField(label=_("Settlement instruction"), required=False)
    purpose = NoteField(label=_("Purpose"), required=False)
    label = forms.CharField(
        label=_("Label"),
        required=False,
        max_length=MAX_LABEL_LENGTH,
        help_text=_("Optional. A name or reference to find the deal by."),
    )
    settle_first_leg = forms.BooleanField(
        label=_("Settle the first leg at once, if it is due today"), required=False, initial=True
    )
    rolls_over = forms.IntegerField(
        required=False, min_value=1, max_value=10**15, widget=forms.HiddenInput
    )

    def __init__(self, data: Any = None, *, today: date, initial: Any = None) -> None:
        super().__init__(data, initial=initial)
        self.terms = {row.facility.code: row for row in self.offered_terms(today)}
        self.fields["bank"] = bank = BankField(self.terms.values(), on=today)
        self.fields["facility"] = facility = FacilityField(self.terms.values(), on=today)
        self.order_fields(["bank", "facility"])
        if usable := bank.facilities_of(self["bank"].value()):
            facility.show_only({*usable, self["facility"].value()})
        chosen = facility.about(self["facility"].value())
        self.fields["tenor"].help_text = chosen.get("data-tenor-hint", "")
        amount: Any = self.fields["amount"]
        amount.currency = self.currency = chosen["data-currency"]
        self.is_cross_currency = self.currency != IDR

    def offered_terms(self, today: date) -> list[FacilityTerms]:
        return terms_made_by(MadeBy.REQUEST, on=today)

    def clean(self) -> None:
        if (bank := self.cleaned_data.get("bank")) and self.cleaned_data.get("ssi") == "":
            self.cleaned_data["ssi"] = bank.standing_ssis.get(self.currency, "")
        for name in CROSS_CURRENCY_FIELDS:
            if self.is_cross_currency:
                self._require(name)
            else:  # Out of sight, so whatever they hold is not meant.
                self.errors.pop(name, None)
                self.cleaned_data[name] = self.fields[name].clean("")
        super().clean()


class AmendmentForm(LotsForm):
    as_of = DayField(label=_("As of"), required=False)
    reason = NoteField(label=_("Reason"))

    def __init__(self, deal: Deal, data: Any = None, *, initial: Any = None) -> None:
        super().__init__(data, initial=initial)
        if deal.fx_rate:
            self.fields["amount"] = amount_field(label=_("Amount"), currency=deal.currency)


def lots_form(request: DeskRequest, kind: Callable[..., F], opening: Callable[[], Any]) -> F:
    """Make the form as it was sent, or with one more row, or as it was left, or as it opens."""
    sent = request.POST.dict()
    if sent and sent.get("step") != "add-security":
        return kind(sent)
    more = {f"series_{last_row(sent) + 1}": ""} if sent else {}
    values = (sent or request.typed.dict() or opening()) | more
    is_ticked = values.get("settle_first_leg") not in (None, "False")
    return kind(initial=values | {"settle_first_leg": is_ticked})


def last_row(values: Any) -> int:
    rows = range(1, MAX_SECURITIES + 1)
    return max((row for row in rows if f"series_{row}" in values), default=1)


def lot_values(lots: Any) -> dict[str, Any]:
    return {
        f"{name}_{row}": getattr(lot, name)
        for row, lot in enumerate(lots, start=1)
        for name in ("series", "nominal")
    }
