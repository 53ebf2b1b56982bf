"""The opening book's files: choose one, see what it would bring in, and confirm."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.core.form_fields import DayField
from deals.core.progress import Progress, Update, progress_page, unwatched, watch
from deals.desk.opening.deals import MAX_DEALS
from deals.files.opening import (
    OPENING_TABLES,
    Holdings,
    OpeningImport,
    deposit_holdings,
    plan_holdings,
    plan_opening,
)
from deals.files.tables.table import row_list
from deals.files.uploads import AN_UPLOAD, ReadingForm, TableFileField, accepts
from deals.models import Approval, Event
from deals.queries import opening
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.confirming import request_key, showing_refusal, tick, to_waiting_request
from deals.web.frame import DeskRequest
from deals.web.joint_requests import opening_context, opening_inputs
from deals.web.reporting import export, wants_sheet
from deals.web.uploads import file_of, file_page, pending_upload, reading_context

EARLIER_SHOWN = 10
BYTES_WITHOUT_PROGRESS = 40_000
"""About 500 deals fit. Other files get more, since their rows are not priced."""
CHECKED_PER_UPDATE = 100
LISTED = 200


class OpeningForm(forms.Form):
    file = TableFileField(label=_("File"))
    date = DayField(
        label=_("Counts from"),
        required=False,
        help_text=_("Leave it empty for the desk's first day. Give a day for a bank that joins."),
    )


@accepts(AN_UPLOAD)
def choose_file(request: DeskRequest, name: str) -> HttpResponseBase:
    table = OPENING_TABLES[name]
    if wants_sheet(request):
        return export(request, table.blank_form, name)
    sent = Approval.objects.filter(action__in=opening.FILES).order_by("-pk").defer("instruction")
    context = {
        "most_rows": table.max_rows,
        "most_deals": MAX_DEALS,
        "requests": [(x, opening.in_words(opening_inputs(x.seen))) for x in sent[:EARLIER_SHOWN]],
    }
    return file_page(request, name, OpeningForm, "opening/choose.html", **context)


def preview(request: DeskRequest, name: str) -> HttpResponseBase:
    if not (upload := pending_upload(request, name)):
        return redirect(name)
    form = ReadingForm(OPENING_TABLES[name], request.GET, day=OpeningForm.base_fields["date"])
    if again := form.read_again(request):
        return again
    if len(upload.content) > BYTES_WITHOUT_PROGRESS:
        updates, lead_in = _working(request, upload, form), gettext("Nothing is booked yet.")
        back = request.get_full_path()
        return progress_page(request, updates, title=upload.file_name, back=back, lead_in=lead_in)
    sent, context = _answer(request, upload, form, _read(upload, form, unwatched))
    if isinstance(sent, Approval):
        return to_waiting_request(request, sent)
    return redirect(name) if sent else render(request, "opening/preview.html", context)


def _read(upload: PendingUpload, form: ReadingForm, progress: Progress) -> OpeningImport:
    return plan_opening(
        OPENING_TABLES[upload.table], file_of(upload), form.options(), progress=progress
    )


def _answer(
    request: DeskRequest, upload: PendingUpload, form: ReadingForm, found: OpeningImport
) -> tuple[Event | Approval | None, dict[str, Any]]:
    """Send the file if that is asked. Return what came of it, or else the preview's context."""
    context = reading_context(form, found, another_file=reverse(upload.table))
    if request.method == "POST" and found.plan:
        with showing_refusal(context):
            sent = {"key": request_key(request, upload.pk), "seen": request.POST.get("seen", "")}
            return found.send(by=request.user, accepted=tick(request), **sent), {}
    context |= {"name": upload.table, "found": found, "skipped": _skipped(found.skipped)}
    context["warnings"] = [*found.doubts, *(found.plan.warnings if found.plan else ())]
    if found.plan and found.plan.parts:
        context |= opening_context(found.plan.preview())
    return None, context


def _working(request: DeskRequest, upload: PendingUpload, form: ReadingForm) -> Iterator[Update]:
    yield Update(gettext("The file is being read."))
    found = []
    for done in watch(lambda tell: found.append(_read(upload, form, tell))):
        if done % CHECKED_PER_UPDATE == 0:
            yield Update(_("%(done)s are checked so far.") % {"done": formats.number(done)})
    if request.method == "POST":
        yield Update(gettext("The request is being sent."))
    sent, context = _answer(request, upload, form, found[0])
    if isinstance(sent, Approval):
        message = _("Request %(request)s now waits for a supervisor. Nothing is booked until then.")
        yield Update(message % {"request": sent}, result=sent.get_absolute_url())
    elif sent:
        yield Update(gettext("It was brought in before."), result=reverse(upload.table))
    else:
        yield Update("", sequel=render_to_string("opening/found.html", context, request))


def _skipped(rows_by_reason: dict[str, list[int]]) -> list[tuple[str, str]]:
    return [(row_list(rows), reason) for reason, rows in rows_by_reason.items()]


def choose_holdings(request: DeskRequest) -> HttpResponse:
    return file_page(request, "holdings", OpeningForm, "banks/holdings_file.html")


def preview_holdings(request: DeskRequest) -> HttpResponse:
    if not (upload := pending_upload(request, "holdings")):
        return redirect("holdings")
    form = ReadingForm(Holdings(), request.GET, day=OpeningForm.base_fields["date"], skips=True)
    if again := form.read_again(request):
        return again
    file, options = file_of(upload), form.options()
    context: dict[str, Any] = {}
    if request.method == "POST":
        with showing_refusal(context):
            sent = {"accepted": tick(request), "seen": request.POST.get("seen", "")}
            plan, approval = deposit_holdings(file, options, by=request.user, **sent)
            # If another tab has booked the file since, the preview says why each row is skipped.
            if plan.deposits and not plan.problems:
                upload.delete()
                message = _("Deposited: %(done)s. Waiting for a supervisor: %(waiting)s.")
                done, waiting = len(plan.deposits) - len(plan.waiting), len(plan.waiting)
                messages.success(request, message % {"done": done, "waiting": waiting})
                return redirect(approval or "banks")
    plan = plan_holdings(file, options)
    context |= reading_context(form, plan, another_file=reverse("holdings"))
    context |= {"plan": plan, "skipped": _skipped(plan.skipped)}
    context["deposits"] = Some(list(plan.deposits.items())[:LISTED], len(plan.deposits))
    return render(request, "banks/holdings_preview.html", context)
