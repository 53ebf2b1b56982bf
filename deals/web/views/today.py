"""Today, and settling everything on it."""

import hashlib
from collections.abc import Container
from itertools import chain
from typing import Any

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
from deals.core.warnings import Unaccepted, tick_for
from deals.desk.day.readiness import Readiness, readiness
from deals.desk.day.settling import figures_of
from deals.ledger.days import business_date
from deals.queries.agenda import Agenda, Leg
from deals.queries.sent_forms import result_of_form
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


@in_background
def live_sent(request: DeskRequest) -> HttpResponse:
    """Say what a form was sent as, for a page that the browser has filled in again."""
    sent = result_of_form(request.user, request.GET.get("key", ""))
    return render(request, "parts/sent.html", {"sent": sent})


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
    due = readiness(Agenda(on=business_date()), maker=request.user)
    legs = _legs_by_box(due)
    sent = (request.POST or request.typed).getlist("leg")
    # A box is sent as its name, the figures that it stands for, and the tick for any warnings.
    ticked = {name: rest for name, *rest in (f"{value}  ".split(" ")[:3] for value in sent)}
    chosen = {name: legs[name] for name in ticked if name in legs}
    changed = [name for name in chosen if ticked[name][0] != _vouching(chosen[name])]
    if request.method != "POST" or changed:
        is_return = request.method == "POST" or hasattr(request, "unsent")
        context = _settling_page(
            due, unticked=legs.keys() - (ticked.keys() - changed) if is_return else ()
        )
        context["changed"] = formats.some([legs[name][0].deal for name in changed])
        return render(request, "today/settle.html", context)
    only = {(x.deal.pk, x.action.value): ticked[name][1] for name, (x, *_others) in chosen.items()}
    result = desk.settle_everything_due(by=request.user, only=only, shown=chain(*chosen.values()))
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
    if gone := len(ticked) - len(chosen):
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


def _box_name(leg: Leg) -> str:
    return f"{leg.deal.pk}-{leg.action}"


def _legs_by_box(due: list[Readiness]) -> dict[str, list[Leg]]:
    """Give each leg with the other leg of its rollover, since the two settle together."""
    legs = {row.leg.deal: row.leg for row in due}
    return {
        _box_name(x.leg): [x.leg, *([legs[x.settles_with]] if x.settles_with else [])] for x in due
    }


def _vouching(legs: list[Leg]) -> str:
    return tick_for(list(map(figures_of, legs)))


def _settling_page(due: list[Readiness], *, unticked: Container[str]) -> dict[str, Any]:
    legs, listed = _legs_by_box(due), due
    ready = [row for row in due if not (row.short or row.approval)]
    if len(due) > MOST_SETTLED_AT_ONCE:
        listed = ready = ready[:MOST_SETTLED_AT_ONCE]
    rows = [
        (row, status_of(row), f"{name} {_vouching(legs[name])}", name not in unticked)
        for row in listed
        for name in [_box_name(row.leg)]
    ]
    context = {"due": Some(rows, len(due)), "ready": ready, "totals": totals_of(ready)}
    return context | {"has_warnings": any(row.warnings for row in listed)}


def _why_left(refusal: Refusal) -> str:
    if not isinstance(refusal, Unaccepted):
        return refusal.message
    return " ".join([*refusal.warnings, _("To accept that, settle it from its own row.")])
