"""Bringing the default holidays up to date on a desk that is running."""

from django.db import transaction

from deals.ledger import locks
from deals.ledger.days import business_date
from deals.queries.moved_legs import MovedLeg, legs_moved_by
from deals.reference import default_holidays
from deals.reference.changes import RowChange


@transaction.atomic
def refresh_holidays() -> tuple[list[RowChange], list[MovedLeg]]:
    """Revise the default holidays after the business date. Return the changes and the legs moved.

    Deals keep their figures, as with any holiday that is declared late.
    """
    locks.lock_desk()
    today = business_date()
    changes = default_holidays.revisions(after=today)
    moved = legs_moved_by(changes, on=today)
    for change in changes:
        default_holidays.revise(change)
    return changes, moved
