"""What is at risk, and who did what."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from deals.core.clock import jakarta_date
from deals.files import charts
from deals.files.lists import audit_sheet
from deals.files.overviews import bank_exposure_sheet, exposure_sheet
from deals.ledger.days import business_date
from deals.queries import trends
from deals.queries.exposure import Total, exposures
from deals.reference.models import Bank
from deals.reports.outstanding import by_day
from deals.staff.models import AuditRecord
from deals.web.filters.records import AuditFilters
from deals.web.forms.actions import ChartForm
from deals.web.frame import frame_of
from deals.web.listing import Listing, export, given, paginate, wants_sheet
from deals.web.request import DeskRequest
from deals.web.tables.audit import AuditTable
from deals.web.tables.positions import ExposureTable


def exposure(request: DeskRequest) -> HttpResponseBase:
    today = frame_of(request).today
    rows = exposures(on=today)
    table = ExposureTable(rows, order_by=request.GET.get("sort"))
    is_by_bank = request.GET.get("by") == "bank"
    if wants_sheet(request) and is_by_bank:
        return export(request, bank_exposure_sheet(Total(rows)), f"exposure-by-bank-{today}")
    if wants_sheet(request):
        return export(request, exposure_sheet(list(table.data)), f"exposure-{today}")
    context = {
        "table": paginate(request, table),
        "total": Total(rows),
        "to_watch": sum(row.needs_watching for row in rows),
        "is_by_bank": is_by_bank,
    }
    return render(request, "supervision/exposure.html", context)


def audit_trail(request: DeskRequest) -> HttpResponseBase:
    records = AuditRecord.objects.select_related("actor").order_by("-id")
    listing = Listing(request, AuditFilters(request.GET, records, today=jakarta_date()), AuditTable)
    if wants_sheet(request) and listing.is_valid:
        return export(request, audit_sheet(listing.sorted_rows), "audit-trail")
    return render(request, "supervision/audit.html", listing.context())


def chart_page(request: DeskRequest) -> HttpResponse:
    form = ChartForm(given(request, days=90))
    if not form.is_valid():
        return render(request, "supervision/charts.html", {"form": form})
    today = business_date()
    days = trends.days_up_to(today, count=form.cleaned_data["days"])
    bank = form.cleaned_data["bank"] or Bank.objects.order_by("name").first()
    context = {
        "form": form,
        "bank": bank,
        "outstanding": charts.over_time(days, by_day(days)),
        "ladder": charts.ladder(trends.maturity_ladder(on=today)),
        "giro": bank and charts.over_time(days, {bank: trends.giro_balances(bank, days)}),
    }
    return render(request, "supervision/charts.html", context)
