"""Putting an entry or an opening sanction right, by reversing and replacing it in one request."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.corrections.as_booked import Replacement, entry_as_booked, sanction_as_booked
from deals.desk.corrections.lifting import find_brought_in
from deals.ledger.models import Entry
from deals.models import Action
from deals.reference.models import Bank
from deals.web.confirming import fill_then_confirm
from deals.web.forms.replacing import replacement, replacement_form
from deals.web.request import DeskRequest
from deals.web.views.transitions import OfferedAction


def entry(request: DeskRequest, code: str, number: int) -> HttpResponse:
    wrong = get_object_or_404(Entry, bank__code=code, number=number)
    reversal = desk.Reversal(bank=code, entry=number, reason="")
    return _replace(request, reversal, lambda: entry_as_booked(wrong), bank=wrong.bank, entry=wrong)


def sanction(request: DeskRequest, code: str, sanction: Any, number: int) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    lift = desk.Lift(bank=code, sanction=sanction, number=number, reason="")
    return _replace(
        request,
        lift,
        lambda: sanction_as_booked(find_brought_in(bank, sanction, number)),
        bank=bank,
    )


def _replace(
    request: DeskRequest,
    taking_back: desk.Reversal | desk.Lift,
    as_booked: Callable[[], Replacement],
    **context: Any,
) -> HttpResponse:
    context["offer"] = OfferedAction(Action(taking_back.action), _("Put it right"), "primary")
    try:
        booked = as_booked()
    except Refusal as refusal:
        return render(request, "deals/confirm.html", context | {"refusal": refusal})
    form = replacement_form(booked, request.POST or None)

    def instruction() -> desk.Instruction:
        typed = {"reason": form.cleaned_data["reason"], "instead": replacement(booked, form)}
        return taking_back.model_copy(update=typed)

    templates = ("corrections/replace.html", "deals/confirm.html")
    return fill_then_confirm(request, form, instruction, templates, **context)
