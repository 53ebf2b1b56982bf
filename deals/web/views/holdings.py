"""Opening holdings from a file: choose it, see what it would deposit, and confirm."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.files.form_fields import ReadingForm
from deals.files.holdings import Holdings, HoldingsPlan, deposit_holdings, plan_holdings
from deals.files.tables.inputs import row_list
from deals.queries.workbench import Some
from deals.web.forms.opening import COUNTS_FROM, FileForm
from deals.web.request import DeskRequest
from deals.web.uploads import file_of, pending_upload, problems_context, to_preview

LISTED = 200


def choose_file(request: DeskRequest) -> HttpResponse:
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if not form.is_valid():
        return render(request, "banks/holdings_file.html", {"form": form})
    return to_preview(request, "holdings", **form.cleaned_data)


def preview(request: DeskRequest) -> HttpResponse:
    if not (upload := pending_upload(request, "holdings")):
        return redirect("holdings")
    form = ReadingForm(Holdings(), request.GET, day=COUNTS_FROM, skips=True)
    if again := form.read_again(request):
        return again
    file, options = file_of(upload), form.options()
    problem = None
    if request.method == "POST":
        try:
            tick, seen = (request.POST.get(x, "") for x in ("accept_warnings", "seen"))
            plan, approval = deposit_holdings(
                file, options, by=request.user, accepted=tick, seen=seen
            )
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
    plan = plan_holdings(file, options)
    context = _shown(plan) | form.shown(plan.mapping, plan.how_read, plan.problems)
    context["problem"] = problem
    return render(request, "banks/holdings_preview.html", context)


def _shown(plan: HoldingsPlan) -> dict[str, Any]:
    return {
        "plan": plan,
        **problems_context(plan.problems, another_file=reverse("holdings")),
        "deposits": Some(list(plan.deposits.items())[:LISTED], len(plan.deposits)),
        "skipped": [(row_list(rows), reason) for reason, rows in plan.skipped.items()],
    }
