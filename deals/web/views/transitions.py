"""Confirming a deal's next move, and any other action that takes only a reason."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.repos.timing import effective_date
from deals.ledger.days import business_date
from deals.models import Action, Deal
from deals.models.actions import TRAITS
from deals.web.confirming import commit_confirmed, form_key, plan_context
from deals.web.forms.actions import ReasonForm
from deals.web.request import DeskRequest


class OfferedAction(NamedTuple):
    action: Action
    verb: Any
    style: str


def offered(action: Action, *, is_early: bool = False) -> OfferedAction:
    traits = TRAITS[action]
    verb = (is_early and traits.early_verb) or traits.verb
    is_routine = traits.is_correction or not traits.needs_reason
    return OfferedAction(
        action, verb, "danger" if not is_routine else "quiet" if is_early else "primary"
    )


def transition(request: DeskRequest, number: int, action: Any) -> HttpResponse:
    deal = get_object_or_404(Deal, pk=number)
    today = business_date()
    # On the day due, an early end that was undone today can still be made again as of its own day.
    is_end = TRAITS[action].can_be_early
    is_early = is_end and (today < deal.maturity_date or "early" in request.GET)

    def instruction(reason: str) -> desk.Transition:
        # The page says when an end is early, and a confirmation holds for its own day only.
        when = {"early": is_early, "as_of_today": "today" in request.GET}
        return desk.Transition(action=action, deal=deal.pk, reason=reason, **when)

    offer = offered(Action(action), is_early=is_early)
    context = {"deal": deal, "bank": deal.bank, "is_early": is_early}
    if is_early and today < deal.maturity_date and "today" not in request.GET:
        context["is_backdated"] = effective_date(deal, on=today, early=True) < today
    return confirm(request, instruction, offer, **context)


def confirm(
    request: DeskRequest,
    instruction: Callable[[str], desk.Instruction],
    offer: OfferedAction,
    **context: Any,
) -> HttpResponse:
    needs_reason = TRAITS[offer.action].needs_reason
    form = ReasonForm(request.POST if request.method == "POST" else None, required=needs_reason)
    if form.is_valid():
        try:
            return commit_confirmed(request, instruction(form.cleaned_data["reason"]))
        except Refusal as refusal:
            context["problem"] = refusal
    # No figure depends on the reason, so the plan can be shown before one is typed.
    context |= plan_context(request, instruction("?" if needs_reason else ""))
    context |= {"offer": offer, "key": form_key(request), "form": form if needs_reason else None}
    return render(request, "deals/confirm.html", context)
