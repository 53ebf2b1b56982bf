"""Reconciling: upload a statement, read its result, and book or explain its differences."""

import re
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals import desk
from deals.core.database import snapshot
from deals.core.form_fields import DayField
from deals.core.progress import (
    Progress,
    Update,
)
from deals.core.refusal import Refusal
from deals.desk.reconciling import MAX_BOOKED_AT_ONCE
from deals.files.balances import StatementTable, keep_comparison, read_otherwise, read_statement
from deals.files.lists import balances_sheet, outcome_sheet
from deals.files.uploads import AN_UPLOAD, ReadingForm, TableFileField, accepts
from deals.ledger.days import business_date
from deals.models import Approval
from deals.queries.reconciling.comparing import compare, last_closed_day
from deals.queries.reconciling.results import Outcome, results
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.confirming import request_key, send, showing_refusal, tick, to_waiting_request
from deals.web.forms.actions import NoteForm
from deals.web.frame import DeskRequest
from deals.web.grid import page_of
from deals.web.joint_requests import booking_context
from deals.web.reporting import DayForm, export, wants_sheet
from deals.web.uploads import file_of, file_page, preview_page, reading_context

DIFFERENCES_PREVIEWED = 50


def result_list(request: DeskRequest) -> HttpResponseBase:
    form = DayForm(request)
    if wants_sheet(request) and form.is_valid():
        day = form.cleaned_data["date"]
        try:
            return export(request, balances_sheet(day), f"balances-{day}")
        except Refusal as refusal:
            form.add_error("date", refusal.message)
    page = page_of(request, results().order_by("-pk"))
    return render(request, "reconciling/list.html", {"form": form, "page": page})


class StatementForm(forms.Form):
    file = TableFileField(
        label=_("File"),
        help_text=_(
            "CSV or a workbook of up to 20 MB and 50,000 rows, with the columns bank, asset, "
            "balance and, if you like, account."
        ),
    )
    date = DayField(
        label=_("Date of the balances"),
        required=False,
        help_text=_(
            "Leave it empty for the file's own date or, if it has none, the last closed day."
        ),
    )


@accepts(AN_UPLOAD)
def upload(request: DeskRequest) -> HttpResponseBase:
    template = "reconciling/upload.html"
    return file_page(request, "reconcile", StatementForm, template, usual_date=_usual_date())


def preview(request: DeskRequest) -> HttpResponseBase:
    form = ReadingForm(StatementTable(), request.GET, day=StatementForm.base_fields["date"])
    so_far = _("%(done)s rows are read.")
    return preview_page(request, "reconcile", form, _answer, folder="reconciling", so_far=so_far)


def _usual_date() -> date:
    return last_closed_day() or business_date()


def _answer(request: DeskRequest, kept: PendingUpload, form: ReadingForm, tell: Progress) -> Any:
    found = read_statement(file_of(kept), form.options(), usual=_usual_date(), progress=tell)
    context = {"file_name": kept.file_name, "found": found}
    if request.method == "POST" and found.statement:
        with showing_refusal(context):
            if request.POST.get("seen") != found.digest:
                raise read_otherwise()
            key = request_key(request, found.digest)
            result = keep_comparison(found, by=request.user, key=key, accepted=tick(request))
            message = _("The result is kept as %(made)s.") % {"made": result}
            return Update(message, result=result.get_absolute_url())
    context |= reading_context(form, found, another_file=reverse("reconcile"))
    if found.statement:
        with snapshot():
            comparison = compare(found.statement)
        listed = Some(comparison.differences[:DIFFERENCES_PREVIEWED], len(comparison.differences))
        context |= {"comparison": comparison, "differences": listed}
    return context


def result_page(request: DeskRequest, number: int) -> HttpResponseBase:
    outcome = Outcome(result := get_object_or_404(results(), pk=number))
    if wants_sheet(request):
        return export(request, outcome_sheet(outcome.items), f"{result}-{result.date}")
    page = page_of(request, outcome.items)
    context = {"result": result, "outcome": outcome, "page": page, "most": MAX_BOOKED_AT_ONCE}
    return render(request, "reconciling/result.html", context)


def book(request: DeskRequest, number: int) -> HttpResponse:
    result = get_object_or_404(results(), pk=number)
    form = NoteForm(request.POST or None, required=False)
    asked = desk.BookingOfDifferences(
        reconciliation=number,
        differences=None if "all" in request.GET else _ticked(request),
        note=form.cleaned_data["note"] if form.is_valid() else "",
    )
    context: dict[str, Any] = {"result": result, "form": form}
    if form.is_valid():
        with showing_refusal(context):
            approval = send(request, asked, seen=request.POST.get("seen", ""))
            if isinstance(approval, Approval):
                return to_waiting_request(request, approval)
            messages.info(request, _("This form had been sent already. Here is its result."))
            return redirect(result)
    with showing_refusal(context):
        plan = desk.plan(asked, by=request.user)
        context |= {"plan": plan, **booking_context(request, plan.preview())}
    return render(request, "reconciling/book.html", context)


def explain(request: DeskRequest, number: int) -> HttpResponse:
    result, numbers = get_object_or_404(results(), pk=number), _ticked(request)
    form = NoteForm(request.POST or None, required=True)
    context: dict[str, Any] = {"result": result, "form": form}
    with showing_refusal(context):
        if not (chosen := Outcome(result).choose(numbers)):
            raise Refusal("invalid", gettext("Choose at least one difference."))
        if form.is_valid():
            note = form.cleaned_data["note"]
            key = request_key(request, [numbers, note])
            desk.commit(desk.Explanation(result, numbers, note=note), by=request.user, key=key)
            messages.success(request, _("The note is kept."))
            return redirect(result)
        context["page"] = chosen
    return render(request, "reconciling/explain.html", context)


def _ticked(request: DeskRequest) -> tuple[int, ...]:
    ticked = request.GET.getlist("difference")
    return tuple(sorted({int(text) for text in ticked if re.fullmatch("[0-9]{1,15}", text)}))
