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
from deals.core.typed import refill
from deals.core.warnings import Unaccepted
from deals.desk.tenders.announcing import OnATender
from deals.files.columns import sheet
from deals.files.documents import tenders as documents
from deals.files.downloads import download
from deals.files.form_fields import ReadingForm
from deals.files.tables.inputs import Problem, TableFile
from deals.files.tables.layout import ColumnMapping
from deals.files.tender_bids import Bids, ReadBids, read_file
from deals.ledger.days import business_date
from deals.models import Bid, Event, Tender
from deals.models.inputs import TenderInputs
from deals.queries import tenders
from deals.queries.workbench import Some
from deals.reference.models import Bank, PendingUpload, Security
from deals.web.confirming import form_key, send
from deals.web.demand import awards_context
from deals.web.filters.records import TenderFilters
from deals.web.forms.actions import ReasonForm
from deals.web.forms.tenders import AnnouncementForm, BidsForm
from deals.web.listing import Listing, export, wants_sheet
from deals.web.request import DeskRequest
from deals.web.tables.overviews import AWARDS, TENDERS
from deals.web.uploads import file_of, pending_upload, problems_context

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
    tender = get_object_or_404(Tender, pk=number)
    context: dict[str, Any] = {"tender": tender, "key": form_key(request)}
    if "upload" in request.GET:
        return _bids_from_file(request, context)
    if request.POST.get("step") == "confirm":
        return _confirm_bids(request, context)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = BidsForm(tender, *sent)
    refill(request, *form)
    if request.POST.get("step") != "edit" and form.is_valid():
        if file := form.cleaned_data["file"]:
            return _to_preview(request, TableFile(file.name, file.read()))
        read = form.read()
        if read.file and any(problem.option == "columns" for problem in read.problems):
            return _to_preview(request, read.file)
        context |= _read_context(read, tender)
        if "plan" in context and not context["plan"].obstacles:
            return render(request, "tenders/confirm_bids.html", context | {"typed": form})
    return _bids_page(request, form, context)


def _bids_page(request: DeskRequest, form: BidsForm, context: dict[str, Any]) -> HttpResponse:
    context |= {
        "form": form,
        "banks": Bank.objects.all(),
        "series": Security.objects.filter(maturity_date__gt=business_date()),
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


def _to_preview(request: DeskRequest, file: TableFile) -> HttpResponse:
    upload = PendingUpload.objects.keep(request.user, Bids.name, file.shown_name, file.content)
    return redirect(f"{request.path}?upload={upload.pk}")


def _bids_from_file(request: DeskRequest, context: dict[str, Any]) -> HttpResponse:
    tender, step = context["tender"], request.POST.get("step")
    if step == "edit":
        return _bids_page(request, BidsForm(tender, request.POST), context)
    if not (upload := pending_upload(request, Bids.name)):
        return redirect(request.path)
    form = ReadingForm(Bids(), request.GET)
    if again := form.read_again(request):
        return again
    read = read_file(file_of(upload), form.options(), on=tender.date)
    said = " ".join([f"{upload.file_name}:", *read.how_read, *read.notes, *read.warnings])
    context |= _read_context(read, tender, how_read=said)
    if "plan" in context:
        obstacles = context["plan"].obstacles
        read.problems += (Problem(refusal.message) for _bid, refusal in obstacles)
    context |= form.shown(read.mapping, read.how_read, read.problems)
    context |= problems_context(read.problems, another_file=request.path)
    if step == "confirm":
        return _confirm_bids(request, context, read.mapping)
    typed = BidsForm(tender).holding(read.bids)
    return render(request, "tenders/confirm_bids.html", context | {"typed": typed})


def _read_context(read: ReadBids, tender: Tender, *, how_read: str = "") -> dict[str, Any]:
    problems = Some(read.problems[:PROBLEMS_LISTED], len(read.problems))
    context: dict[str, Any] = {"problems": problems, "how_read": read.how_read}
    context |= {"notes": read.notes, "doubts": read.warnings}
    bidding = desk.Bidding(tender=tender.pk, bids=tuple(read.bids), how_read=how_read)
    return context if read.problems else context | _planned(bidding)


def _planned(bidding: desk.Bidding) -> dict[str, Any]:
    try:
        plan = bidding.plan()
    except Refusal as refusal:
        return {"problem": refusal}
    sealed = signing.dumps(bidding.model_dump(mode="json"), salt=BIDS_SALT, compress=True)
    return awards_context(plan.awards) | {"plan": plan, "rows": plan.awards, "bidding": sealed}


def _confirm_bids(
    request: DeskRequest, context: dict[str, Any], mapping: ColumnMapping | None = None
) -> HttpResponse:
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
    if mapping:
        mapping.remember()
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
