"""The opening book: choose a file, see its totals, and ask a supervisor to approve them."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.progress import Progress, unwatched, watch
from deals.core.progress_page import Update, progress_page
from deals.core.refusal import Refusal
from deals.desk.opening.deals import MAX_DEALS
from deals.files.body_limits import AN_UPLOAD, accepts
from deals.files.form_fields import ReadingForm
from deals.files.opening import OPENING_TABLES, OpeningImport, plan_opening
from deals.files.tables.inputs import row_list
from deals.models import Approval, Event
from deals.queries import opening
from deals.reference.models import PendingUpload
from deals.web.confirming import form_key, request_key, to_waiting_request
from deals.web.forms.opening import COUNTS_FROM, FileForm
from deals.web.joint_requests import opening_context, opening_inputs
from deals.web.listing import export, wants_sheet
from deals.web.request import DeskRequest
from deals.web.uploads import file_of, pending_upload, problems_context, to_preview

EARLIER_SHOWN = 10
BYTES_WITHOUT_PROGRESS = 40_000
"""About 500 deals fit. Other files get more, since their rows are not priced."""
CHECKED_PER_UPDATE = 100


@accepts(AN_UPLOAD)
def choose_file(request: DeskRequest, name: str) -> HttpResponseBase:
    table = OPENING_TABLES[name]
    if wants_sheet(request):
        return export(request, table.blank_form, name)
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        return to_preview(request, name, **form.cleaned_data)
    requests = (
        Approval.objects.filter(action__in=opening.FILES).order_by("-pk").defer("instruction")
    )
    context = {
        "form": form,
        "name": name,
        "most_rows": table.max_rows,
        "most_deals": MAX_DEALS,
        "requests": [
            (x, opening.in_words(opening_inputs(x.seen))) for x in requests[:EARLIER_SHOWN]
        ],
    }
    return render(request, "opening/choose.html", context)


def preview(request: DeskRequest, name: str) -> HttpResponseBase:
    if not (upload := pending_upload(request, name)):
        return redirect(name)
    form = ReadingForm(OPENING_TABLES[name], request.GET, day=COUNTS_FROM)
    if again := form.read_again(request):
        return again
    if len(upload.content) > BYTES_WITHOUT_PROGRESS:
        updates, lead_in = _working(request, upload, form), _("Nothing is booked yet.")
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
    warnings = [*found.doubts, *(found.plan.warnings if found.plan else ())]
    context = {
        "name": upload.table,
        **form.shown(found.mapping, found.how_read, found.problems),
        **problems_context(found.problems, another_file=reverse(upload.table)),
        "warnings": warnings,
        "key": form_key(request),
    }
    if request.method == "POST" and found.plan:
        try:
            sent = {"key": request_key(request, upload.pk), "seen": request.POST.get("seen", "")}
            tick = request.POST.get("accept_warnings", "")
            return found.send(by=request.user, accepted=tick, **sent), {}
        except Refusal as refusal:
            context["problem"] = refusal
    return None, context | _shown(found)


def _working(request: DeskRequest, upload: PendingUpload, form: ReadingForm) -> Iterator[Update]:
    yield Update(_("The file is being read."))
    found = []
    for done in watch(lambda tell: found.append(_read(upload, form, tell))):
        if done % CHECKED_PER_UPDATE == 0:
            yield Update(_("%(done)s are checked so far.") % {"done": formats.number(done)})
    if request.method == "POST":
        yield Update(_("The request is being sent."))
    sent, context = _answer(request, upload, form, found[0])
    if isinstance(sent, Approval):
        message = _("Request %(request)s now waits for a supervisor. Nothing is booked until then.")
        yield Update(message % {"request": sent}, result=sent.get_absolute_url())
    elif sent:
        yield Update(_("It was brought in before."), result=reverse(upload.table))
    else:
        yield Update("", sequel=render_to_string("opening/found.html", context, request))


def _shown(found: OpeningImport) -> dict[str, Any]:
    context: dict[str, Any] = {
        "found": found,
        "skipped": [(row_list(rows), reason) for reason, rows in found.skipped.items()],
    }
    has_news = found.plan and found.plan.parts
    return context | (opening_context(found.plan.preview()) if found.plan and has_news else {})
