"""The business date, and the day on which a book began."""

from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from deals.core.prepared import first, prepared
from deals.core.refusal import Refusal
from deals.ledger.models import BOOK_SIZE, BusinessDay, Entry
from deals.staff.models import User


def find_business_date() -> date | None:
    return first(_last_opened())


def business_date() -> date:
    if today := find_business_date():
        return today
    raise Refusal("no_desk", _("This desk is not set up yet. Run: repodesk init"))


def open_day(day: date, *, by: User | None) -> None:
    """Move the business date. From here on the database takes no entry dated earlier."""
    BusinessDay.objects.create(date=day, opened_by=by)


def first_entry_date(bank_id: int) -> date | None:
    return first(_entry_dates(bank_id * BOOK_SIZE + 1))


@prepared
def _entry_dates(entry_id: int) -> QuerySet[Entry, date]:
    return Entry.objects.filter(pk=entry_id).values_list("date", flat=True)


@prepared
def _last_opened() -> QuerySet[BusinessDay, date]:
    return BusinessDay.objects.order_by("-date").values_list("date", flat=True)[:1]
