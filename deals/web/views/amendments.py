"""Amending a running deal, and the letter that goes to its bank first."""

from contextlib import suppress
from functools import partial
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.repos import amending
from deals.desk.repos.suggestions import restoring
from deals.files.documents.confirmation import amendment_letter_pdf
from deals.files.downloads import download
from deals.ledger import balances
from deals.ledger.days import business_date
from deals.models import Action, Deal
from deals.queries.positions import holdings
from deals.reference.lookups import Calendars
from deals.web.confirming import fill_then_confirm
from deals.web.forms.proposal import AmendmentForm, lot_values, lots_form
from deals.web.request import DeskRequest
from deals.web.views.transitions import offered


def amend(request: DeskRequest, number: int) -> HttpResponseBase:
    deal, today = get_object_or_404(Deal, pk=number), business_date()
    day = amending.usual_day(deal, on=today)
    context = {"deal": deal, "bank": deal.bank, "offer": offered(Action.AMEND)}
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
    if request.POST.get("step") == "letter" and form.is_valid():
        with suppress(Refusal):  # The form then comes back with it.
            letter = amendment_letter_pdf(desk.plan(form.amendment(), by=request.user))
            return download(f"{deal}-amendment.pdf", [letter])
    held = holdings(balances.book(deal.bank_id), on=today)
    context |= {"obstacle": refusal, "free": [x for x in held if x.free and not x.has_matured]}
    templates = ("deals/amend.html", "deals/amend_confirm.html")
    return fill_then_confirm(request, form, form.amendment, templates, **context)
