"""Confirming a deal's next move, or the reversal of a transfer."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.repos.timing import effective_date
from deals.desk.repos.transitions import NEEDS_REASON
from deals.ledger.days import business_date
from deals.ledger.models import Entry
from deals.models import Action, Deal
from deals.models.states import CORRECTIONS
from deals.web.confirming import commit_confirmed, form_key, plan_context
from deals.web.forms.actions import ReasonForm
from deals.web.request import DeskRequest


class Offer(NamedTuple):
    action: Action
    verb: Any
    style: str


VERBS = {
    Action.FIRST_LEG: _("Settle the first leg"),
    Action.SECOND_LEG: _("Settle the second leg"),
    Action.SELL_OUTRIGHT: _("Sell outright"),
    Action.WITHDRAW: _("Withdraw the proposal"),
    Action.FAIL_FIRST_LEG: _("Mark the first leg failed"),
    Action.REVERSAL: _("Reverse the entry"),
    Action.VOID: _("Void the deal"),
    Action.REBOOK: _("Rebook the deal"),
    Action.UNDO: _("Undo the ending"),
    Action.ADJUST: _("Adjust the account"),
    Action.LIFT: _("Lift the sanction"),
}
EARLY_VERBS = {Action.SECOND_LEG: _("Repay early"), Action.SELL_OUTRIGHT: _("Sell outright early")}


def offered(action: Action, *, is_early: bool = False) -> Offer:
    verb = EARLY_VERBS[action] if is_early and action in EARLY_VERBS else VERBS[action]
    is_routine = action in (Action.FIRST_LEG, Action.SECOND_LEG, *CORRECTIONS)
    return Offer(action, verb, "danger" if not is_routine else "quiet" if is_early else "primary")


def transition(request: DeskRequest, number: int, action: Any) -> HttpResponse:
    deal = get_object_or_404(Deal, pk=number)
    today = business_date()
    # On the day due, an early end that was undone today can still be made again as of its own day.
    is_end = action in EARLY_VERBS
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


def reversal(request: DeskRequest, code: str, number: int) -> HttpResponse:
    entry = get_object_or_404(Entry, bank__code=code, number=number)

    def instruction(reason: str) -> desk.Reversal:
        return desk.Reversal(bank=code, entry=number, reason=reason)

    return confirm(request, instruction, offered(Action.REVERSAL), entry=entry, bank=entry.bank)


def confirm(
    request: DeskRequest,
    instruction: Callable[[str], desk.Instruction],
    offer: Offer,
    **context: Any,
) -> HttpResponse:
    needs_reason = offer.action in (*NEEDS_REASON, Action.REVERSAL, *CORRECTIONS)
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
