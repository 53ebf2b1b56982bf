"""Four eyes: the queue, and deciding one request."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from deals import desk
from deals.core.progress import Progress, watch
from deals.core.progress_page import Update, progress_page
from deals.core.refusal import Refusal
from deals.desk.machinery.approvals import may_decide, may_reject, replan
from deals.desk.machinery.rejections import AGAIN, dismiss
from deals.desk.tables.people import objection_to
from deals.ledger.days import business_date
from deals.models import Approval, ApprovalStatus, OpenRejection
from deals.models.previews import Preview
from deals.queries.waiting import waiting_requests
from deals.staff.models import User
from deals.web import unsent
from deals.web.acts import shown_preview
from deals.web.answers import answer
from deals.web.confirming import form_key, remind_of_notice, request_key
from deals.web.filters.records import ApprovalFilters
from deals.web.forms.actions import ReasonForm
from deals.web.forms.again import form_for
from deals.web.grid import page_of
from deals.web.joint_requests import JOINT_REQUESTS
from deals.web.listing import Listing
from deals.web.request import DeskRequest
from deals.web.request_words import changes_in_words
from deals.web.resets import handover_for
from deals.web.tables import overviews
from deals.web.tables.audit import asked_changes

APPROVALS = Approval.objects.select_related("bank", "tender", "maker", "decided_by")
BOOKED_WITHOUT_PROGRESS = 100


def approval_list(request: DeskRequest) -> HttpResponseBase:
    waiting_first = Case(When(status=ApprovalStatus.WAITING, then=0), default=1)
    rows = APPROVALS.order_by(waiting_first, "-id")
    filters = ApprovalFilters(request.GET, rows, today=business_date())
    listing = Listing(request, filters, overviews.APPROVALS)
    if listing.wants_sheet:
        listing.table.rows = listing.table.rows.defer("instruction", "preview")
        return listing.export(_("Approvals"), "approvals")
    return render(request, "approvals/list.html", listing.context())


def approval_page(request: DeskRequest, number: int) -> HttpResponseBase:
    approval = get_object_or_404(APPROVALS, pk=number)
    decision = request.POST.get("decision")
    form = ReasonForm(request.POST or None, required=decision == "reject")
    form.fields["reason"].label = _("Reason for rejecting it")
    context = {"approval": approval, "form": form, "key": form_key(request)}
    context["may_reject"] = may_reject(approval, request.user)
    if form.is_valid():
        try:
            return _decide(request, approval, decision, form.cleaned_data["reason"])
        except Refusal as refusal:
            context["problem"] = refusal
    context["handover"] = handover_for(request, approval)
    preview = approval.seen
    if approval.is_waiting:
        try:
            plan = replan(approval)
            # Its steps are those that its maker saw, but the balances around them may have moved.
            context |= {"warnings": plan.warnings, "notes": plan.notes, "is_current": True}
            context["reason_to_wait"] = plan.reason_to_wait if isinstance(plan, desk.Plan) else ""
            preview = plan.preview()
            if context["may_reject"] and (objection := objection_to(request.user, approval)):
                raise objection
        except Refusal as refusal:
            context |= {"problem": refusal, "is_stale": True}
    else:
        context["next"] = _next_to_decide(request.user, after=approval)
        context["is_undismissed"] = OpenRejection.objects.filter(request=approval).exists()
    return render(request, "approvals/approval.html", context | _shown(request, approval, preview))


def _next_to_decide(user: User, *, after: Approval) -> Approval | None:
    """Return the next request in the queue that this user may decide, going round at its end."""
    queue = [
        x
        for x in waiting_requests().select_related("maker").defer("instruction", "preview")
        if may_decide(x, user)
    ]
    return min(queue, key=lambda x: (x.pk < after.pk, x.pk), default=None)


def _shown(request: DeskRequest, approval: Approval, planned: Preview) -> dict[str, Any]:
    if joint := JOINT_REQUESTS.get(approval.action):
        return {"joint": joint} | joint.context(request, approval, planned)
    if approval.bank:
        preview = shown_preview(planned)
        return {"preview": preview, "answer": answer(approval.action, approval.bank, preview)}
    table = asked_changes(planned.changes)
    table.page = page_of(request, table.rows)
    return {"table": table, "answer": changes_in_words(planned.changes)}


def try_again(request: DeskRequest, number: int) -> HttpResponse:
    """Open the request's own form, filled in as it was sent."""
    url, values = form_for(get_object_or_404(APPROVALS, pk=number, maker=request.user))
    if values:
        url += f"{'&' if '?' in url else '?'}{AGAIN}={number}"
    unsent.keep(request, url, values)
    return redirect(url)


def _decide(
    request: DeskRequest, approval: Approval, decision: str | None, reason: str
) -> HttpResponseBase:
    booked = None
    by, key = request.user, request_key(request, [approval.pk, decision, reason])
    match decision:
        case "approve":
            tick = request.POST.get("accept_warnings", "")
            approve = partial(desk.approve, approval, by=by, key=key, accepted=tick)
            joint = JOINT_REQUESTS.get(approval.action)
            if joint and joint.size(approval) > BOOKED_WITHOUT_PROGRESS:
                updates = _approving(approval, lambda tell: approve(progress=tell))
                title = f"{approval}: {approval.get_action_display()}"
                return progress_page(
                    request, updates, title=title, back=approval.get_absolute_url()
                )
            booked = approve().event
            message = _("%(request)s is approved and booked.")
        case "reject":
            desk.reject(approval, by=by, reason=reason, key=key)
            message = _("%(request)s is rejected. Nothing was booked.")
        case "take-back":
            desk.take_back(approval, by=by, key=key)
            message = _("%(request)s is taken back. Nothing was booked.")
        case "dismiss":
            dismiss(approval.pk, by=by)
            return redirect("today")
        case _:
            raise Refusal("invalid", _("Choose one of the buttons."))
    messages.success(request, message % {"request": approval})
    if booked:
        remind_of_notice(request, booked)
    return redirect(approval)


def _approving(approval: Approval, approve: Callable[[Progress], object]) -> Iterator[Update]:
    joint = JOINT_REQUESTS[approval.action]
    total = joint.size(approval)
    yield from (Update.so_far(joint.so_far, done, total) for done in watch(approve))
    message = _("%(request)s is approved and booked.") % {"request": approval}
    yield Update(message, result=(approval.tender or approval).get_absolute_url())
