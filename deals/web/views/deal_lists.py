"""The deals in lists: filtered, found by a search, or ticked for a review."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django_filters import CharFilter

from deals import desk
from deals.core import formats
from deals.core.refusal import Refusal
from deals.core.validators import within_amount_limit
from deals.files.columns import Column, Styled
from deals.files.lists import DEALS, MOVEMENTS, deals_sheet
from deals.models import OPEN_STATES, Collateral, Deal, Ending, Event, Verdict
from deals.queries import history
from deals.queries.history import last_reviewed_as, not_reviewed
from deals.queries.search import by_reference, deal_number, deals_matching, search
from deals.queries.wording import STATES
from deals.queries.workbench import SHOWN
from deals.reference.models import Facility, Security
from deals.staff.models import User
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

    def recent(self, first_date: date) -> Q:
        """A deal counts if it was alive in the period, however long ago it was made."""
        return Q(end_date__range=(first_date, self.today)) | Q(state__in=OPEN_STATES)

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
    listing = DealList(request, history.all_deals(), [*DEALS, review])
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
    """List the deals that the address filters for, each with its flags and a box to tick."""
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
