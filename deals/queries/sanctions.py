"""Where a bank stands with its sanctions."""

from datetime import date

from django.db.models import QuerySet

from calculations.sanctions import LOOK_BACK, counted_failures
from deals.models import Suspension
from deals.reference.models import Bank


def suspension_on(bank: Bank, day: date) -> Suspension | None:
    return bank.suspensions.filter(first_date__lte=day, last_date__gte=day).first()


def answering_suspensions(bank: Bank) -> QuerySet[Suspension]:
    """Latest first. Each restarted the count of failures, even if it was lifted."""
    return Suspension.ever.filter(bank=bank, undone_by=None)


def failures_counted(bank: Bank, day: date) -> int:
    """Those that count towards the next suspension."""
    recent = bank.reprimands.filter(date__gte=day - LOOK_BACK).values_list("date", flat=True)
    last = answering_suspensions(bank).values_list("date", flat=True).first()
    return counted_failures(recent, on=day, last_suspended_on=last)
