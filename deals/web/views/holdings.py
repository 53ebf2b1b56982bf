"""Opening holdings from a file: choose it, see what it would deposit, and confirm."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.files.holdings import HoldingsPlan, deposit_holdings, plan_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.files.tables.table import row_list
from deals.queries.workbench import Some
from deals.web.forms.opening import FileForm
from deals.web.request import DeskRequest
from deals.web.uploads import pending_upload, to_preview

LISTED = 200


class StoredFileForm(forms.Form):
    upload = forms.UUIDField()
    date = forms.DateField(required=False)
    decimal_mark = forms.ChoiceField(choices=[(mark, mark) for mark in ".,"], required=False)
    skip_conflicts = forms.BooleanField(required=False)


def choose_file(request: DeskRequest) -> HttpResponse:
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if not form.is_valid():
        return render(request, "banks/holdings_file.html", {"form": form})
    return to_preview(request, "holdings", **form.cleaned_data)


def preview(request: DeskRequest) -> HttpResponse:
    form = StoredFileForm(request.GET)
    if not (upload := pending_upload(request, "holdings", form)):
        return redirect("holdings")
    file = TableFile(upload.file_name, bytes(upload.content))
    options = Options(
        **{x: form.cleaned_data[x] for x in ("date", "decimal_mark", "skip_conflicts")}
    )
    problem = None
    if request.method == "POST":
        try:
            tick = request.POST.get("accept_warnings", "")
            plan, approval = deposit_holdings(file, options, by=request.user, accepted=tick)
        except Refusal as refusal:
            problem = refusal
        else:
            # If another tab has booked the file since, the preview says why each row is skipped.
            if plan.deposits and not plan.problems:
                upload.delete()
                message = _("Deposited: %(done)s. Waiting for a supervisor: %(waiting)s.")
                counts = {
                    "done": len(plan.deposits) - len(plan.waiting),
                    "waiting": len(plan.waiting),
                }
                messages.success(request, message % counts)
                return redirect(approval or "banks")
    context = _shown(plan_holdings(file, options)) | {"problem": problem}
    return render(request, "banks/holdings_preview.html", context)


def _shown(plan: HoldingsPlan) -> dict[str, Any]:
    return {
        "plan": plan,
        "problems": Some(plan.problems[:LISTED], len(plan.problems)),
        "deposits": Some(list(plan.deposits.items())[:LISTED], len(plan.deposits)),
        "skipped": [(row_list(rows), reason) for reason, rows in plan.skipped.items()],
        "options": {problem.option for problem in plan.problems},
    }
