"""The pages of the actions on one bank's book, each made from its class."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path

from deals.desk.drafting.declaring import INSTRUCTIONS, Instruction, Page
from deals.ledger.models import Entry
from deals.models import Action, Deal
from deals.models.actions import TRANSITIONS
from deals.reference.models import Bank
from deals.web.confirming import fill_then_confirm
from deals.web.forms.from_fields import form_of
from deals.web.request import DeskRequest
from deals.web.views import amendments, corrections, proposals, reports, transitions
from deals.web.views.transitions import confirm, offered

OWN_VIEWS: dict[str, Callable[..., HttpResponseBase]] = {
    "new-deal": proposals.new_deal,
    "amend": amendments.amend,
    "rebook": corrections.rebook,
    "left-out": corrections.left_out,
    "adjust": corrections.adjust,
    "resale": reports.resale,
    **{x.value: partial(transitions.transition, action=x.value) for x in TRANSITIONS},
}
"""These pages need more than their action's fields can say. Each takes its path's values."""


def paths() -> Iterator[URLPattern]:
    for kind in dict.fromkeys(INSTRUCTIONS.values()):
        for page in kind.pages:
            assert issubclass(kind, Instruction)
            yield path(page.path, partial(action_page, kind, page), name=page.name)


def action_page(
    kind: type[Instruction], page: Page, request: DeskRequest, **named: Any
) -> HttpResponseBase:
    """Ask for the fields that the address does not give, and then show the plan to confirm.

    The templates `actions/NAME.html` and `actions/NAME_confirm.html` replace the usual ones.
    """
    if own := OWN_VIEWS.get(page.name):
        return own(request, *named.values())
    given, context = named | dict(page.fixed), _subject(named)
    action = given.get("action") or next(x for x, each in INSTRUCTIONS.items() if each is kind)
    offer = offered(Action(action))
    offer = offer._replace(verb=page.verb or offer.verb)
    form = form_of(kind)(request.POST or None, initial=_opening_values(request))
    if list(form.fields) == ["reason"]:  # No figure depends on a reason, so one page will do.
        return confirm(request, lambda reason: kind(**given | {"reason": reason}), offer, **context)
    templates = (
        [f"actions/{page.name}.html", "actions/form.html"],
        [f"actions/{page.name}_confirm.html", "deals/confirm.html"],
    )
    return fill_then_confirm(
        request, form, lambda: kind(**given, **form.cleaned_data), templates, offer=offer, **context
    )


def _opening_values(request: DeskRequest) -> dict[str, Any]:
    """A link gives its amount plainly, and the box writes it as the reader would."""
    values: dict[str, Any] = request.GET.dict()
    if re.fullmatch(r"[0-9]{1,18}(\.[0-9]{1,2})?", values.get("amount", "")):
        values["amount"] = Decimal(values["amount"])
    return values


def _subject(named: dict[str, Any]) -> dict[str, Any]:
    if "deal" in named:
        deal = get_object_or_404(Deal, pk=named["deal"])
        return {"deal": deal, "bank": deal.bank}
    bank = get_object_or_404(Bank, code=named["bank"])
    if "entry" in named:
        return {"bank": bank, "entry": get_object_or_404(Entry, bank=bank, number=named["entry"])}
    return {"bank": bank}
