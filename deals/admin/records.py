"""Deals and the ledger, to read only. The desk's pages are the way to change them."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from deals.admin.base import PlainList, ReadOnly, figure, site
from deals.core import formats
from deals.ledger.models import Account, Entry, Line
from deals.models import Collateral, Deal

LISTED = [
    "bank",
    "facility",
    "trade_date",
    "maturity_date",
    "currency",
    figure(Deal, "first_leg", formats.number),
    "state",
    "ending",
]


class CollateralInline(ReadOnly, admin.TabularInline[Collateral, Deal]):
    model = Collateral
    fields = readonly_fields = (
        "series",
        figure(Collateral, "nominal", formats.nominal),
        figure(Collateral, "price", formats.percent),
        figure(Collateral, "haircut", formats.percent),
    )


@admin.register(Deal, site=site)
class DealAdmin(ReadOnly, PlainList):
    list_display = ["__str__", *LISTED]
    list_filter = ["state", "facility"]
    list_select_related = ["bank", "facility"]
    search_fields = ["label", "bank__code", "bank__name"]
    fields = [*LISTED, "label", "proposed_by"]
    readonly_fields = LISTED
    view_on_site = True
    inlines = [CollateralInline]


class LineInline(ReadOnly, admin.TabularInline[Line, Entry]):
    model = Line
    fields = readonly_fields = (
        "account",
        figure(Line, "amount", formats.number),
        figure(Line, "balance", formats.number),
    )


@admin.register(Entry, site=site)
class EntryAdmin(ReadOnly, PlainList):
    list_display = ["reference", "date", "kind", "deal_number", "note"]
    list_filter = ["kind"]
    search_fields = ["bank__code", "note"]
    list_select_related = ["bank"]
    exclude = ["id"]
    inlines = [LineInline]

    @admin.display(description=_("entry"), ordering="id")
    def reference(self, entry: Entry) -> str:
        return str(entry)


@admin.register(Account, site=site)
class AccountAdmin(ReadOnly, PlainList):
    list_display = ["bank", "kind", "asset"]
    list_filter = ["kind"]
    search_fields = ["bank__code", "bank__name", "asset"]
    fields = ["bank", "kind", "asset"]
