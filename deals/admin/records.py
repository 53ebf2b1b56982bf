"""Deals and the ledger, to read only. The desk's pages are the way to change them."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from deals.admin.base import ReadOnly, figure
from deals.admin.site import site
from deals.core import formats
from deals.ledger.models import Account, Entry, Line
from deals.models import Collateral, Deal


class CollateralInline(ReadOnly, admin.TabularInline[Collateral, Deal]):
    model = Collateral
    fields = ["series", "nominal", "price", "haircut"]


@admin.register(Deal, site=site)
class DealAdmin(ReadOnly, admin.ModelAdmin[Deal]):
    list_display = [
        "__str__",
        "bank",
        "facility",
        "trade_date",
        "maturity_date",
        "currency",
        figure(Deal, "first_leg", formats.number),
        "state",
        "ending",
    ]
    list_filter = ["state", "facility"]
    list_select_related = ["bank", "facility"]
    search_fields = ["label", "bank__code", "bank__name"]
    exclude = ["terms", "figures"]
    inlines = [CollateralInline]


class LineInline(ReadOnly, admin.TabularInline[Line, Entry]):
    model = Line
    fields = ["account", "amount", "balance"]


@admin.register(Entry, site=site)
class EntryAdmin(ReadOnly, admin.ModelAdmin[Entry]):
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
class AccountAdmin(ReadOnly, admin.ModelAdmin[Account]):
    list_display = ["bank", "kind", "asset"]
    list_filter = ["kind"]
    search_fields = ["bank__code", "bank__name", "asset"]
    fields = ["bank", "kind", "asset"]
