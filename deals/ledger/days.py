"""The business date, and the days on which the desk and a book began."""

from datetime import date

from django.apps import apps
from django.utils.translation import gettext as _

from deals.core.database import last_id
from deals.core.refusal import Refusal
from deals.ledger.models import BOOK_SIZE, BusinessDay, Entry
from deals.reference.models import TableRow
from deals.staff.models import User


def find_business_date() -> date | None:
    return BusinessDay.objects.order_by("-date").values_list("date", flat=True).first()


def business_date() -> date:
    if today := find_business_date():
        return today
    raise Refusal("no_desk", _("This desk is not set up yet. Run: repodesk init"))


def open_day(day: date, *, by: User | None) -> None:
    """Move the business date. From here on the database takes no entry dated earlier."""
    BusinessDay.objects.create(date=day, opened_by=by, last_versions=last_versions())


def last_versions() -> dict[str | None, int]:
    tables = (x for x in apps.get_models() if issubclass(x, TableRow))
    return {x._meta.model_name: last_id(x.history.model) for x in tables}


def first_day() -> date:
    return BusinessDay.objects.values_list("date", flat=True).earliest("date")


def require_desks_day(day: date) -> None:
    if day > (today := business_date()):
        message = _("%(date)s has not opened yet. The business date is %(today)s.")
        raise Refusal("future_date", message, date=day, today=today)
    if day < (began := first_day()):
        message = _("%(date)s is before the desk began, on %(first)s.")
        raise Refusal("before_the_desk", message, date=day, first=began)


def first_entry_date(bank_id: int) -> date | None:
    return Entry.objects.filter(pk=bank_id * BOOK_SIZE + 1).values_list("date", flat=True).first()
