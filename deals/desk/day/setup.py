"""Making an empty database into a desk, and keeping its default holidays up to date."""

from datetime import date

from django.db import transaction

from deals.core.clock import jakarta_date
from deals.core.validators import plausible_date
from deals.desk.drafting.values import checked
from deals.desk.repos.eligibility import check_business_day
from deals.ledger import locks
from deals.ledger.days import business_date, find_business_date, open_day
from deals.queries.agenda import MovedLeg, legs_moved_by
from deals.reference import default_holidays, defaults
from deals.reference.changes import RowChange
from deals.reference.lookups import Calendars
from deals.reference.models import DeskSettings


@transaction.atomic
def set_up_desk(*, first_date: date | None = None, custody: bool | None = None) -> date:
    locks.lock_desk()
    today = find_business_date()
    start = today or first_date or jakarta_date()
    checked(plausible_date, start)
    defaults.add_settings_and_facilities()
    settings = DeskSettings.load()
    if custody not in (None, settings.custody):
        settings.custody = bool(custody)
        settings.save()
    default_holidays.add_calendars(year=max(start, jakarta_date()).year, after=today or date.min)
    if today:
        return today
    calendars = Calendars(since=start)
    if first_date:
        check_business_day(calendars, first_date)
    business_day = calendars.jakarta.roll_forward(start)
    open_day(business_day, by=None)
    return business_day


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
