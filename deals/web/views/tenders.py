"""The list of tenders, one tender, and its announcement, bids and cancellation."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core import signing
from django.core.exceptions import BadRequest
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from deals import desk
from deals.core.refusal import Refusal
from deals.core.warnings import Unaccepted
from deals.desk.drafting.instructions import OnATender
from deals.desk.tenders.planning import draw_up
from deals.files.columns import sheet
from deals.files.documents import tenders as documents
from deals.files.downloads import download
from deals.ledger.days import business_date
from deals.models import Bid, Event, Tender
from deals.models.inputs import TenderInputs
from deals.queries import tenders
from deals.queries.workbench import Some
from deals.reference.models import Bank, Security
from deals.web.confirming import form_key, send
from deals.web.demand import awards_context
from deals.web.filters.records import TenderFilters
from deals.web.forms.actions import ReasonForm
from deals.web.forms.tenders import AnnouncementForm, BidsForm
from deals.web.listing import Listing, export, wants_sheet
from deals.web.request import DeskRequest
from deals.web.tables.overviews import AWARDS, TENDERS

BIDS_SALT = "bids"
PROBLEMS_LISTED = 20


def tender_list(request: DeskRequest) -> HttpResponseBase:
    filters = TenderFilters(request.GET, tenders.all_tenders(), today=business_date())
    listing = Listing(request, filters, TENDERS)
    if listing.wants_sheet:
        return listing.export(_("Tenders"), "tenders")
    return render(request, "tenders/list.html", listing.context())


def tender_page(request: DeskRequest, number: int) -> HttpResponseBase:
    tender = get_object_or_404(tenders.all_tenders(), pk=number)
    rows = tenders.awards(tender)
    if wants_sheet(request):
        return export(request, sheet(_("Bids"), AWARDS, rows), f"{tender}-bids")
    context: dict[str, Any] = awards_context(rows) | {
        "tender": tender,
        "approval": tenders.waiting_allotment(tender),
        "steps": tender.ended_by.steps if tender.ended_by else [],
    }
    return render(request, "tenders/tender.html", context)


def document(request: DeskRequest, number: int, name: str, code: str = "") -> HttpResponseBase:
    tender = get_object_or_404(Tender, pk=number)
    try:
        if code:
            letter = documents.winners_result_pdf(tender, get_object_or_404(Bank, code=code))
            return download(f"{tender}-{code}.pdf", [letter])
        if name == "winners.zip":
            return download(f"{tender}-{name}", documents.winners_zip(tender))
        make = documents.public_result_pdf if name == "result.pdf" else documents.announcement_pdf
        return download(f"{tender}-{name}", [make(tender)])
    except Refusal as refusal:
        raise Http404(refusal.message) from None


def announce(request: DeskRequest) -> HttpResponse:
    form = AnnouncementForm(request.POST or None, today=business_date())
    context: dict[str, Any] = {"form": form, "key": form_key(request)}
    if form.is_valid():
        try:
            event = send(request, form.announcement())
        except Refusal as refusal:
            context["problem"] = refusal
            if isinstance(refusal, Unaccepted):
                context["warnings"] = refusal.warnings
        else:
            assert isinstance(event, Event)
            messages.success(request, _("The tender is announced. Send out its notice."))
            return redirect("tender", event.inputs_as(TenderInputs).tender)
    return render(request, "tenders/announce.html", context)


def enter_bids(request: DeskRequest, number: int) -> HttpResponse:
    tender, today = get_object_or_404(Tender, pk=number), business_date()
    context: dict[str, Any] = {"tender": tender, "key": form_key(request)}
    if request.POST.get("step") == "confirm":
        return _confirm_bids(request, context)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = BidsForm(tender, *sent)
    if request.POST.get("step") != "edit" and form.is_valid():
        read = form.read()
        problems = Some(read.problems[:PROBLEMS_LISTED], len(read.problems))
        context |= {"problems": problems, "how_read": read.how_read}
        context |= {"notes": read.notes, "doubts": read.warnings}
        if not read.problems:
            context |= _planned(desk.Bidding(tender=tender.pk, bids=tuple(read.bids)))
        if "plan" in context and not context["plan"].obstacles:
            typed = form.without_its_file(read.bids)
            return render(request, "tenders/confirm_bids.html", context | {"typed": typed})
    context |= {
        "form": form,
        "banks": Bank.objects.all(),
        "series": Security.objects.filter(maturity_date__gt=today),
    }
    return render(request, "tenders/enter_bids.html", context)


def strike_out(request: DeskRequest, number: int, bid: int) -> HttpResponse:
    struck = get_object_or_404(Bid, pk=bid, tender=number)
    about = {
        "verb": _("Strike out the bid"),
        "subject": struck,
        "done": _("The bid is struck out."),
    }
    return _with_reason(
        request, struck.tender, lambda x: desk.StrikeOut(tender=number, bid=bid, reason=x), **about
    )


def cancel(request: DeskRequest, number: int) -> HttpResponse:
    tender = get_object_or_404(Tender, pk=number)
    about = {"verb": _("Cancel the tender"), "done": _("The tender is cancelled.")}
    return _with_reason(
        request, tender, lambda x: desk.Cancellation(tender=number, reason=x), **about
    )


def _planned(bidding: desk.Bidding) -> dict[str, Any]:
    try:
        plan = draw_up(bidding, on=business_date())
    except Refusal as refusal:
        return {"problem": refusal}
    sealed = signing.dumps(bidding.model_dump(mode="json"), salt=BIDS_SALT, compress=True)
    return awards_context(plan.awards) | {"plan": plan, "rows": plan.awards, "bidding": sealed}


def _confirm_bids(request: DeskRequest, context: dict[str, Any]) -> HttpResponse:
    try:
        bidding = desk.Bidding(**signing.loads(request.POST.get("bidding", ""), salt=BIDS_SALT))
    except signing.BadSignature:
        raise BadRequest from None
    context["doubts"] = request.POST.getlist("doubt")  # The file that drew them is not sent again.
    try:
        send(request, bidding, doubts=context["doubts"])
    except Refusal as refusal:
        typed = BidsForm(context["tender"], request.POST)
        context |= _planned(bidding) | {"problem": refusal, "typed": typed}
        return render(request, "tenders/confirm_bids.html", context)
    count = len(bidding.bids)
    message = ngettext("%(count)s bid is entered.", "%(count)s bids are entered.", count)
    messages.success(request, message % {"count": count})
    return redirect("tender", bidding.tender)


def _with_reason(
    request: DeskRequest, tender: Tender, instruction: Callable[[str], OnATender], **context: Any
) -> HttpResponse:
    form = ReasonForm(request.POST or None)
    if form.is_valid():
        try:
            send(request, instruction(form.cleaned_data["reason"]))
        except Refusal as refusal:
            context["problem"] = refusal
        else:
            messages.success(request, context["done"])
            return redirect(tender)
    context |= {"tender": tender, "form": form, "key": form_key(request)}
    return render(request, "tenders/reason.html", context)
