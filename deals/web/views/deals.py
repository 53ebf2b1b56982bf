"""The deals: their list, the search, one deal with its letters, and their reviews."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django_filters import CharFilter

from calculations.labels import LABELS
from deals import desk
from deals.core import formats
from deals.core.form_fields import NoteField
from deals.core.refusal import Refusal
from deals.core.validators import within_amount_limit
from deals.desk.repos import amending, rollovers
from deals.desk.repos.timing import allowed_actions, effective_date
from deals.files.columns import Column
from deals.files.documents.letters import confirmation_pdf, correction_pdf, notice_pdf
from deals.files.downloads import download
from deals.files.lists import DEALS, MOVEMENTS, deals_sheet
from deals.files.words import Styled
from deals.ledger import balances
from deals.ledger.chart import AccountKind, natural
from deals.models import OPEN_STATES, Action, Collateral, Deal, Ending, Event, Verdict
from deals.models.actions import CORRECTIONS, DESK_PAYMENTS
from deals.models.states import FAILURES, MOVING_ACTIONS
from deals.queries import history
from deals.queries.agenda import Agenda, deferred
from deals.queries.bookings import cash_lines, net_of
from deals.queries.exposure import exposures
from deals.queries.history import last_reviewed_as, not_reviewed
from deals.queries.search import by_reference, deal_number, deals_matching, search
from deals.queries.steps import ending_step
from deals.queries.waiting import by_subject, waiting_requests
from deals.queries.wording import STATES
from deals.queries.workbench import SHOWN
from deals.reference.lookups import Calendars
from deals.reference.models import Facility, Security
from deals.staff.models import User
from deals.web.acts import shown_events
from deals.web.answers import deal_answer
from deals.web.confirming import offered
from deals.web.forms.actions import NoteForm
from deals.web.frame import DeskRequest
from deals.web.grid import Grid, page_of
from deals.web.listing import (
    DayFilter,
    Listing,
    NumberFilter,
    Rows,
    bank_choice,
    choice,
    row_choice,
)
from deals.web.reporting import export

LONGEST_SEARCH = 100
MOST_AT_ONCE = 200
OUTCOME = ("owed", "sale_value", "penalty", "price_fall_charge")
NETTED_OUTCOME = ("penalty", "owed", "sale_value", "price_fall_charge")
"""The penalty is shown first, since what is owed includes it."""


def _first_leg(lookup: str, label: Any) -> NumberFilter:
    return NumberFilter("first_leg", lookup, label=label, validators=[within_amount_limit])


class DealList(Listing):
    dated_by = "trade_date"
    first_fields = ("q", "bank", "facility", "state", "period")

    q = CharFilter(label=_("Search"), method="matching", max_length=100)
    bank = bank_choice()
    facility = row_choice(_("Facility"), Facility.objects.all(), "code")
    state = choice(_("State"), [("open", _("Open")), *STATES.items()], method="in_state")
    ending = choice(_("How it ended"), Ending.choices)
    security = row_choice(_("Series"), Security.objects.only("series"), "series", method="pledging")
    user = row_choice(_("User"), User.objects.only("username"), "username", method="handled_by")
    since = DayFilter(label=_("Traded from"), method="from_day")
    until = DayFilter(label=_("Traded up to"), method="to_day")
    least = _first_leg("gte", _("First leg at least"))
    most = _first_leg("lte", _("First leg at most"))
    review = choice(
        _("Review"), [("pending", _("Not yet reviewed")), *Verdict.choices], method="reviewed"
    )

    def recent(self, deals: Rows, first_date: date) -> Rows:
        """A deal counts if it was alive in the period, however long ago it was made."""
        return deals.filter(Q(end_date__range=(first_date, self.today)) | Q(state__in=OPEN_STATES))

    def matching(self, deals: Rows, _name: str, text: str) -> Rows:
        return deals.filter(deals_matching(text))

    def in_state(self, deals: Rows, _name: str, state: str) -> Rows:
        return deals.filter(state__in=OPEN_STATES if state == "open" else [state])

    def pledging(self, deals: Rows, _name: str, security: Security) -> Rows:
        return deals.filter(pk__in=Collateral.objects.filter(security=security).values("deal"))

    def handled_by(self, deals: Rows, _name: str, user: User) -> Rows:
        events = Event.objects.filter(Q(actor=user) | Q(approver=user))
        return deals.filter(pk__in=events.values("deal"))

    def reviewed(self, deals: Rows, _name: str, verdict: str) -> Rows:
        return not_reviewed(deals) if verdict == "pending" else last_reviewed_as(deals, verdict)


def deal_list(request: DeskRequest) -> HttpResponseBase:
    marks: dict[int, Verdict] = {}
    review = Column("review", shows=lambda deal: _review_mark(marks.get(deal.pk)), under="standing")
    listing = DealList(request, history.all_deals().defer("terms", "figures"), [*DEALS, review])
    if listing.wants_sheet:
        return export(request, deals_sheet(listing.table.rows), "deals")
    totals = history.totals(listing.rows)
    context = listing.context() | {"totals": totals, "summed": sum(x["count"] for x in totals)}
    marks |= history.review_marks(history.attach_lots(listing.table.shown))
    return render(request, "deals/list.html", context)


def _review_mark(mark: Verdict | None) -> Styled | None:
    return Styled(mark.label, "fault" if mark == Verdict.FLAGGED else "quiet") if mark else None


def search_page(request: DeskRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:LONGEST_SEARCH]
    found = search(text) if text else None
    deal = Deal.objects.filter(pk=deal_number(text) or 0).first()
    # Digits alone may be a bank's code as well as a deal's number.
    if deal and found and not found.banks:
        return redirect(deal)
    if found and not found.banks and (record := by_reference(text)):
        return redirect(record)
    deals = [*([deal] if deal else []), *(found.deals if found else [])]
    context = {
        "search_text": text,
        "found": found,
        "table": Grid(DEALS, list(dict.fromkeys(deals))),
        "lines": found and found.entries and Grid(MOVEMENTS, found.entries),
    }
    return render(request, "search.html", context)


def review_many(request: DeskRequest) -> HttpResponse:
    form = NoteForm(request.POST or None, required=False)
    if form.is_valid():
        _review(request, form.cleaned_data["note"])
        return redirect(request.get_full_path())
    listing = DealList(request, history.all_deals(), (), review=Verdict.FLAGGED, period="all")
    page = page_of(request, listing.rows, size=MOST_AT_ONCE)
    # The facts are read first, so that they never vouch for more than the page shows.
    facts = history.facts_to_review([deal.pk for deal in page])
    flags = list(history.open_flags().filter(deal__in=list(facts)))
    rows = [
        (deal, facts[deal.pk], [x for x in flags if x.deal_id == deal.pk])
        for deal in history.all_deals().filter(pk__in=list(facts))
    ]
    ticked = (request.POST or request.typed).getlist("deal")
    context = {"form": form, "page": page, "rows": rows, "ticked": ticked}
    return render(request, "deals/review_many.html", context)


def _review(request: DeskRequest, note: str) -> None:
    sent = request.POST.getlist("seen" if "all" in request.POST else "deal")
    seen = {deal_number(text.partition("-")[0]) or 0: text for text in sent}
    done, left = 0, []
    for deal in Deal.objects.filter(pk__in=seen).select_related("bank").order_by("pk"):
        try:
            asked = desk.Reviewing(deal, Verdict.REVIEWED, note, seen[deal.pk])
            desk.commit(asked, by=request.user)
            done += 1
        except Refusal as refusal:
            left.append(f"{deal}: {refusal.message}")
    message = ngettext("%(count)s deal is reviewed.", "%(count)s deals are reviewed.", done)
    (messages.success if done else messages.info)(request, message % {"count": done})
    for text in formats.first_few(left, SHOWN):
        messages.warning(request, text)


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
    acts = shown_events(deal.events.all())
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
    }
    if not rollover:
        context["can_roll_over"] = rollovers.can_be_rolled_over(deal, Agenda(on=today))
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
