"""Choosing how much of a tender to allot, and approving that."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from django.db import Error
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calculations import Step
from calculations.money import total
from calculations.notation import plain_number
from calculations.tenders import amount_down_to, demand
from deals import desk
from deals.core import formats
from deals.core.progress import Progress, watch
from deals.core.refusal import Refusal
from deals.desk.tenders.planning import draw_up
from deals.ledger.days import business_date
from deals.models import Approval, Tender
from deals.models.actions import Kind
from deals.queries.tenders import previewed_awards
from deals.web.confirming import form_key, to_waiting_request
from deals.web.forms.tenders import AmountForm, StopOutForm
from deals.web.request import DeskRequest
from deals.web.views.tenders import awards_context, send

DEALS_WITHOUT_PROGRESS = 100
STEPS_MARK = "<!-- steps -->"


def allot(request: DeskRequest, number: int) -> HttpResponse:
    tender = get_object_or_404(Tender, pk=number)
    form, context = _chosen(request, tender)
    if form.is_valid():
        instruction = desk.Allotting(tender=number, amount=form.cleaned_data["amount"])
        try:
            if _is_asking(request):
                return _ask(request, instruction)
        except Refusal as refusal:
            context["problem"] = refusal
        try:
            plan = draw_up(instruction, on=business_date())
        except Refusal as refusal:
            context["problem"] = refusal
        else:
            context |= {"plan": plan, "seen_for": plain_number(instruction.amount)}
            context |= allotment_context(tender, plan.preview())
    is_live = "HX-Request" in request.headers
    return render(request, f"tenders/{'allotment' if is_live else 'allot'}.html", context)


def allotment_context(tender: Tender, preview: dict[str, Any]) -> dict[str, Any]:
    (act,) = preview["acts"]
    figures = {name: Decimal(text) for name, text in act["figures"].items()}
    context = awards_context(previewed_awards(tender, preview))
    answer = _("Allot %(nominal)s, and pay %(cash)s on %(date)s.") % {
        "nominal": formats.roughly(figures["total_allotted"]),
        "cash": formats.roughly(figures["first_legs"]),
        "date": formats.day(tender.value_date),
    }
    return context | {
        "tender": tender,
        "figures": figures,
        "steps": [Step.from_json(step) for step in act["working"]],
        "answer": answer if context["winners"] else _("Allot nothing."),
    }


def deals_in(approval: Approval) -> int:
    if approval.kind == Kind.OPENING_BOOK:
        return len(approval.instruction["items"])
    return sum("first_leg" in bid for bid in approval.preview.get("bids", ()))


def progress_page(
    request: DeskRequest, approval: Approval, work: Callable[[Progress], object]
) -> StreamingHttpResponse:
    """Stream a page that grows as the deals are booked, so that it needs no script."""
    context = {"approval": approval, "total": deals_in(approval)}
    top, bottom = render_to_string("tenders/progress.html", context, request).split(STEPS_MARK)

    def step(**values: object) -> str:
        return render_to_string("tenders/progress_step.html", context | values)

    def page() -> Iterator[str]:
        yield top
        try:
            yield from (step(done=done) for done in watch(work))
        except Refusal as refusal:
            yield step(failure=refusal.message)
        except Error:
            yield step(failure=_("The database did not answer. Look before you do it again."))
        else:
            yield step(is_done=True)
        yield bottom

    return StreamingHttpResponse(page(), headers={"X-Accel-Buffering": "no"})


def _chosen(request: DeskRequest, tender: Tender) -> tuple[AmountForm, dict[str, Any]]:
    """Return the form with the amount to allot, and the page's context.

    The amount is as typed, or the target, or all that was bid. A stop-out rate changes it only on
    its way to being shown, so that a request always holds what was in the box.
    """
    offers = [bid.offer for bid in tender.bids.filter(struck_for="")]
    amounts = {rate: amount_down_to(offers, rate) for rate in demand(offers)}
    given = request.POST or request.typed or request.GET
    amount: Any = given.get("amount", tender.target or total(x.nominal for x in offers))
    chosen = StopOutForm(given, amounts)
    if chosen.is_valid() and not (request.typed or _is_asking(request)):
        amount = amounts[chosen.cleaned_data["stop_out"]]
    context = {"tender": tender, "stop_out": StopOutForm(None, amounts), "key": form_key(request)}
    form = AmountForm({"amount": amount})
    return form, context | {"form": form}


def _is_asking(request: DeskRequest) -> bool:
    return request.method == "POST" and request.POST.get("step") != "show"


def _ask(request: DeskRequest, instruction: desk.Allotting) -> HttpResponse:
    # The figures on the page vouch for their own amount only. The box may be ahead of them.
    amount = plain_number(instruction.amount)
    is_shown = request.POST.get("seen_for", amount) == amount
    result = send(request, instruction, seen=request.POST.get("seen") if is_shown else None)
    if not isinstance(result, Approval):
        return redirect("tender", instruction.tender)
    return to_waiting_request(request, result)
