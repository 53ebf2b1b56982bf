"""A supervisor stops a bank, and its page then leads with what is at stake."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.repos.stakes import stakes
from deals.queries.waiting import waiting_requests
from deals.reference.models import Bank
from deals.web.confirming import form_key, request_key
from deals.web.forms.actions import ReasonForm
from deals.web.request import DeskRequest


def block(request: DeskRequest, code: str) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    if bank.blocked:
        messages.info(request, _("%(bank)s is already blocked.") % {"bank": bank})
        return redirect(bank)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    context = {"bank": bank, "form": form, "key": form_key(request)}
    if form.is_valid():
        reason = form.cleaned_data["reason"]
        key = request_key(request, [bank.pk, reason])
        try:
            desk.commit(desk.Blocking(bank.pk, reason), by=request.user, key=key)
            bank.refresh_from_db()
            if bank.blocked:
                return redirect(bank)
            message = _("This form was sent before, and the bank has since been unblocked.")
            messages.warning(request, message)
            return redirect(request.path)
        except Refusal as refusal:
            context["problem"] = refusal
    return render(request, "banks/block.html", context)


def at_stake(bank: Bank, *, on: date) -> dict[str, Any]:
    """Return what the page of a blocked bank opens with."""
    return {
        "blocking": bank.blocking,
        "stakes": stakes(bank, on=on),
        "requests": waiting_requests().filter(bank=bank),
    }
