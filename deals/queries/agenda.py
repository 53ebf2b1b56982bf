"""What the open deals and the day's failures call for, and when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from deals.core import formats
from deals.models import OPEN_STATES, Action, Approval, Deal, Event, State, Tender
from deals.models.inputs import FailureInputs, NextDay
from deals.models.states import FAILING_ACTIONS
from deals.models.tenders import TenderState
from deals.queries.history import attach_lots
from deals.queries.steps import unreversed
from deals.queries.table_changes import StoredChange, changes_since_the_close
from deals.queries.tenders import all_tenders
from deals.queries.waiting import waiting_requests
from deals.queries.workbench import Some
from deals.reference import lookups
from deals.reference.changes import RowChange
from deals.reference.lookups import Calendars, Closure
from deals.reference.models import Bank, Facility, FacilityTerms, Holiday


def open_deals() -> list[Deal]:
    deals = Deal.objects.filter(state__in=OPEN_STATES).order_by("maturity_date", "pk")
    return attach_lots(_with_parties(deals.defer("figures"), Bank.objects.in_bulk()))


def _with_parties(selected: QuerySet[Deal], banks: dict[int, Bank]) -> list[Deal]:
    deals, facilities = list(selected), Facility.objects.in_bulk()
    for deal in deals:
        deal.bank, deal.facility = banks[deal.bank_id], facilities[deal.facility_id]
    return deals


@dataclass(frozen=True)
class Leg:
    deal: Deal
    due_date: date

    @property
    def action(self) -> Action:
        return Action.FIRST_LEG if self.deal.state == State.PROPOSED else Action.SECOND_LEG

    @property
    def amount(self) -> Decimal:
        return self.deal.first_leg if self.action == Action.FIRST_LEG else self.deal.second_leg


def in_settling_order(legs: Sequence[Leg]) -> list[list[Leg]]:
    """Group one day's legs so that they need the least cash. A rollover's two make one group.

    First legs go first, then the rollovers that bring the most, and then the second legs.
    """
    repayments = {leg.deal.pk: leg for leg in legs if leg.action == Action.SECOND_LEG}
    groups = []
    for leg in (each for each in legs if each.action == Action.FIRST_LEG):
        earlier = repayments.pop(leg.deal.rolled_from_id or 0, None)
        groups.append([leg, earlier] if earlier else [leg])
    groups.sort(key=lambda group: (len(group), group[-1].amount - group[0].amount))
    return groups + [[leg] for leg in repayments.values()]


class Agenda:
    def __init__(self, *, on: date) -> None:
        self.on = on
        self.calendars = Calendars(since=on)

    @cached_property
    def banks(self) -> dict[int, Bank]:
        return Bank.objects.in_bulk()

    @cached_property
    def legs(self) -> list[Leg]:
        """List each open deal's next leg: soonest first, and first legs before second legs."""
        deals = Deal.objects.filter(state__in=OPEN_STATES).defer("terms", "figures")
        with_parties = _with_parties(deals, self.banks)
        legs = [Leg(x, x.due_date(self.calendars, on=self.on)) for x in with_parties]
        return sorted(legs, key=lambda x: (x.due_date, x.action != Action.FIRST_LEG, x.deal.pk))

    @property
    def due(self) -> list[Leg]:
        return [leg for leg in self.legs if leg.due_date == self.on]

    @property
    def upcoming(self) -> list[Leg]:
        return [leg for leg in self.legs if leg.due_date > self.on]

    @property
    def next_leg(self) -> Leg | None:
        return next(iter(self.upcoming), None)

    @property
    def next_business_day(self) -> date:
        return self.calendars.jakarta.next_business_day(self.on)

    @cached_property
    def terms(self) -> list[FacilityTerms]:
        return lookups.all_terms_in_force(on=self.on)

    @cached_property
    def approvals(self) -> list[Approval]:
        return list(waiting_requests().select_related("bank", "maker", "tender"))

    @cached_property
    def tenders(self) -> list[Tender]:
        return list(all_tenders().filter(date=self.on, state=TenderState.OPEN))

    @cached_property
    def changes(self) -> Some[StoredChange]:
        return changes_since_the_close()


def charge_date(failure_date: date) -> date:
    return Calendars(since=failure_date).jakarta.next_business_day(failure_date)


def deferred(*, on: date, bank: Bank | None = None) -> list[tuple[Deal, NextDay]]:
    """List the charges that the close of the business date `on` will book.

    No earlier day has any.
    """
    events = Event.objects.filter(date=on, action__in=(*FAILING_ACTIONS, Action.UNDO))
    return [
        (event.deal, left)
        for event in unreversed(events.select_related("deal__bank").defer("working"))
        if event.deal and event.action in FAILING_ACTIONS and bank in (None, event.deal.bank)
        if (left := event.inputs_as(FailureInputs).next_day)
    ]


class MovedLeg(NamedTuple):
    deal: Deal
    leg: str
    was: date
    now: date

    @property
    def warning(self) -> str:
        first = _("This moves the first leg of %(deal)s from %(was)s to %(now)s.")
        second = _("This moves the second leg of %(deal)s from %(was)s to %(now)s.")
        values = {"deal": self.deal, "was": formats.day(self.was), "now": formats.day(self.now)}
        return (first if self.leg == "first leg" else second) % values


def legs_moved_by(changes: Sequence[RowChange], *, on: date) -> list[MovedLeg]:
    added, removed = _closures(x.after for x in changes), _closures(x.before for x in changes)
    if added == removed:
        return []
    before = Calendars(since=on)
    after = before.changed(added=added, removed=removed)
    moved = []
    for deal in Deal.objects.filter(state__in=OPEN_STATES).order_by("pk"):
        was, now = _settlement_dates(deal, before, on), _settlement_dates(deal, after, on)
        moved += [MovedLeg(deal, leg, was[leg], now[leg]) for leg in was if was[leg] != now[leg]]
    return moved


def _closures(rows: Iterable[object]) -> set[Closure]:
    return {(row.date, row.calendar) for row in rows if isinstance(row, Holiday)}


def _settlement_dates(deal: Deal, calendars: Calendars, on: date) -> dict[str, date]:
    first = {"first leg": deal.due_date(calendars, on=on)} if deal.state == State.PROPOSED else {}
    matures = max(deal.maturity_date, on)
    return first | {"second leg": deal.calendar(calendars).roll_forward(matures)}
