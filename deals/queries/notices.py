"""The number that a letter to a bank carries."""

from deals.models import Event, Tender
from deals.models.actions import CORRECTIONS
from deals.models.states import FAILING_ACTIONS
from deals.reference.models import Bank


def notice_number(event: Event) -> str:
    """Number a bank's notices from 1 in each year, so that it can tell when one is missing.

    The third to bank A in 2026 is 003/A/2026. The count cannot change, since a bank's events are
    written one at a time and never removed. The events of one plan share a notice.
    """
    assert event.bank
    year = event.date.year
    if not event.plan_id:
        return f"N{event.pk:06d}/{year}"  # Release 1.1.0 issued it under this number.
    notices = Event.objects.filter(
        bank=event.bank,
        action__in=(*FAILING_ACTIONS, *CORRECTIONS),
        date__year=year,
        pk__lte=event.pk,
        plan_id__isnull=False,
    )
    return f"{notices.order_by().values('plan_id').distinct().count():03d}/{event.bank.code}/{year}"


def result_number(tender: Tender, allotment: Event, bank: Bank) -> str:
    """Number a winner's result by its tender, as in T000003/A/2026."""
    subject = tender if allotment.plan_id else f"N{allotment.pk:06d}"  # As release 1.1.0 issued it.
    return f"{subject}/{bank.code}/{allotment.date.year}"
