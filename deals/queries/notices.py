"""The number that a letter to a bank carries."""

from deals.models import Event, Tender
from deals.models.actions import CORRECTIONS
from deals.models.states import FAILING_ACTIONS
from deals.reference.models import Bank

NOTIFIED = (*FAILING_ACTIONS, *CORRECTIONS)


def next_notice_number(bank: Bank, *, year: int) -> str:
    """Number a bank's notices from 1 in each year, so that it can tell when one is missing.

    The third to bank A in 2026 is 003/A/2026. The caller holds the lock of the bank's book.
    """
    notices = Event.objects.filter(bank=bank, action__in=NOTIFIED, date__year=year)
    # A notice that is numbered by its event, as in N000012/2026, stands outside the series.
    in_series = notices.exclude(notice_number__startswith="N").order_by().values("notice_number")
    return f"{in_series.distinct().count() + 1:03d}/{bank.code}/{year}"


def result_number(tender: Tender, allotment: Event, bank: Bank) -> str:
    """Number a winner's result as in T000003/A/2026, unless the allotment has its own number."""
    return f"{allotment.notice_number or tender}/{bank.code}/{allotment.date.year}"
