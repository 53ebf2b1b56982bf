"""Reconciling: upload a statement, read its result, and book or explain its differences."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from django.contrib import messages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from deals import desk
from deals.core import formats
from deals.core.progress import Progress, unwatched, watch
from deals.core.progress_page import BYTES_WITHOUT_PROGRESS, Update, progress_page
from deals.core.refusal import Refusal
from deals.core.warnings import Unaccepted
from deals.desk.balance_differences import MAX_BOOKED_AT_ONCE
from deals.files.balances import (
    BadStatement,
    balances_sheet,
    in_words,
    outcome_sheet,
    read_statement,
)
from deals.files.body_limits import AN_UPLOAD, accepts
from deals.ledger.days import business_date
from deals.models import Approval
from deals.models.reconciliations import Reconciliation
from deals.queries.reconciling.desk_side import last_closed_day
from deals.queries.reconciling.results import Outcome, results
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.confirming import form_key, request_key, send, to_waiting_request
from deals.web.forms.actions import DayForm
from deals.web.forms.reconciling import KeptForm, NoteForm, StatementForm
from deals.web.grid import page_of
from deals.web.joint_requests import booking_context
from deals.web.listing import export, given, wants_sheet
from deals.web.request import DeskRequest
from deals.web.uploads import pending_upload

PROBLEMS_LISTED = 100
KEPT_AS = "statement"


def result_list(request: DeskRequest) -> HttpResponseBase:
    """List the kept results, and export the desk's own balances on a day."""
    form = DayForm(given(request, date=business_date()))
    if wants_sheet(request) and form.is_valid():
        day = form.cleaned_data["date"]
        try:
            return export(request, balances_sheet(day), f"balances-{day}")
        except Refusal as refusal:
            form.add_error("date", refusal.message)
    page = page_of(request, results().order_by("-pk"))
    return render(request, "reconciling/list.html", {"form": form, "page": page})


@accepts(AN_UPLOAD)
def upload(request: DeskRequest) -> HttpResponseBase:
    usual_date = last_closed_day() or business_date()
    if request.method == "POST":
        form = StatementForm(request.POST, request.FILES or _kept_file(request))
    else:
        form = StatementForm(initial={"date": usual_date})
    context: dict[str, Any] = {"form": form, "key": form_key(request), "usual_date": usual_date}
    if form.is_valid():
        file, day = form.cleaned_data["file"], form.cleaned_data["date"]

        def compare(progress: Progress) -> Reconciliation:
            statement = read_statement(file, form.options(), on=day, progress=progress)
            key = request_key(request, [day, statement.file_name, statement.balances])
            tick = request.POST.get("accept_warnings", "")
            return desk.reconcile(statement, by=request.user, key=key, accepted=tick)

        def ask(stopped: Unaccepted) -> str:
            """Keep the file, since no browser sends it again, and show its warnings."""
            kept = PendingUpload.objects.keep(request.user, KEPT_AS, file.shown_name, file.content)
            about = {"upload": kept, "warnings": stopped.warnings}
            return render_to_string("reconciling/doubted.html", context | about, request)

        if len(file.content) > BYTES_WITHOUT_PROGRESS:
            updates = _comparing(compare, ask, back=request.path)
            return progress_page(request, updates, title=file.shown_name, back=request.path)
        try:
            return redirect(compare(unwatched))
        except BadStatement as bad:
            context |= _problems(bad)
        except Unaccepted as stopped:
            context["question"] = ask(stopped)
        except Refusal as refusal:
            form.add_error("date", refusal.message)
    return render(request, "reconciling/upload.html", context)


def _kept_file(request: DeskRequest) -> Any:
    kept = "upload" in request.POST and pending_upload(request, KEPT_AS, KeptForm(request.POST))
    return {"file": SimpleUploadedFile(kept.file_name, bytes(kept.content))} if kept else {}


def result_page(request: DeskRequest, number: int) -> HttpResponseBase:
    outcome = Outcome(result := get_object_or_404(results(), pk=number))
    if wants_sheet(request):
        return export(request, outcome_sheet(outcome.items), f"{result}-{result.date}")
    context = {
        "result": result,
        "outcome": outcome,
        "page": page_of(request, outcome.items),
        "most": MAX_BOOKED_AT_ONCE,
    }
    return render(request, "reconciling/result.html", context)


def book(request: DeskRequest, number: int) -> HttpResponse:
    result = get_object_or_404(results(), pk=number)
    form = NoteForm(request.POST or None, required=False)
    asked = desk.BookingOfDifferences(
        reconciliation=number,
        differences=None if "all" in request.GET else _ticked(request),
        note=form.cleaned_data["note"] if form.is_valid() else "",
    )
    context: dict[str, Any] = {"result": result, "form": form, "key": form_key(request)}
    if form.is_valid():
        try:
            approval = send(request, asked, seen=request.POST.get("seen", ""))
        except Refusal as refusal:
            context["problem"] = refusal
        else:
            if isinstance(approval, Approval):
                return to_waiting_request(request, approval)
            messages.info(request, _("This form had been sent already. Here is its result."))
            return redirect(result)
    try:
        plan = desk.plan(asked, by=request.user)
    except Refusal as refusal:
        context["problem"] = refusal
    else:
        context |= {"plan": plan, **booking_context(request, plan.preview())}
    return render(request, "reconciling/book.html", context)


def explain(request: DeskRequest, number: int) -> HttpResponse:
    result, numbers = get_object_or_404(results(), pk=number), _ticked(request)
    form = NoteForm(request.POST or None, required=True)
    context: dict[str, Any] = {"result": result, "form": form, "key": form_key(request)}
    try:
        if not (chosen := Outcome(result).choose(numbers)):
            raise Refusal("invalid", _("Choose at least one difference."))
        if form.is_valid():
            note = form.cleaned_data["note"]
            key = request_key(request, [numbers, note])
            desk.commit(desk.Explanation(result, numbers, note=note), by=request.user, key=key)
            messages.success(request, _("The note is kept."))
            return redirect(result)
    except Refusal as refusal:
        context["problem"] = refusal
    else:
        context["page"] = chosen
    return render(request, "reconciling/explain.html", context)


def _comparing(
    compare: Callable[[Progress], Reconciliation], ask: Callable[[Unaccepted], str], *, back: str
) -> Iterator[Update]:
    kept = []
    try:
        for done in watch(lambda tell: kept.append(compare(tell))):
            yield Update(_("%(done)s rows are read.") % {"done": formats.number(done)})
    except BadStatement as bad:
        causes = formats.first_few(list(map(in_words, bad.problems)), PROBLEMS_LISTED)
        message = _("Nothing can be stored until these errors are settled.")
        yield Update(message, back=back, causes=causes)
    except Unaccepted as stopped:
        yield Update("", sequel=ask(stopped))
    else:
        message = _("The result is kept as %(made)s.") % {"made": kept[0]}
        yield Update(message, result=kept[0].get_absolute_url())


def _problems(bad: BadStatement) -> dict[str, Any]:
    needs_option = any(problem.option for problem in bad.problems)
    return {
        "problems": Some(bad.problems[:PROBLEMS_LISTED], len(bad.problems)),
        "needs_option": needs_option,
    }


def _ticked(request: DeskRequest) -> tuple[int, ...]:
    ticked = request.GET.getlist("difference")
    return tuple(sorted({int(text) for text in ticked if re.fullmatch("[0-9]{1,15}", text)}))
