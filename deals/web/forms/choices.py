"""Lists of banks and facilities whose options tell the style sheet and the script about them."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.reference import lookups
from deals.reference.models import Bank, FacilityTerms, RateBasis


class DescribedSelect(forms.Select):
    option_attrs: dict[str, dict[str, Any]] = {}

    def create_option(self, name: str, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        option = super().create_option(name, value, *args, **kwargs)
        option["attrs"] |= self.option_attrs.get(value, {})
        return option


class BankField(forms.ChoiceField):
    """Each option starts with the code, so that typing a few letters reaches it."""

    widget: Any = DescribedSelect

    def __init__(self, terms: Collection[FacilityTerms]) -> None:
        self.banks = {bank.code: bank for bank in Bank.objects.all()}
        choices = [(code, f"{code} · {bank}") for code, bank in self.banks.items()]
        super().__init__(label=_("Bank"), choices=[("", ""), *choices])
        self.widget.option_attrs = {
            code: {
                "data-facilities": " ".join(facilities_open_to(bank, terms)),
                "data-ssi": bank.ssi,
            }
            for code, bank in self.banks.items()
        }

    def clean(self, value: Any) -> Bank:
        return self.banks[super().clean(value)]


class FacilityField(forms.ChoiceField):
    widget: Any = DescribedSelect

    def __init__(self, terms: Collection[FacilityTerms], *, on: date) -> None:
        choices = [(row.facility.code, str(row.facility)) for row in terms]
        super().__init__(label=_("Facility"), choices=choices)
        self.widget.option_attrs = {row.facility.code: _described(row, on) for row in terms}

    def is_cross_currency(self, code: str | None) -> bool:
        return bool(self.widget.option_attrs.get(code, {}).get("data-cross-currency"))

    def tenor_hint(self, code: str | None) -> str:
        options = self.widget.option_attrs
        return str(options.get(code, next(iter(options.values()), {})).get("data-tenor-hint", ""))


def facilities_open_to(bank: Bank, terms: Collection[FacilityTerms]) -> list[str]:
    """Those in rupiah come first."""
    rows = sorted(terms, key=lambda row: row.is_cross_currency)
    return [row.facility.code for row in rows if row.admits(bank)]


def _described(terms: FacilityTerms, on: date) -> dict[str, Any]:
    is_announced = terms.rate_basis == RateBasis.ANNOUNCED
    tenors = list(lookups.announced_rates(terms.facility, on=on)) if is_announced else []
    longest = gettext("At most %(tenor)s.") % {"tenor": formats.tenor(terms.longest_tenor)}
    return {
        "data-cross-currency": terms.is_cross_currency,
        "data-tenor": tenors[0] if tenors else "1D",
        "data-tenor-hint": ", ".join(tenors) or longest,
    }
