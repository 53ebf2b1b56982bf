"""Four eyes: the queue, and deciding one request."""

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.machinery.approvals import approve_in_steps, replan
from deals.files.overviews import approvals_sheet
from deals.ledger.days import business_date
from deals.models import Approval, ApprovalStatus
from deals.staff.models import AuditRecord
from deals.web import unsent
from deals.web.acts import shown_preview
from deals.web.answers import answer, table_answer
from deals.web.confirming import form_key, request_key
from deals.web.exports import export, wants_sheet
from deals.web.filters.records import ApprovalFilters
from deals.web.forms.actions import ReasonForm
from deals.web.forms.again import form_for
from deals.web.listing import Listing, paginate
from deals.web.request import DeskRequest
from deals.web.tables.audit import ChangeTable
from deals.web.tables.deals import ApprovalTable
from deals.web.views import allotments

APPROVALS = Approval.objects.select_related("bank", "maker", "decided_by")


def approval_list(request: DeskRequest) -> HttpResponseBase:
    waiting_first = Case(When(status=ApprovalStatus.WAITING, then=0), default=1)
    rows = APPROVALS.order_by(waiting_first, "-id")
    filters = ApprovalFilters(request.GET, rows, today=business_date())
    listing = Listing(request, filters, ApprovalTable)
    if wants_sheet(request) and listing.is_valid:
        return export(request, approvals_sheet(listing.sorted_rows), "approvals")
    return render(request, "approvals/list.html", listing.context())


def approval_page(request: DeskRequest, number: int) -> HttpResponseBase:
    approval = get_object_or_404(APPROVALS, pk=number)
    decision = request.POST.get("decision")
    form = ReasonForm(request.POST or None, required=decision == "reject")
    context = {"approval": approval, "form": form, "key": form_key(request)}
    if form.is_valid():
        try:
            return _decide(request, approval, decision, form.cleaned_data["reason"])
        except Refusal as refusal:
            context["problem"] = refusal
    if approval.is_waiting:
        try:
            context["warnings"] = replan(approval).warnings
        except Refusal as refusal:
            context |= {"problem": refusal, "is_stale": True}
    if approval.tender:
        context |= allotments.allotment_context(approval.tender, approval.preview)
    elif approval.bank:
        preview = shown_preview(approval.preview)
        context |= {"preview": preview, "answer": answer(approval.action, approval.bank, preview)}
    else:
        rows = [AuditRecord(**change) for change in approval.preview["changes"]]
        context |= {"table": paginate(request, ChangeTable(rows)), "answer": table_answer(rows)}
    return render(request, "approvals/approval.html", context)


def try_again(request: DeskRequest, number: int) -> HttpResponse:
    """Open the request's own form, filled in as it was sent."""
    url, values = form_for(get_object_or_404(APPROVALS, pk=number, maker=request.user))
    unsent.keep(request, url.partition("?")[0], values)
    return redirect(url)


def _decide(
    request: DeskRequest, approval: Approval, decision: str | None, reason: str
) -> HttpResponseBase:
    by, key = request.user, request_key(request, [approval.pk, decision, reason])
    match decision:
        case "approve":
            tick = request.POST.get("acknowledged", "")
            if allotments.deals_in(approval) > allotments.DEALS_WITHOUT_PROGRESS:
                steps = approve_in_steps(approval, by=by, key=key, acknowledged=tick)
                return allotments.progress_page(request, approval, steps)
            desk.approve(approval, by=by, key=key, acknowledged=tick)
            message = _("%(request)s is approved and booked.")
        case "reject":
            desk.reject(approval, by=by, reason=reason, key=key)
            message = _("%(request)s is rejected. Nothing was booked.")
        case "take-back":
            desk.take_back(approval, by=by, key=key)
            message = _("%(request)s is taken back. Nothing was booked.")
        case _:
            raise Refusal("invalid", _("Choose one of the buttons."))
    messages.success(request, message % {"request": approval})
    return redirect(approval)
