"""Today, and settling everything on it."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import ngettext

from deals import desk
from deals.core.clock import jakarta_date
from deals.ledger.days import business_date
from deals.queries.agenda import Agenda
from deals.queries.gaps import gaps
from deals.queries.readiness import readiness
from deals.web.request import DeskRequest

UPCOMING_SHOWN = 8


def today(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    due = readiness(agenda)
    context = {
        "agenda": agenda,
        "due": due,
        "blocked": [row for row in due if row.short],
        "upcoming": agenda.upcoming[:UPCOMING_SHOWN],
        "gaps": gaps(on=agenda.on),
        "real_date": jakarta_date(),
    }
    return render(request, "today/today.html", context)


def settle_everything(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    if request.method != "POST":
        return render(request, "today/settle.html", {"due": readiness(agenda)})
    # Only the legs that were on the page: one booked since then waits for its own confirmation.
    ticked = set(request.POST.getlist("leg"))
    seen = [(x.deal.pk, x.action) for x in agenda.due if f"{x.deal.pk}-{x.action}" in ticked]
    result = desk.settle_everything_due(by=request.user, only=seen)
    settled, waiting = len(result.settled), len(result.waiting)
    done = ngettext("%(count)s leg is settled.", "%(count)s legs are settled.", settled)
    messages.add_message(
        request, messages.SUCCESS if settled else messages.INFO, done % {"count": settled}
    )
    if waiting:
        text = ngettext(
            "%(count)s leg waits for a supervisor.",
            "%(count)s legs wait for a supervisor.",
            waiting,
        )
        messages.info(request, text % {"count": waiting})
    for leg, refusal in result.left:
        messages.warning(request, f"{leg.deal}: {refusal.message}")
    return redirect("today")
