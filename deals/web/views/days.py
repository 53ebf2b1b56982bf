"""Closing the day, and a day's report."""

from datetime import date

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from deals import desk
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.refusal import Refusal
from deals.core.warnings import require_accepted
from deals.desk.day.closing import is_ordinary, latest_date
from deals.desk.day.custody import left_to_the_depository
from deals.desk.day.outlook import Outlook
from deals.files.day_report import day_sections
from deals.files.documents import day_report_pdf
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.queries import workbench
from deals.queries.agenda import Agenda
from deals.queries.day_report import day_report
from deals.queries.deferred import deferred
from deals.queries.exposure import TotalExposure, exposures
from deals.queries.payments.differences import known_differences
from deals.queries.reconciling.results import made_on
from deals.web.confirming import form_key, request_key
from deals.web.forms.actions import CloseForm, DayForm
from deals.web.listing import export_pdf, given, wants_pdf
from deals.web.request import DeskRequest


def close_day(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    form = CloseForm(request.POST or None, initial={"to": agenda.next_business_day})
    problem, warnings = None, _jump(agenda, agenda.next_business_day)
    if form.is_valid():
        data = form.cleaned_data
        try:
            warnings = _jump(agenda, data["to"]) if data["closing"] == agenda.on else []
            require_accepted(warnings, request.POST.get("accept_warnings", ""))
            key = request_key(request, data)
            closed = desk.commit(desk.Close(ahead_of_clock=True, **data), by=request.user, key=key)
        except Refusal as refusal:
            problem = refusal
        else:
            message = _("%(closed)s is closed. The business date is now %(date)s.")
            dates = {"closed": formats.day(data["closing"]), "date": formats.day(data["to"])}
            messages.success(request, message % dates)
            for note in closed.notes if closed else ():
                messages.info(request, note)
            return redirect(f"{reverse('day-report')}?date={data['closing']}")
    latest = agenda.next_leg.due_date if agenda.next_leg else agenda.next_business_day
    outlook = Outlook(agenda, until=latest)
    context = {
        "agenda": agenda,
        "is_held_up": bool(agenda.due or agenda.approvals or agenda.tenders),
        "form": form,
        "problem": problem,
        "key": form_key(request),
        "outlook": outlook,
        "day": agenda.next_business_day,
        "nets": outlook.nets(agenda.next_business_day),
        "short": [x for x in outlook.short if x.date == agenda.next_business_day],
        "deferred": deferred(on=agenda.on),
        "reconciled": made_on(agenda.on),
        "warnings": warnings,
        "notes": left_to_the_depository(agenda, until=agenda.next_business_day),
        "total": TotalExposure(exposures(on=agenda.on)),
        "flags": workbench.flags(),
        "wrong_payments": known_differences().items(),
    }
    return render(request, "days/close.html", context)


def _jump(agenda: Agenda, to: date) -> list[str]:
    """List the warnings to tick for a jump. An ordinary close, or one to be refused, has none."""
    is_possible = agenda.on < to <= latest_date(agenda) and agenda.calendars.jakarta.is_open(to)
    if is_ordinary(agenda, to) or not is_possible:
        return []
    message = _(
        "This moves the desk on by %(days)s, to %(date)s. The real date in Jakarta is %(real)s."
    )
    count = (to - agenda.on).days
    days = ngettext("%(count)s day", "%(count)s days", count) % {"count": formats.number(count)}
    return [message % {"days": days, "date": formats.day(to), "real": formats.day(jakarta_date())}]


def report_page(request: DeskRequest) -> HttpResponseBase:
    today = business_date()
    form = DayForm(given(request, date=today))
    if form.is_valid() and form.cleaned_data["date"] > today:
        form.add_error("date", _("That day has not opened yet."))
    if not form.is_valid():
        return render(request, "days/report.html", {"form": form})
    day = form.cleaned_data["date"]
    report = day_report(day)
    if wants_pdf(request):
        return export_pdf(request, lambda: day_report_pdf(report), f"report-{day}")
    context = {"form": form, "report": report, "day": day, "tables_at_close": TablesAtClose(day)}
    context["sections"] = day_sections(report, oversees=request.user.oversees)
    return render(request, "days/report.html", context)
