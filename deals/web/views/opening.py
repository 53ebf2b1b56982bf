"""The opening book: choose a file, see its totals, and ask a supervisor to approve them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.opening.deals import MAX_DEALS
from deals.desk.opening.plans import MOST_LISTED
from deals.files.opening import OPENING_TABLES, OpeningImport, plan_opening
from deals.files.tables import TableFile, report
from deals.models import Approval
from deals.models.inputs import OPENING_SANCTIONS, OpeningFileInputs
from deals.queries import opening
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.confirming import form_key, request_key, to_waiting_request
from deals.web.forms.opening import FileForm, OptionsForm
from deals.web.listing import export, wants_sheet
from deals.web.request import DeskRequest

EARLIER_SHOWN = 10
_READERS: dict[str, Any] = {
    **dict.fromkeys(("value_date", "maturity_date", "start_date", "end_date"), date.fromisoformat),
    **dict.fromkeys(("nominal", "first_leg", "second_leg", "amount"), Decimal),
    "sanction": OPENING_SANCTIONS.get,
}


def choose_file(request: DeskRequest, name: str) -> HttpResponseBase:
    table = OPENING_TABLES[name]
    if wants_sheet(request):
        return export(request, table.blank_form, name)
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        file = TableFile(form.cleaned_data["file"].name, form.cleaned_data["file"].read())
        about = {"table": name, "file_name": file.shown_name, "content": file.content}
        upload = PendingUpload.objects.create(user=request.user, **about)
        PendingUpload.objects.clear_old(user=request.user)
        return redirect(f"{reverse(f'{name}-preview')}?upload={upload.pk}")
    requests = (
        Approval.objects.filter(action__in=opening.FILES).order_by("-pk").defer("instruction")
    )
    context = {
        "form": form,
        "name": name,
        "most_rows": table.max_rows,
        "most_deals": MAX_DEALS,
        "requests": [(x, opening.in_words(_inputs(x.preview))) for x in requests[:EARLIER_SHOWN]],
    }
    return render(request, "opening/choose.html", context)


def preview(request: DeskRequest, name: str) -> HttpResponse:
    form = OptionsForm(request.GET)
    uploads = PendingUpload.objects.current().filter(user=request.user, table=name)
    if not (upload := form.is_valid() and uploads.filter(pk=form.cleaned_data["upload"]).first()):
        messages.warning(request, _("That file has been imported already, or has expired."))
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


def totals_context(preview: dict[str, Any]) -> dict[str, Any]:
    """What the operator's preview and the supervisor's request both show."""
    file = _inputs(preview)
    rows = [
        {name: _READERS[name](x) if name in _READERS else x for name, x in row.items()}
        for row in preview["listed"]
    ]
    moves_no_cash = _("No cash moves.") if file.deals else _("They make no income.")
    return {
        "opening": file,
        "answer": f"{opening.in_words(file)} {moves_no_cash}",
        "deal_totals": [*file.deals, *opening.all_deals(file.deals)],
        "sanction_totals": [*file.sanctions, opening.all_sanctions(file.sanctions)],
        "listed": Some(rows, file.count),
    }


def _inputs(preview: dict[str, Any]) -> OpeningFileInputs:
    return OpeningFileInputs.read(preview["acts"][0]["inputs"])


def _shown(found: OpeningImport) -> dict[str, Any]:
    context = {
        "found": found,
        "problems": Some(found.problems[:MOST_LISTED], len(found.problems)),
        "skipped": [(report.row_list(rows), reason) for reason, rows in found.skipped.items()],
    }
    has_news = found.plan and found.plan.parts
    return context | (totals_context(found.plan.preview()) if found.plan and has_news else {})
