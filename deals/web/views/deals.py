"""One deal, with its letters and its review."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from calculations.labels import LABELS
from deals import desk
from deals.core.form_fields import NoteField
from deals.core.refusal import Refusal
from deals.desk.repos import amending, rollovers
from deals.desk.repos.timing import allowed_actions, effective_date
from deals.files.documents.letters import confirmation_pdf, correction_pdf, notice_pdf
from deals.files.downloads import download
from deals.ledger import balances
from deals.ledger.chart import AccountKind, natural
from deals.models import Action, Deal, Ending, Event, Verdict
from deals.models.actions import CORRECTIONS, DESK_PAYMENTS
from deals.models.states import FAILURES, MOVING_ACTIONS
from deals.queries import history
from deals.queries.agenda import Agenda, deferred
from deals.queries.bookings import cash_lines, net_of
from deals.queries.exposure import exposures
from deals.queries.steps import ending_step
from deals.queries.waiting import by_subject, waiting_requests
from deals.reference.lookups import Calendars
from deals.web.acts import shown_events
from deals.web.answers import deal_answer
from deals.web.confirming import offered
from deals.web.frame import DeskRequest

OUTCOME = ("owed", "sale_value", "penalty", "price_fall_charge")
NETTED_OUTCOME = ("penalty", "owed", "sale_value", "price_fall_charge")
"""The penalty is shown first, since what is owed includes it."""


class ReviewForm(forms.Form):
    verdict = forms.ChoiceField(choices=Verdict.choices)
    seen = forms.CharField()
    note = NoteField(label=_("Note"), required=False, help_text=_("A flag needs a note."))


def deal_page(request: DeskRequest, number: int, **context: Any) -> HttpResponse:
    if request.user.is_supervisor:
        context["facts_to_review"] = history.facts_to_review([number])[number]
    deal = get_object_or_404(history.all_deals(), pk=number)
    today = request.frame.today
    calendars = Calendars(since=min(today, deal.maturity_date) if deal.is_open else today)
    rollover = None if deal.ending == Ending.AMENDED else rollovers.rollover_of(deal)
    if deal.is_open:
        due_date = deal.due_date(calendars, on=today)
        calendar, amended_on = deal.calendar(calendars), amending.usual_day(deal, on=today)
        actions = allowed_actions(deal, on=today, due_date=due_date)
        context |= {
            "due_date": due_date,
            "second_leg_date": calendar.roll_forward(max(deal.maturity_date, today)),
            "actions": [offered(action, is_early=today < due_date) for action in actions],
            "as_of": effective_date(deal, on=today, early=True),
            "can_amend": not amending.obstacle(deal, calendars, day=amended_on, today=today),
            "is_moved_by_a_holiday": not calendar.is_open(deal.maturity_date),
            "exposure": exposures(on=today, deals=[deal])[0],
            "giro": balances.book(deal.bank_id).held(AccountKind.GIRO, deal.currency),
        }
    acts = shown_events(deal.events.select_related("actor", "approver"))
    ends = [act for act in acts if act.action in MOVING_ACTIONS]
    last = [*ends[-1:], *(x for x in acts if x.action == Action.PENALTY and not x.reversed_by)]
    outcome = NETTED_OUTCOME if deal.repo.terms.penalty_netted else OUTCOME
    reprimand = deal.reprimands.first()
    context.setdefault("review_form", ReviewForm())
    context |= {
        "deal": deal,
        "approval": by_subject(waiting_requests().filter(bank=deal.bank)).get(str(deal)),
        "answer": deal_answer(deal, due_date=context.get("due_date")),
        "acts": [act for act in reversed(acts) if act.action not in DESK_PAYMENTS],
        "desk_payments": [act for act in reversed(acts) if act.action in DESK_PAYMENTS],
        "deferred": [x for x in deferred(on=today) if x[0] == deal] if deal.has_notice else [],
        "flags": history.open_flags().filter(deal=deal),
        "reprimand": reprimand,
        "suspension": reprimand and reprimand.suspension,
        "replacement": getattr(deal, "replacement", None),
        "reviews": deal.reviews.select_related("reviewer"),
        "outcome": [(_(LABELS[x]), Decimal(deal.figures[x])) for x in outcome if x in deal.figures],
        "bookings": [x for act in last for x in act.bookings] if deal.ending in FAILURES else [],
        "voided": _net_of_void(deal) if deal.ending == Ending.VOIDED else [],
        "chain": amending.chain(deal),
        "rollover": rollover,
        "rollover_net": rollovers.net_effect(rollover or deal) if deal.earns_a_fee else None,
        "can_roll_over": not rollover
        and rollovers.RolloverCheck(Agenda(on=today)).can_follow(deal),
    }
    return render(request, "deals/deal.html", context)


def _net_of_void(deal: Deal) -> list[tuple[AccountKind, str, Decimal]]:
    """Sum what the whole correction did to the giro and arrears, as its confirmation did."""
    net = net_of(cash_lines(list(ending_step(deal).with_its_plan())))
    return [(kind, asset, natural(kind, amount)) for (kind, asset), amount in net.items()]


def review(request: DeskRequest, number: int) -> HttpResponse:
    if request.method != "POST":  # The user is back from signing in, with a typed note.
        return deal_page(request, number)
    deal = get_object_or_404(Deal, pk=number)
    form = ReviewForm(request.POST)
    if form.is_valid():
        data = form.cleaned_data
        try:
            asked = desk.Reviewing(deal, Verdict(data["verdict"]), data["note"], data["seen"])
            desk.commit(asked, by=request.user)
        except Refusal as refusal:
            form.add_error("note", refusal.message)
        else:
            messages.success(request, _("Your review is saved."))
            return redirect(deal)
    return deal_page(request, number, review_form=form)


def confirmation(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    return download(f"{deal}-confirmation.pdf", [confirmation_pdf(deal)])


def notice(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    try:
        return download(f"{deal}-notice.pdf", [notice_pdf(deal)])
    except Refusal:
        raise Http404 from None


def correction_notice(request: DeskRequest, number: int) -> HttpResponseBase:
    event = get_object_or_404(Event, pk=number, action__in=CORRECTIONS)
    return download(f"correction-{number}-notice.pdf", [correction_pdf(event)])
