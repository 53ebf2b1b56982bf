"""Closing the day, and a day's report."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from deals import desk
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.refusal import Refusal
from deals.files.documents import day_report_pdf
from deals.files.downloads import download
from deals.ledger.days import business_date
from deals.queries.agenda import Agenda
from deals.queries.day_report import day_report
from deals.web.confirming import form_key, request_key
from deals.web.forms.actions import CloseForm, DayForm
from deals.web.request import DeskRequest


def close_day(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    form = CloseForm(request.POST or None, initial={"to": agenda.next_business_day})
    problem = None
    if form.is_valid():
        data = form.cleaned_data
        try:
            desk.close_day(by=request.user, key=request_key(request, data), **data)
        except Refusal as refusal:
            problem = refusal
        else:
            message = _("%(closed)s is closed. The business date is now %(date)s.")
            dates = {"closed": formats.day(data["closing"]), "date": formats.day(data["to"])}
            messages.success(request, message % dates)
            return redirect(f"{reverse('day-report')}?date={data['closing']}")
    latest = agenda.next_leg.due_date if agenda.next_leg else agenda.next_business_day
    context = {
        "agenda": agenda,
        "form": form,
        "problem": problem,
        "key": form_key(request),
        "coupons": agenda.coupons(until=latest),
        "real_date": jakarta_date(),
    }
    return render(request, "days/close.html", context)


def report_page(request: DeskRequest) -> HttpResponseBase:
    today = business_date()
    form = DayForm({"date": request.GET.get("date") or today})
    if form.is_valid() and form.cleaned_data["date"] > today:
        form.add_error("date", _("That day has not opened yet."))
    if not form.is_valid():
        return render(request, "days/report.html", {"form": form})
    day = form.cleaned_data["date"]
    report = day_report(day)
    if request.GET.get("export") == "pdf":
        return download(f"report-{day}.pdf", [day_report_pdf(report)])
    return render(request, "days/report.html", {"form": form, "report": report, "day": day})
