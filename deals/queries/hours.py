"""The hours in which a step belongs, and what was booked outside them.

A request is often keyed in after it arrives, so an hour stops nothing. And the clock says nothing
about a business date that is not the real one.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.formats import time_format
from django.utils.translation import gettext as _

from deals.core.clock import Hours, jakarta_time
from deals.core.records import grouped
from deals.ledger.closed_tables import TablesAtClose
from deals.models import Action, Deal, Event, Tender
from deals.models.actions import CORRECTIONS
from deals.models.inputs import BidInputs
from deals.reference.models import FacilityTerms

TIMED = (Action.PROPOSE, Action.FIRST_LEG, Action.SECOND_LEG)


class OutOfHours(NamedTuple):
    action: Action
    at: time
    hours: Hours
    subject: Deal | Tender
    """A deal that is only planned has no id yet."""

    def __str__(self) -> str:
        about = {"step": self.action.label, "time": time_format(self.at), "hours": self.hours}
        return _("%(step)s: %(time)s in Jakarta is outside its hours (%(hours)s).") % about


def hours_of(action: str, deal: Deal, terms: FacilityTerms | None) -> Hours:
    """`terms` are those of the day of the step, and not of the deal's trade date."""
    if terms and action == Action.SECOND_LEG:
        return Hours(closes=terms.second_legs_until)
    is_request = not (deal.tender_id or deal.is_successor or deal.opening_reference)
    if not (terms and is_request):
        return Hours()
    return terms.hours if action == Action.PROPOSE else Hours(closes=terms.closes_at)


def out_of_hours(
    steps: Iterable[tuple[str, Deal]], tables: TablesAtClose, *, at: datetime | None = None
) -> Iterator[OutOfHours]:
    """Judge the steps of one plan. A deal that starts as it is booked is named once."""
    if not (clock := jakarta_time(on=tables.day, at=at)):
        return
    named: list[Deal] = []
    for action, deal in (x for x in steps if x[0] in TIMED):
        hours = hours_of(action, deal, tables.terms(deal.facility_id))
        if not hours.holds(clock) and deal not in named:
            named.append(deal)
            yield OutOfHours(Action(action), clock, hours, deal)


def late_bids(tender: Tender, *, at: datetime | None = None) -> Iterator[OutOfHours]:
    if (clock := jakarta_time(on=tender.date, at=at)) and not tender.window.holds(clock):
        yield OutOfHours(Action.BID, clock, tender.window, tender)


def booked_out_of_hours(events: QuerySet[Event], tables: TablesAtClose) -> list[OutOfHours]:
    """Judge a day's events, but for those of its corrections, which belong to no hour."""
    wanted = (*TIMED, Action.BID, *CORRECTIONS)
    events = events.filter(action__in=wanted).select_related("deal")
    events = events.defer("working", "figures", "deal__terms", "deal__figures")
    plans = grouped((event.plan_id, event) for event in events)
    found: list[OutOfHours] = []
    tenders = Tender.objects.filter(date=tables.day).in_bulk()
    for first, *rest in (x for x in plans.values() if not any(each.is_mend for each in x)):
        if first.action == Action.BID:
            found += late_bids(tenders[first.inputs_as(BidInputs).tender], at=first.at)
        else:
            steps = [(x.action, x.deal) for x in (first, *rest) if x.deal]
            found += out_of_hours(steps, tables, at=first.at)
    return found
