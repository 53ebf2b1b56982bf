"""Where a bank stands with its sanctions."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from calculations.sanctions import LOOK_BACK, counted_failures
from deals.models import Reprimand, Suspension
from deals.reference.models import Bank


def suspension_on(bank: Bank, day: date) -> Suspension | None:
    return Suspension.objects.filter(bank=bank.pk, first_date__lte=day, last_date__gte=day).first()


def suspended_banks(*, on: date) -> set[int]:
    current = Suspension.objects.filter(first_date__lte=on, last_date__gte=on)
    return set(current.values_list("bank", flat=True))


def answering_suspensions(bank: Bank) -> QuerySet[Suspension]:
    """Return the suspensions that restarted the count of failures, lifted or not, latest first."""
    return Suspension.ever.filter(bank=bank, undone_by=None)


def failures_counted(bank: Bank, day: date) -> int:
    """Count the bank's failures that go towards its next suspension."""
    recent = counted_once(bank.reprimands.filter(date__gte=day - LOOK_BACK))
    last = answering_suspensions(bank).values_list("date", flat=True).first()
    return counted_failures((x.failed_on for x in recent), on=day, last_suspended_on=last)


def counted_once(reprimands: Iterable[Reprimand]) -> list[Reprimand]:
    """Sort reprimands by the day of failure, keeping only the first of those that count as one."""
    first: dict[object, Reprimand] = {}
    for each in sorted(reprimands, key=lambda x: (x.failed_on, x.pk is None, x.pk)):
        first.setdefault(each.counts_with or id(each), each)
    return list(first.values())
