"""Lists of banks and facilities whose options tell the style sheet and the script about them."""

import json
from collections.abc import Collection
from datetime import date
from typing import Any

from django import forms
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals.core import formats
from deals.models import Deal, Ending
from deals.queries.positions import suspended_banks
from deals.reference import lookups
from deals.reference.models import Bank, FacilityTerms, MadeBy, RateBasis

DEALS_RECALLED = 100
"""Without this bound, a bank that deals only by tender would have its whole history read."""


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
                "data-facilities": " ".join(
                    facilities_open_to(
                        bank, terms, is_suspended=bank.pk in suspended, last_used=bank.last_facility
                    )
                ),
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

    def is_cross_currency(self, code: str | None) -> bool:
        return bool(self.widget.option_attrs.get(code, {}).get("data-cross-currency"))

    def currency_of(self, code: str | None) -> str:
        return str(self.widget.option_attrs.get(code, {}).get("data-currency", IDR))

    def usual_tenor(self, code: str | None) -> str:
        return str(self.widget.option_attrs.get(code, {}).get("data-tenor", "1D"))

    def tenor_hint(self, code: str | None) -> str:
        options = self.widget.option_attrs
        return str(options.get(code, next(iter(options.values()), {})).get("data-tenor-hint", ""))


def _last_used(facilities: list[int]) -> Subquery:
    """Find which of these a bank last asked for, among its latest deals."""
    latest = Deal.objects.filter(bank=OuterRef(OuterRef("pk"))).order_by("-pk").values("pk")
    too_old = Coalesce(Subquery(latest[DEALS_RECALLED : DEALS_RECALLED + 1]), 0)
    recent = Deal.objects.filter(bank=OuterRef("pk"), pk__gt=too_old).order_by("-pk")
    used = recent.filter(facility__in=facilities, tender=None).exclude(ending=Ending.VOIDED)
    return Subquery(used.values("facility")[:1])


def facilities_open_to(
    bank: Bank, terms: Collection[FacilityTerms], *, is_suspended: bool, last_used: int | None
) -> list[str]:
    """List the codes of the facilities that a bank may use. The first is the one to offer it.

    That is the one it last used, or else the newest in rupiah, or else the newest.
    """

    def rank(row: FacilityTerms) -> tuple[bool, bool, int]:
        year = row.facility.rules_year or 0
        return row.facility_id != last_used, row.is_cross_currency, -year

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
