"""The pages of the actions on one bank's book, each made from its class."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import URLPattern, path
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import INSTRUCTIONS, Instruction, Page
from deals.desk.repos import amending
from deals.desk.repos.suggestions import restoring
from deals.desk.repos.timing import effective_date
from deals.files.documents.letters import amendment_letter_pdf
from deals.files.downloads import download
from deals.ledger import balances
from deals.ledger.models import Entry
from deals.models import Action, Collateral, Deal
from deals.models.actions import TRAITS, TRANSITIONS
from deals.queries.portfolio import bought
from deals.queries.positions import holdings
from deals.reference.lookups import Calendars
from deals.reference.models import Bank
from deals.web import confirming
from deals.web.forms import corrections
from deals.web.forms.actions import ReasonForm, form_of
from deals.web.forms.proposal import AmendmentForm, lot_values, lots_form
from deals.web.frame import DeskRequest
from deals.web.views import proposals


def paths() -> Iterator[URLPattern]:
    for kind in dict.fromkeys(INSTRUCTIONS.values()):
        for page in kind.pages:
            assert issubclass(kind, Instruction)
            yield path(page.path, partial(action_page, kind, page), name=page.name)


def action_page(
    kind: type[Instruction], page: Page, request: DeskRequest, **named: Any
) -> HttpResponseBase:
    """Ask for the fields that the address does not give, and then show the plan to confirm."""
    given, context = named | dict(page.fixed), _subject(named)
    action = given.get("action") or next(x for x, each in INSTRUCTIONS.items() if each is kind)
    offer = confirming.offered(Action(action))
    context["offer"] = offer._replace(verb=page.verb or offer.verb)
    if own := OWN_VIEWS.get(page.name):
        return own(request, **context)
    form = form_of(kind)(request.POST or None, initial=_opening_values(request))
    if list(form.fields) == ["reason"]:  # No figure depends on a reason, so one page will do.
        return confirm(request, lambda reason: kind(**given | {"reason": reason}), **context)
    return confirming.fill_then_confirm(
        request, page.name, form, lambda: kind(**given, **form.cleaned_data), **context
    )


def _opening_values(request: DeskRequest) -> dict[str, Any]:
    """A link gives its amount plainly, and the box writes it as the reader would."""
    values: dict[str, Any] = request.GET.dict()
    if re.fullmatch(r"[0-9]{1,18}(\.[0-9]{1,2})?", values.get("amount", "")):
        values["amount"] = Decimal(values["amount"])
    return values


def _subject(named: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "deal" in named:
        deal = get_object_or_404(Deal, pk=named["deal"])
        found |= {"deal": deal, "bank": deal.bank}
    if "bank" in named:
        found["bank"] = get_object_or_404(Bank, code=named["bank"])
    if "entry" in named:
        found["entry"] = get_object_or_404(Entry, bank=found["bank"], number=named["entry"])
    if "series" in named:
        found["lot"] = get_object_or_404(Collateral, deal=deal, series=named["series"])
    return found


def resale(request: DeskRequest, **context: Any) -> HttpResponse:
    held = next(bought([lot := context["lot"]]), None)
    form = form_of(desk.Resale)(request.POST or None, initial={"nominal": held and held.nominal})

    def instruction() -> desk.Resale:
        return desk.Resale(deal=lot.deal_id, series=lot.series, **form.cleaned_data)

    return confirming.fill_then_confirm(request, "resale", form, instruction, held=held, **context)


def transition(request: DeskRequest, **context: Any) -> HttpResponse:
    deal, action, today = context["deal"], context["offer"].action, request.frame.today
    # On the day due, an early end that was undone today can still be made again as of its own day.
    is_end = TRAITS[action].can_be_early
    is_early = is_end and (today < deal.maturity_date or "early" in request.GET)
    # The page says when an end is early, and a confirmation holds for its own day only.
    when = {"early": is_early, "as_of_today": "today" in request.GET}
    context |= {"offer": confirming.offered(action, is_early=is_early), "is_early": is_early}
    if is_early and today < deal.maturity_date and "today" not in request.GET:
        context["is_backdated"] = effective_date(deal, on=today, early=True) < today
    move = partial(desk.Transition, action=action.value, deal=deal.pk, **when)
    return confirm(request, lambda reason: move(reason=reason), **context)


def confirm(
    request: DeskRequest, instruction: Callable[[str], desk.Instruction], **context: Any
) -> HttpResponse:
    """Serve an action that takes at most a reason, on one page."""
    needs_reason = TRAITS[context["offer"].action].needs_reason
    form = ReasonForm(request.POST if request.method == "POST" else None, required=needs_reason)
    if form.is_valid():
        with confirming.showing_refusal(context):
            return confirming.commit_confirmed(request, instruction(form.cleaned_data["reason"]))
    # No figure depends on the reason, so the plan can be shown before one is typed.
    context |= confirming.plan_context(request, instruction("?" if needs_reason else ""))
    return render(request, "deals/confirm.html", context | {"form": needs_reason and form})


def amend(request: DeskRequest, **context: Any) -> HttpResponseBase:
    deal, today = context["deal"], request.frame.today
    day = amending.usual_day(deal, on=today)
    refusal = amending.obstacle(deal, Calendars(since=day), day=day, today=today)
    if refusal and refusal.code != "cannot_amend" and request.method != "POST":
        return render(request, "deals/confirm.html", context | {"refusal": refusal})

    def opening() -> dict[str, Any]:
        values = {"as_of": day if day != today else None}
        if "restore" not in request.GET:
            return values | {"amount": deal.repo.amount} | lot_values(deal.lots)
        lots, amount = restoring(deal)
        return {"amount": amount, "reason": _("Restore the cover.")} | lot_values(lots)

    form = lots_form(request, partial(AmendmentForm, deal), opening)
    instruction = partial(form.read_as, desk.Amendment, deal=deal.pk)
    if request.POST.get("step") == "letter" and form.is_valid():
        with suppress(Refusal):  # The form then comes back with it.
            letter = amendment_letter_pdf(desk.plan(instruction(), by=request.user))
            return download(f"{deal}-amendment.pdf", [letter])
    held = holdings(balances.book(deal.bank_id), on=today)
    context |= {"obstacle": refusal, "free": [x for x in held if x.free and not x.has_matured]}
    return confirming.fill_then_confirm(request, "amend", form, instruction, **context)


def rebook(request: DeskRequest, **context: Any) -> HttpResponse:
    deal = context["deal"]
    kind = corrections.RestatingForm if deal.opening_reference else corrections.RebookingForm
    form = lots_form(request, partial(kind, deal), lambda: corrections.agreed_values(deal))
    return confirming.fill_then_confirm(request, "rebook", form, form.rebooking, **context)


def left_out(request: DeskRequest, **context: Any) -> HttpResponse:
    kind = partial(corrections.LeftOutForm, context["bank"], today=request.frame.today)
    form = lots_form(request, kind, lambda: {"settle_first_leg": True})
    instruction = partial(form.read_as, desk.LeftOutDeal)
    return confirming.fill_then_confirm(request, "left-out", form, instruction, **context)


def adjust(request: DeskRequest, **context: Any) -> HttpResponse:
    form = corrections.AdjustmentForm(request.POST or None, initial=request.GET.dict())
    instruction = partial(form.adjustment, context["bank"])
    return confirming.fill_then_confirm(request, "adjust", form, instruction, **context)


OWN_VIEWS: dict[str, Callable[..., HttpResponseBase]] = {
    "new-deal": lambda request, **_context: proposals.new_deal(request),
    "amend": amend,
    "rebook": rebook,
    "left-out": left_out,
    "adjust": adjust,
    "resale": resale,
    **dict.fromkeys(TRANSITIONS, transition),
}
"""These pages need more than their fields can say. Each takes its `offer`, and its subject."""
