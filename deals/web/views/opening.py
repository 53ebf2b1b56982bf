"""The opening book's files: choose one, see what it would bring in, and confirm."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField
from deals.core.progress import Progress, Update
from deals.desk.opening.deals import MAX_DEALS
from deals.files.opening import (
    OPENING_TABLES,
    Holdings,
    deposit_holdings,
    plan_holdings,
    plan_opening,
)
from deals.files.uploads import AN_UPLOAD, ReadingForm, TableFileField, accepts
from deals.models import Approval
from deals.queries import opening
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.confirming import now_waits, request_key, showing_refusal, tick
from deals.web.frame import DeskRequest
from deals.web.joint_requests import opening_context, opening_inputs
from deals.web.reporting import export, wants_sheet
from deals.web.uploads import file_of, file_page, pending_upload, preview_page, reading_context

EARLIER_SHOWN = 10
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
    requests = [(x, opening.in_words(opening_inputs(x.seen))) for x in sent[:EARLIER_SHOWN]]
    context = {"most_rows": table.max_rows, "most_deals": MAX_DEALS, "requests": requests}
    return file_page(request, name, OpeningForm, "opening/choose.html", **context)


def preview(request: DeskRequest, name: str) -> HttpResponseBase:
    form = ReadingForm(OPENING_TABLES[name], request.GET, day=OpeningForm.base_fields["date"])
    so_far = _("%(done)s are checked so far.")
    return preview_page(request, name, form, _answer, folder="opening", so_far=so_far)


def _answer(request: DeskRequest, upload: PendingUpload, form: ReadingForm, tell: Progress) -> Any:
    def progress(done: int) -> None:
        if done % CHECKED_PER_UPDATE == 0:
            tell(done)

    table = OPENING_TABLES[upload.table]
    found = plan_opening(table, file_of(upload), form.options(), progress=progress)
    context = reading_context(form, found, another_file=reverse(upload.table))
    if request.method == "POST" and found.plan:
        with showing_refusal(context):
            key, seen = request_key(request, upload.pk), request.POST.get("seen", "")
            sent = found.send(by=request.user, accepted=tick(request), key=key, seen=seen)
            if isinstance(sent, Approval):
                return Update(now_waits(sent), result=sent.get_absolute_url())
            return Update(gettext("It was brought in before."), result=reverse(upload.table))
    context |= {"name": upload.table, "found": found}
    context["warnings"] = [*found.doubts, *(found.plan.warnings if found.plan else ())]
    if found.plan and found.plan.parts:
        context |= opening_context(found.plan.preview())
    return context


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
    context["deposits"] = Some(list(plan.deposits.items())[:LISTED], len(plan.deposits))
    return render(request, "banks/holdings_preview.html", context | {"plan": plan})
