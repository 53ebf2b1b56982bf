"""Today, and settling everything on it."""

import hashlib

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from deals import desk
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.refusal import Refusal
from deals.core.warnings import Unaccepted
from deals.desk.day.readiness import readiness
from deals.ledger.days import business_date
from deals.queries.agenda import Agenda
from deals.queries.workbench import SHOWN, Some
from deals.web.board import Board, shortfall_needs, totals_of
from deals.web.frame import frame_of
from deals.web.middleware.access import in_background
from deals.web.needs import status_of
from deals.web.request import DeskRequest

MOST_SETTLED_AT_ONCE = 900
"""Each leg has a tick, and Django takes at most 1,000 fields in a form."""


def today(request: DeskRequest) -> HttpResponse:
    return render(request, "today/today.html", _board(request))


@in_background
def live_today(request: DeskRequest) -> HttpResponse:
    """Send Today only if it has changed, since a needless swap would lose the reader's place."""
    board = _board(request)
    if board["version"] == request.GET.get("version"):
        return HttpResponse(status=204)
    return render(request, "today/live.html", board)


@in_background
def live_frame(request: DeskRequest) -> HttpResponse:
    return render(request, "frame/live.html")


@in_background
def live_shortfalls(request: DeskRequest) -> HttpResponse:
    """Send the shortfalls after the page, since revaluing every deal is the slowest part."""
    needs = shortfall_needs(request.user, on=business_date())
    return render(request, "today/needs.html", {"needs": needs})


def _board(request: DeskRequest) -> dict[str, object]:
    frame, is_whole = frame_of(request), "all" in request.GET
    context = {
        "board": Board(request.user, on=frame.today, is_whole=is_whole),
        "shortfalls": shortfall_needs(request.user, on=frame.today) if is_whole else None,
        "real_date": jakarta_date(),
    }
    board = render_to_string("today/board.html", context, request)
    version = hashlib.sha256(board.encode()).hexdigest()[:16]
    return {"board": board, "version": version, "is_whole": is_whole}


def settle_everything(request: DeskRequest) -> HttpResponse:
    agenda = Agenda(on=business_date())
    if request.method != "POST":
        due = readiness(agenda, maker=request.user)
        ready = [row for row in due if not (row.short or row.approval)]
        listed = due
        if len(due) > MOST_SETTLED_AT_ONCE:
            listed = ready = ready[:MOST_SETTLED_AT_ONCE]
        rows = Some([(row, status_of(row)) for row in listed], len(due))
        context = {"due": rows, "ready": ready, "totals": totals_of(ready), "unticked": ()}
        if hasattr(request, "unsent"):
            kept = {x.partition("-")[0] for x in request.typed.getlist("leg")}
            context["unticked"] = {x.deal.pk for x in agenda.due if str(x.deal.pk) not in kept}
        return render(request, "today/settle.html", context)
    # Settle only the legs that were on the page. A later one needs its own confirmation.
    # A leg's box is sent as its name, and then the tick for any warnings that were beside it.
    ticked = dict(value.partition(" ")[::2] for value in request.POST.getlist("leg"))
    due_legs = {f"{x.deal.pk}-{x.action}": (x.deal.pk, x.action.value) for x in agenda.due}
    seen = {due_legs[name]: tick for name, tick in ticked.items() if name in due_legs}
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
    if gone := len(ticked) - len(seen):
        text = ngettext(
            "%(count)s leg was no longer due. It was settled or changed after the page opened.",
            "%(count)s legs were no longer due. They were settled or changed after the page "
            "opened.",
            gone,
        )
        messages.info(request, text % {"count": gone})
    left = [f"{leg.deal}: {_why_left(refusal)}" for leg, refusal in result.left]
    for text in formats.first_few(left, SHOWN):
        messages.warning(request, text)
    return redirect("today")


def _why_left(refusal: Refusal) -> str:
    if not isinstance(refusal, Unaccepted):
        return refusal.message
    return " ".join([*refusal.warnings, _("To accept that, settle it from its own row.")])
