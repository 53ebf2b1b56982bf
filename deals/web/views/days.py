"""Closing the day, a day's report, and the outlook for the days to come."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from deals import desk
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.database import snapshot
from deals.core.form_fields import DayField
from deals.core.refusal import require_accepted
from deals.desk.day.closing import is_ordinary, latest_date, left_to_the_depository
from deals.desk.day.outlook import MOST_DAYS, USUAL_DAYS, Outlook, ProjectedGiro
from deals.files.columns import Column, sheet
from deals.files.day_report import day_sections
from deals.files.documents.reports import day_report_pdf
from deals.files.outlook import DAY_TOTALS, GIROS, MOVEMENTS, SHORT, outlook_chart
from deals.files.words import Styled
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.queries import workbench
from deals.queries.agenda import Agenda, deferred, open_deals
from deals.queries.day_report import day_report
from deals.queries.exposure import TotalExposure, revalued
from deals.queries.payments.differences import known_differences
from deals.queries.reconciling.results import made_on
from deals.queries.workbench import SHOWN, Some
from deals.web import reporting
from deals.web.confirming import request_key, showing_refusal, tick
from deals.web.frame import DeskRequest
from deals.web.grid import Grid

VIEWS = {
    "day": (DAY_TOTALS, "totals"),
    "bank": (GIROS, "giros"),
    "short": (SHORT, "short"),
    "movement": (MOVEMENTS, "movements"),
}


class CloseForm(forms.Form):
    closing = DayField()
    to = DayField(label=_("Next business date"))


def close_day(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    form = CloseForm(request.POST or None, initial={"to": agenda.next_business_day})
    context: dict[str, Any] = {"warnings": _jump(agenda, agenda.next_business_day)}
    if form.is_valid():
        data = form.cleaned_data
        context["warnings"] = _jump(agenda, data["to"]) if data["closing"] == agenda.on else []
        with showing_refusal(context):
            require_accepted(context["warnings"], tick(request))
            key = request_key(request, data)
            closed = desk.commit(desk.Close(ahead_of_clock=True, **data), by=request.user, key=key)
            message = _("%(closed)s is closed. The business date is now %(date)s.")
            dates = {"closed": formats.day(data["closing"]), "date": formats.day(data["to"])}
            messages.success(request, message % dates)
            for note in closed.notes if closed else ():
                messages.info(request, note)
            return redirect(f"{reverse('day-report')}?date={data['closing']}")
    latest = agenda.next_leg.due_date if agenda.next_leg else agenda.next_business_day
    outlook = Outlook(agenda, until=latest)
    context |= {
        "agenda": agenda,
        "is_held_up": bool(agenda.due or agenda.approvals or agenda.tenders),
        "form": form,
        "outlook": outlook,
        "day": agenda.next_business_day,
        "nets": outlook.nets(agenda.next_business_day),
        "short": [x for x in outlook.short if x.date == agenda.next_business_day],
        "deferred": deferred(on=agenda.on),
        "reconciled": made_on(agenda.on),
        "notes": left_to_the_depository(agenda, until=agenda.next_business_day),
        "total": TotalExposure(revalued(open_deals(), on=agenda.on)),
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


class OpenedDayForm(reporting.DayForm):
    def clean_date(self) -> Any:
        if self.cleaned_data["date"] > self.today:
            raise forms.ValidationError(_("That day has not opened yet."))
        return self.cleaned_data["date"]


@reporting.report("days/report.html", OpenedDayForm)
def report_page(request: DeskRequest, date: date) -> reporting.Shown:
    found = day_report(date)
    if reporting.wants_pdf(request):
        return reporting.export_pdf(request, lambda: day_report_pdf(found), f"report-{date}")
    context = {"report": found, "day": date, "tables_at_close": TablesAtClose(date)}
    return context | {"sections": day_sections(found, oversees=request.user.oversees)}


class OutlookForm(reporting.ReportForm):
    days = forms.IntegerField(
        label=_("Business days ahead"),
        initial=USUAL_DAYS,
        min_value=0,
        max_value=MOST_DAYS,
        error_messages=dict.fromkeys(
            ("invalid", "min_value", "max_value"),
            format_lazy(_("Enter a whole number of days, from 0 to {most}."), most=MOST_DAYS),
        ),
    )


@snapshot()
@reporting.report("reports/outlook.html", OutlookForm)
def outlook_page(request: DeskRequest, days: int) -> reporting.Shown:
    by = asked if (asked := request.GET.get("by", "")) in VIEWS else "day"
    outlook = Outlook.of_days(days, on=request.frame.today)
    columns, rows = VIEWS[by][0], getattr(outlook, VIEWS[by][1])
    if reporting.wants_sheet(request):
        stem = f"outlook-by-{by}-{outlook.agenda.on}"
        return reporting.export(request, sheet(_("Outlook"), columns, rows), stem)
    fund = [Column("fund", _("Next step"), shows=_fund)] * request.user.is_operator
    short, day = outlook.short, outlook.days[:2][-1]
    context = {
        "by": by,
        "outlook": outlook,
        "day": day,
        "nets": outlook.nets(day),
        "banks_short": len({x.bank.pk for x in short}),
        "table": Grid.of(request, [*columns, *fund * (by == "short")], rows),
    }
    if by == "day":
        context |= {
            "chart": outlook_chart(outlook),
            "short": Grid([*SHORT, *fund], short[:SHOWN]),
            "some_short": Some(short[:SHOWN], len(short)),
        }
    return context


def _fund(row: ProjectedGiro) -> Styled:
    asked = {"asset": row.currency, "amount": str(row.to_bring)}
    return Styled(_("Fund"), "", reverse("transfer", args=[row.bank.code], query=asked))
