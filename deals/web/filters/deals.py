from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter

from deals.models import OPEN_STATES, Collateral, Deal, Ending, Event, Verdict
from deals.queries.history import last_reviewed_as, not_reviewed
from deals.queries.row_words import STATES
from deals.queries.search import deals_matching
from deals.reference.models import Facility, Security
from deals.staff.models import User
from deals.web.filters.base import (
    AmountFilter,
    DatedFilters,
    DayFilter,
    bank_choice,
    choice,
    row_choice,
)

Deals = QuerySet[Deal]


class DealFilters(DatedFilters):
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
    least = AmountFilter("first_leg", "gte", label=_("First leg at least"))
    most = AmountFilter("first_leg", "lte", label=_("First leg at most"))
    review = choice(
        _("Review"), [("pending", _("Not yet reviewed")), *Verdict.choices], method="reviewed"
    )

    def on_or_after(self, day: date) -> Q:
        return Q(trade_date__gte=day)

    def on_or_before(self, day: date) -> Q:
        return Q(trade_date__lte=day)

    def recent(self, first_date: date) -> Q:
        """A deal counts if it was alive in the period, however long ago it was made."""
        return Q(end_date__range=(first_date, self.today)) | Q(state__in=OPEN_STATES)

    def matching(self, deals: Deals, _name: str, text: str) -> Deals:
        return deals.filter(deals_matching(text))

    def in_state(self, deals: Deals, _name: str, state: str) -> Deals:
        return deals.filter(state__in=OPEN_STATES if state == "open" else [state])

    def pledging(self, deals: Deals, _name: str, security: Security) -> Deals:
        return deals.filter(pk__in=Collateral.objects.filter(security=security).values("deal"))

    def handled_by(self, deals: Deals, _name: str, user: User) -> Deals:
        events = Event.objects.filter(Q(actor=user) | Q(approver=user))
        return deals.filter(pk__in=events.values("deal"))

    def reviewed(self, deals: Deals, _name: str, verdict: str) -> Deals:
        return not_reviewed(deals) if verdict == "pending" else last_reviewed_as(deals, verdict)
