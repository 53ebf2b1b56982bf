"""The opening book: choose a file, see its totals, and ask a supervisor to approve them."""

from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from deals import desk
from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.opening.deals import MAX_DEALS
from deals.desk.opening.plans import MOST_LISTED
from deals.files.body_limits import AN_UPLOAD, accepts
from deals.files.opening import OPENING_TABLES, OpeningImport, plan_opening
from deals.files.tables import TableFile, report
from deals.models import Approval
from deals.queries import opening
from deals.queries.workbench import Some
from deals.web.confirming import form_key, request_key, to_waiting_request
from deals.web.forms.opening import FileForm, OptionsForm
from deals.web.joint_requests import opening_context, opening_inputs
from deals.web.listing import export, wants_sheet
from deals.web.request import DeskRequest
from deals.web.uploads import pending_upload, to_preview

EARLIER_SHOWN = 10


@accepts(AN_UPLOAD)
def choose_file(request: DeskRequest, name: str) -> HttpResponseBase:
    table = OPENING_TABLES[name]
    if wants_sheet(request):
        return export(request, table.blank_form, name)
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        return to_preview(request, name, form.cleaned_data["file"])
    requests = (
        Approval.objects.filter(action__in=opening.FILES).order_by("-pk").defer("instruction")
    )
    context = {
        "form": form,
        "name": name,
        "most_rows": table.max_rows,
        "most_deals": MAX_DEALS,
        "requests": [
            (x, opening.in_words(opening_inputs(x.preview))) for x in requests[:EARLIER_SHOWN]
        ],
    }
    return render(request, "opening/choose.html", context)


def preview(request: DeskRequest, name: str) -> HttpResponse:
    form = OptionsForm(request.GET)
    if not (upload := pending_upload(request, name, form)):
        return redirect(name)
    file = TableFile(upload.file_name, bytes(upload.content))
    found = plan_opening(OPENING_TABLES[name], file, form.options())
    warnings = [*found.assumptions, *(found.plan.warnings if found.plan else ())]
    context = {"name": name, "options": form, "warnings": warnings, "key": form_key(request)}
    if request.method == "POST" and found.plan:
        try:
            require_acknowledged(warnings, request.POST.get("acknowledged", ""))
            key, seen = request_key(request, upload.pk), request.POST.get("seen", "")
            result = desk.commit(found.plan.asked, by=request.user, key=key, seen=seen)
        except Refusal as refusal:
            context["problem"] = refusal
        else:
            if isinstance(result, Approval):
                return to_waiting_request(request, result)
            return redirect(name)
    return render(request, "opening/preview.html", context | _shown(found))


def _shown(found: OpeningImport) -> dict[str, Any]:
    context = {
        "found": found,
        "problems": Some(found.problems[:MOST_LISTED], len(found.problems)),
        "skipped": [(report.row_list(rows), reason) for reason, rows in found.skipped.items()],
    }
    has_news = found.plan and found.plan.parts
    return context | (opening_context(found.plan.preview()) if found.plan and has_news else {})
