"""Keeping the short list of the series whose payments differ, so that Today can name them."""

from collections.abc import Collection, Iterable

from django.db import transaction

from deals.core.records import grouped
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.ledger.models import Account
from deals.models import WatchedSeries
from deals.models.inputs import PaymentDifference
from deals.queries.payments.differences import compare_payments
from deals.queries.payments.holders import PaymentDays
from deals.reference.models import Bank, Security


def look_at_every_book() -> dict[Bank, list[PaymentDifference]]:
    found = {}
    for bank in Bank.objects.all():
        with transaction.atomic():
            locks.lock_book(bank.pk)
            found[bank] = _look(bank.pk, None, PaymentDays(business_date()))
    return {bank: differences for bank, differences in found.items() if differences}


def look_at_series(security_ids: Collection[int]) -> None:
    """Look at each book that has held them. The caller holds the desk's lock."""
    _look_at(Account.objects.filter(security__in=security_ids).values_list("bank", "security"))


def look_again(*, bank: Bank | None = None) -> None:
    """Look at what is watched in one book, or in all. The caller holds that lock."""
    watched = WatchedSeries.objects.filter(bank=bank) if bank else WatchedSeries.objects.all()
    _look_at(watched.values_list("bank", "security"))


def _look_at(pairs: Iterable[tuple[int, int]]) -> None:
    if by_bank := grouped(pairs):
        days = PaymentDays(business_date())
        for bank_id, security_ids in by_bank.items():
            _look(bank_id, set(security_ids), days)


def _look(bank_id: int, only: Collection[int] | None, days: PaymentDays) -> list[PaymentDifference]:
    found = compare_payments(bank_id, days, only=only)
    differing = {difference.series for difference in found.differences}
    watched = WatchedSeries.objects.filter(bank=bank_id)
    (watched if only is None else watched.filter(security__in=only)).delete()
    WatchedSeries.objects.bulk_create(
        WatchedSeries(bank_id=bank_id, security=security, differs=security.series in differing)
        for security in Security.objects.filter(series__in=differing | found.unsettled)
    )
    return found.differences
