"""Bringing the default holidays up to date on a desk that is running."""

from datetime import date
from typing import NamedTuple

from django.db import transaction

from deals.ledger import locks
from deals.ledger.days import business_date
from deals.models import Deal
from deals.models.states import OPEN_STATES, State
from deals.reference import default_holidays
from deals.reference.changes import RowChange
from deals.reference.lookups import Calendars


class MovedLeg(NamedTuple):
    deal: Deal
    leg: str
    was: date
    now: date


@transaction.atomic
def refresh_holidays() -> tuple[list[RowChange], list[MovedLeg]]:
    """Revise the default holidays after the business date. Return the changes and the legs moved.

    Deals keep their figures, as with any holiday that is declared late.
    """
    locks.lock_desk()
    today = business_date()
    if not (changes := default_holidays.revisions(after=today)):
        return [], []
    before = _settlement_dates(today)
    for change in changes:
        default_holidays.revise(change)
    after = _settlement_dates(today)
    return changes, [MovedLeg(*x, before[x], after[x]) for x in before if before[x] != after[x]]


def _settlement_dates(today: date) -> dict[tuple[Deal, str], date]:
    calendars, found = Calendars(since=today), {}
    for deal in Deal.objects.filter(state__in=OPEN_STATES).order_by("pk"):
        if deal.state == State.PROPOSED:
            found[deal, "first leg"] = deal.due_date(calendars, on=today)
        matures = max(deal.maturity_date, today)
        found[deal, "second leg"] = deal.calendar(calendars).roll_forward(matures)
    return found
