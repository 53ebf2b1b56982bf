"""Today, with what needs me, the day so far and what is coming, and settling all that is due."""

import hashlib
from collections.abc import Callable, Container, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import chain
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.money import IDR, ZERO
from deals import desk
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.records import summed
from deals.core.refusal import Refusal, Unaccepted, tick_for
from deals.desk.day.outlook import Movement, Outlook
from deals.desk.day.settling import Readiness, figures_of, readiness
from deals.desk.machinery.approvals import may_decide
from deals.desk.repos.rollovers import can_be_rolled_over
from deals.ledger.chart import EntryKind
from deals.ledger.days import business_date
from deals.models import Deal
from deals.queries import workbench
from deals.queries.agenda import Agenda, Leg, open_deals
from deals.queries.exposure import TotalExposure, revalued
from deals.queries.gaps import gaps
from deals.queries.hours import hours_of
from deals.queries.payments.differences import known_differences
from deals.queries.waiting import result_of_form
from deals.queries.workbench import SHOWN, Some
from deals.staff.models import User
from deals.web import needs
from deals.web.access import in_background
from deals.web.frame import DeskRequest
from deals.web.needs import Need, status_of

MOST_SETTLED_AT_ONCE = 900
"""Each leg has a tick, and Django takes at most 1,000 fields in a form."""


class Board:
    def __init__(self, user: User, *, on: date, is_whole: bool) -> None:
        """A board that is not whole lists only the first few needs of each kind."""
        self.user, self.is_whole = user, is_whole
        self.agenda = Agenda(on=on)
        self.outlook = Outlook(self.agenda, until=self.agenda.next_business_day)
        self.due = readiness(self.agenda, maker=user, outlook=self.outlook)
        self.short = [row for row in self.due if row.short and not row.approval]
        self.to_decide = [x for x in self.agenda.approvals if may_decide(x, user)]
        self.unfunded_legs, self.totals = self._some(self.short, self._of_leg), totals_of(self.due)
        self.booked = workbench.booked(on)
        self.cash = workbench.cash_moved(on) or [(IDR, ZERO, ZERO)]
        self.coming_nets = self.outlook.nets(self.outlook.until)
        short = [x for x in self.outlook.short if x.date == self.outlook.until]
        self.coming_short = Some(short[:SHOWN], len(short))

    @cached_property
    def other_needs(self) -> list[Some[Need]]:
        """List the rest by kind, worst first. What only waits for someone else comes last."""
        user, agenda = self.user, self.agenda
        of_request = partial(needs.of_request, user=user)
        # A request that holds up a leg due is shown once, as that leg.
        held_up = [row for row in self.due if row.approval]
        shown_as_legs = {row.approval for row in held_up}
        requests = [x for x in agenda.approvals if x not in shown_as_legs]
        # A tender whose allotment waits can take no bid, so it too is shown once, as that request.
        being_allotted = {x.tender_id for x in requests}
        tenders = [x for x in agenda.tenders if x.pk not in being_allotted]
        flags = workbench.flags(most=None if self.is_whole else SHOWN)
        missing = [needs.of_gap(gap, user) for gap in gaps(agenda)]
        return [
            self._some(list(known_differences().items()), lambda x: needs.of_wrong_payment(*x)),
            self._some(workbench.rejections(user), needs.of_rejection),
            self._some([x for x in held_up if x.approval in self.to_decide], self._of_leg),
            self._some([x for x in requests if x in self.to_decide], of_request),
            Some(missing, len(missing)),
            self._some([x for x in self.due if not (x.short or x.approval)], self._of_leg),
            self._some(tenders, partial(needs.of_tender, user=user)),
            Some([needs.of_flag(flag, user) for flag in flags.rows], flags.count),
            self._some([x for x in held_up if x.approval not in self.to_decide], self._of_leg),
            self._some([x for x in requests if x not in self.to_decide], of_request),
        ]

    @cached_property
    def coming(self) -> Some[tuple[Movement, bool]]:
        """List the next business day's largest movements, and any leg to roll over today."""
        day, legs = self.outlook.until, self.agenda.upcoming
        rolled_over = {leg.deal.rolled_from_id for leg in legs}
        unrolled = (x for x in legs if x.deal.pk not in rolled_over)
        to_roll = {x.deal.pk: x for x in unrolled if self._can_roll_over(x.deal)}
        movements = [x for x in self.outlook.movements if x.date == day]
        movements.sort(key=lambda x: (x.currency != IDR, -abs(x.amount)))
        movements += [Movement.of_leg(x) for x in to_roll.values() if x.due_date > day]
        rows = ((x, x.kind == EntryKind.SECOND_LEG and x.deal_id in to_roll) for x in movements)
        shown = [(x, can_roll) for n, (x, can_roll) in enumerate(rows) if n < SHOWN or can_roll]
        return Some(shown, len(movements))

    def _can_roll_over(self, deal: Deal) -> bool:
        return self.user.is_operator and can_be_rolled_over(deal, self.agenda)

    def _of_leg(self, row: Readiness) -> Need:
        deal = row.leg.deal
        terms = next((x for x in self.agenda.terms if x.facility_id == deal.facility_id), None)
        hours = hours_of(row.leg.action, deal, terms)
        return needs.of_leg(row, self.user, can_roll_over=self._can_roll_over(deal), hours=hours)

    def _some(self, items: Sequence[Any], need_of: Callable[[Any], Need]) -> Some[Need]:
        return Some(list(map(need_of, items[: None if self.is_whole else SHOWN])), len(items))


def totals_of(due: list[Readiness]) -> list[tuple[str, str, Decimal]]:
    sums = summed(((not x.is_first_leg, x.leg.deal.currency), x.leg.amount) for x in due)
    names = (_("First legs, to pay"), _("Second legs, to collect"))
    return [(names[leg], currency, amount) for (leg, currency), amount in sorted(sums.items())]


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
    return render(request, "today/needs.html", {"needs": _shortfalls(request)})


@in_background
def live_sent(request: DeskRequest) -> HttpResponse:
    """Say what a form was sent as, for a page that the browser has filled in again."""
    sent = result_of_form(request.user, request.GET.get("key", ""))
    return render(request, "parts/sent.html", {"sent": sent})


def _shortfalls(request: DeskRequest) -> list[Need]:
    today = request.frame.today
    exposure = TotalExposure(revalued(open_deals(), on=today))
    return [needs.of_shortfall(exposure, request.user, on=today)] if exposure.short else []


def _board(request: DeskRequest) -> dict[str, object]:
    frame, is_whole = request.frame, "all" in request.GET
    parts = Board(request.user, on=frame.today, is_whole=is_whole)
    frame.waiting = len(parts.agenda.approvals)
    shortfalls = _shortfalls(request) if is_whole else None
    context = {"board": parts, "shortfalls": shortfalls, "real_date": jakarta_date()}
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
        unticked = legs.keys() - (ticked.keys() - changed) if is_return else ()
        context = _settling_page(due, unticked=unticked)
        context["changed"] = formats.some([legs[name][0].deal for name in changed])
        return render(request, "today/settle.html", context)
    only = {(x.deal.pk, x.action.value): ticked[name][1] for name, (x, *_others) in chosen.items()}
    result = desk.settle_everything_due(by=request.user, only=only, shown=chain(*chosen.values()))
    settled, waiting = len(result.settled), len(result.waiting)
    done = ngettext("%(count)s leg is settled.", "%(count)s legs are settled.", settled)
    (messages.success if settled else messages.info)(request, done % {"count": settled})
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
