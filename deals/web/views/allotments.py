"""Choosing how much of a tender to allot."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from calculations.money import total
from calculations.notation import plain_number
from calculations.tenders import amount_down_to, demand
from deals import desk
from deals.core.refusal import Refusal
from deals.models import Approval, Tender
from deals.web.confirming import form_key, send, to_waiting_request
from deals.web.forms.tenders import AmountForm, StopOutForm
from deals.web.joint_requests import allotment_context
from deals.web.request import DeskRequest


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
            plan = instruction.plan()
        except Refusal as refusal:
            context["problem"] = refusal
        else:
            context |= {"plan": plan, "seen_for": plain_number(instruction.amount)}
            context |= allotment_context(tender, plan.preview())
    is_live = "HX-Request" in request.headers
    return render(request, f"tenders/{'allotment' if is_live else 'allot'}.html", context)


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
