"""What a failure or a sale leaves to be booked as the next business day opens."""

from datetime import date

from deals.models import Action, Deal, Event
from deals.models.inputs import FailureInputs, NextDay
from deals.models.states import FAILING_ACTIONS
from deals.queries.steps import unreversed
from deals.reference.lookups import Calendars
from deals.reference.models import Bank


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
