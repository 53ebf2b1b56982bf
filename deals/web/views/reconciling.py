"""Reconciling: upload a statement, read its result, and book or explain its differences."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import Error
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.money import CURRENCIES
from deals import desk
from deals.core import formats
from deals.core.progress import Progress, unwatched, watch
from deals.core.refusal import Refusal
from deals.desk.differences import MAX_BOOKED_AT_ONCE, booked_in
from deals.files.balances import (
    BadStatement,
    balances_sheet,
    in_words,
    outcome_sheet,
    read_statement,
)
from deals.ledger.days import business_date
from deals.models import Action, Approval
from deals.models.reconciliations import Reconciliation
from deals.queries.reconciling.comparing import last_closed_day
from deals.queries.reconciling.results import Outcome, find_result, results
from deals.queries.workbench import Some
from deals.web.confirming import form_key, request_key, to_waiting_request
from deals.web.forms.actions import DayForm
from deals.web.forms.reconciling import NoteForm, StatementForm
from deals.web.listing import PAGE_SIZE, export, wants_sheet
from deals.web.request import DeskRequest

BYTES_WITHOUT_PROGRESS = 200_000
TRANSFERS_WITHOUT_PROGRESS = 200
PROBLEMS_LISTED = 100
STEPS_MARK = "<!-- steps -->"


def result_list(request: DeskRequest) -> HttpResponseBase:
    """List the kept results, and export the desk's own balances on a day."""
    form = DayForm({"date": request.GET.get("date") or business_date()})
    if wants_sheet(request) and form.is_valid():
        day = form.cleaned_data["date"]
        try:
            return export(request, balances_sheet(day), f"balances-{day}")
        except Refusal as refusal:
            form.add_error("date", refusal.message)
    page = _page(request, results().order_by("-pk"))
    return render(request, "reconciling/list.html", {"form": form, "page": page})


def upload(request: DeskRequest) -> HttpResponseBase:
    usual_date = last_closed_day() or business_date()
    if request.method == "POST":
        form = StatementForm(request.POST, request.FILES)
    else:
        form = StatementForm(initial={"date": usual_date})
    context: dict[str, Any] = {"form": form, "key": form_key(request), "usual_date": usual_date}
    if form.is_valid():
        file, day = form.table_file(), form.cleaned_data["date"]

        def compare(progress: Progress) -> Reconciliation:
            statement = read_statement(file, form.options(), on=day, progress=progress)
            key = request_key(request, [day, statement.file_name, statement.balances])
            return desk.reconcile(statement, by=request.user, key=key)

        if len(file.content) > BYTES_WITHOUT_PROGRESS:
            return _progress_page(request, compare, title=file.shown_name, back=request.path)
        try:
            return redirect(compare(unwatched))
        except BadStatement as bad:
            context |= _problems(bad)
        except Refusal as refusal:
            form.add_error("date", refusal.message)
    return render(request, "reconciling/upload.html", context)


def result_page(request: DeskRequest, number: int) -> HttpResponseBase:
    outcome = Outcome(result := get_object_or_404(results(), pk=number))
    if wants_sheet(request):
        return export(request, outcome_sheet(outcome.items), f"{result}-{result.date}")
    context = {
        "result": result,
        "outcome": outcome,
        "page": _page(request, outcome.items),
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
            approval = desk.commit(
                asked,
                by=request.user,
                key=request_key(request, asked.model_dump_json()),
                seen=request.POST.get("seen", ""),
                acknowledged=request.POST.get("acknowledged", ""),
            )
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
            desk.explain_differences(result, numbers, note=note, by=request.user, key=key)
            messages.success(request, _("The note is kept."))
            return redirect(result)
    except Refusal as refusal:
        context["problem"] = refusal
    else:
        context["page"] = chosen
    return render(request, "reconciling/explain.html", context)


def booking_context(request: DeskRequest, preview: dict[str, Any]) -> dict[str, Any]:
    """What a booking's confirmation and its request for approval both show."""
    booked = booked_in(preview)
    result, count = find_result(booked.reconciliation), len(booked.transfers)
    # Every series is a nominal in rupiah, so they are summed together, under no currency.
    sums: dict[tuple[bool, str], Decimal] = defaultdict(Decimal)
    for each in booked.transfers:
        sums[each.amount < 0, each.asset if each.asset in CURRENCIES else ""] += abs(each.amount)
    answer = ngettext(
        "Book %(count)s difference from the statement of %(date)s.",
        "Book %(count)s differences from the statement of %(date)s.",
        count,
    )
    return {
        "reconciliation": result,
        "answer": answer % {"count": formats.number(count), "date": formats.day(result.date)},
        "page": _page(request, booked.transfers),
        "sums": [(*key, amount) for key, amount in sorted(sums.items())],
        "arrears_paid": Decimal(preview["arrears_paid"]),
        "booking_note": preview["acts"][0]["note"],
    }


def is_long(approval: Approval) -> bool:
    if approval.action != Action.BOOK_DIFFERENCES:
        return False
    return len(booked_in(approval.preview).transfers) > TRANSFERS_WITHOUT_PROGRESS


def approval_progress(
    request: DeskRequest, approval: Approval, approve: Callable[[Progress], Approval]
) -> StreamingHttpResponse:
    count, back = len(booked_in(approval.preview).transfers), approval.get_absolute_url()
    return _progress_page(request, approve, title=str(approval), back=back, total=count)


def _progress_page(
    request: DeskRequest,
    work: Callable[[Progress], Approval | Reconciliation],
    *,
    title: str,
    back: str,
    total: int | None = None,
) -> StreamingHttpResponse:
    """Stream a page that grows as the work goes on, so that it needs no script."""
    context = {"title": title, "back": back, "total": total}
    top, bottom = render_to_string("reconciling/progress.html", context, request).split(STEPS_MARK)

    def step(values: dict[str, Any]) -> str:
        return render_to_string("reconciling/progress_step.html", context | values)

    def page() -> Iterator[str]:
        yield top
        made = []
        try:
            yield from (step({"done": x}) for x in watch(lambda tell: made.append(work(tell))))
        except BadStatement as bad:
            yield step(_problems(bad))
        except Refusal as refusal:
            yield step({"failure": refusal.message})
        except Error:
            yield step({"failure": _("The database did not answer. Look before you do it again.")})
        else:
            yield step({"made": made[0]})
        yield bottom

    return StreamingHttpResponse(page(), headers={"X-Accel-Buffering": "no"})


def _problems(bad: BadStatement) -> dict[str, Any]:
    listed = [in_words(problem) for problem in bad.problems[:PROBLEMS_LISTED]]
    needs_option = any(problem.option for problem in bad.problems)
    return {"problems": Some(listed, len(bad.problems)), "needs_option": needs_option}


def _ticked(request: DeskRequest) -> tuple[int, ...]:
    given = request.GET.getlist("difference")
    return tuple(sorted({int(text) for text in given if re.fullmatch("[0-9]{1,15}", text)}))


def _page(request: DeskRequest, rows: Any) -> Any:
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
