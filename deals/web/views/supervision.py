"""What is at risk, and who did what."""

from datetime import timedelta
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from deals.core.clock import jakarta_date
from deals.desk.repos.amending import amendable
from deals.files import charts
from deals.files.columns import Columns, sheet
from deals.files.exposure import EXPOSURE_BY_BANK, EXPOSURES, in_a_what_if
from deals.ledger.days import business_date
from deals.models import Approval
from deals.queries import trends
from deals.queries.exposure import TotalExposure, WhatIf, exposures
from deals.queries.table_changes import requests_in, trail
from deals.reference.models import Bank
from deals.reports.outstanding import by_day
from deals.web.filters.records import AuditFilters
from deals.web.forms.reports import ChartForm, WhatIfForm
from deals.web.frame import frame_of
from deals.web.grid import Grid
from deals.web.listing import Listing, export, given, wants_sheet
from deals.web.request import DeskRequest
from deals.web.tables.audit import audit_columns

USUAL_CHART = timedelta(days=89)

MOST_TO_RESTORE = 10


def exposure(request: DeskRequest) -> HttpResponseBase:
    form = WhatIfForm(given(request, price_move="0", fx_move="0"))
    is_by_bank = request.GET.get("by") == "bank"
    context: dict[str, Any] = {"form": form, "is_by_bank": is_by_bank}
    if not form.is_valid():
        return render(request, "supervision/exposure.html", context)
    today, what_if = frame_of(request).today, WhatIf(**form.cleaned_data)
    total = TotalExposure(exposures(on=today, what_if=what_if))
    columns: Columns = EXPOSURE_BY_BANK if is_by_bank else EXPOSURES
    columns = in_a_what_if(columns, what_if) if what_if else columns
    table = Grid(columns, total.by_bank()) if is_by_bank else Grid.of(request, columns, total.rows)
    if wants_sheet(request):
        stem = ("what-if" if what_if else "exposure") + "-by-bank" * is_by_bank
        title = _("What if") if what_if else _("Exposure")
        return export(request, sheet(title, columns, table.rows), f"{stem}-{today}")
    to_watch = sum(row.needs_watching for row in total.rows)
    context |= {"table": table, "total": total, "to_watch": to_watch, "what_if": what_if}
    if request.user.is_operator and not what_if:
        context["to_restore"] = amendable([x.deal for x in total.short[:MOST_TO_RESTORE]], on=today)
    return render(request, "supervision/exposure.html", context)


def audit_trail(request: DeskRequest) -> HttpResponseBase:
    filters = AuditFilters(request.GET, trail(), today=jakarta_date())
    requests: dict[int, Approval] = {}
    listing = Listing(request, filters, audit_columns(requests))
    if listing.wants_sheet:
        return listing.export(_("Audit trail"), "audit-trail")
    context = listing.context()
    requests |= requests_in(listing.table.shown)
    return render(request, "supervision/audit.html", context)


def chart_page(request: DeskRequest) -> HttpResponse:
    today = business_date()
    form = ChartForm(given(request, since=today - USUAL_CHART, until=today), today=today)
    if not form.is_valid():
        return render(request, "supervision/charts.html", {"form": form})
    since, until = form.cleaned_data["since"], form.cleaned_data["until"]
    days = trends.days_up_to(until, count=(until - since).days + 1)
    bank = form.cleaned_data["bank"] or Bank.objects.order_by("name").first()
    context = {
        "form": form,
        "bank": bank,
        "outstanding": charts.over_time(days, by_day(days)),
        "giro": bank and charts.over_time(days, {bank: trends.giro_balances(bank, days)}),
    }
    return render(request, "supervision/charts.html", context)
