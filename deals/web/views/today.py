"""Today, and settling everything on it."""

import hashlib
from collections import defaultdict
from decimal import Decimal

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.money import IDR, ZERO
from deals import desk
from deals.core.clock import jakarta_date
from deals.desk.day.readiness import Readiness, readiness
from deals.ledger.days import business_date
from deals.queries import workbench
from deals.queries.agenda import Agenda
from deals.queries.gaps import gaps
from deals.queries.payments.differences import known_differences
from deals.queries.waiting import waiting_count
from deals.reference import lookups
from deals.reference.models import MadeBy
from deals.web.middleware.access import in_background
from deals.web.request import DeskRequest


def today(request: DeskRequest) -> HttpResponse:
    return render(request, "today/today.html", _board(request))


@in_background
def live_today(request: DeskRequest) -> HttpResponse:
    """Nothing, unless it has changed: a needless swap would take the reader's place away."""
    board = _board(request)
    if board["version"] == request.GET.get("version"):
        return HttpResponse(status=204)
    return render(request, "today/live.html", board)


@in_background
def live_frame(request: DeskRequest) -> HttpResponse:
    return render(request, "frame/live.html", {"waiting": waiting_count()})


def _board(request: DeskRequest) -> dict[str, str]:
    user, agenda = request.user, Agenda(on=business_date())
    due = readiness(agenda, maker=user)
    terms = lookups.all_terms_in_force(on=agenda.on)
    context = {
        "agenda": agenda,
        "due": due,
        "totals": _totals(due),
        "on_request": {x.facility_id for x in terms if x.is_made(MadeBy.REQUEST, on=agenda.on)},
        "short": sum(bool(row.short) for row in due),
        "to_decide": sum(user.is_supervisor and x.maker != user for x in agenda.approvals),
        "rejections": workbench.rejections(user),
        "differences": known_differences().items(),
        "flags": workbench.flags(),
        "booked": workbench.booked(agenda.on),
        "cash": workbench.cash_moved(agenda.on) or [(IDR, ZERO, ZERO)],
        "upcoming": workbench.Some(agenda.upcoming[: workbench.SHOWN], len(agenda.upcoming)),
        "gaps": gaps(on=agenda.on),
        "real_date": jakarta_date(),
    }
    board = render_to_string("today/board.html", context, request)
    return {"board": board, "version": hashlib.sha256(board.encode()).hexdigest()[:16]}


def _totals(due: list[Readiness]) -> list[tuple[str, str, Decimal]]:
    """By leg and currency."""
    sums: defaultdict[tuple[bool, str], Decimal] = defaultdict(Decimal)
    for row in due:
        sums[not row.is_first_leg, row.leg.deal.currency] += row.leg.amount
    names = (_("First legs, to pay"), _("Second legs, to collect"))
    return [(names[leg], currency, amount) for (leg, currency), amount in sorted(sums.items())]


def settle_everything(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    if request.method != "POST":
        due = readiness(agenda, maker=request.user)
        ready = [row for row in due if not (row.short or row.approval)]
        return render(
            request, "today/settle.html", {"due": due, "ready": ready, "totals": _totals(ready)}
        )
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
