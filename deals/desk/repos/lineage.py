"""A deal and those that it replaces are one agreement, booked more than once."""

from datetime import date
from typing import Any

from django.db.models import QuerySet

from deals.models import Deal


def lineage(deal: Deal) -> list[int]:
    """List the ids of the deal and of each that it replaces through rebookings, latest first."""
    numbers = [deal.pk] if deal.pk else []
    if earlier := deal.replaces_id:
        replaced = dict(_restated(deal) if deal.opening_reference else _rebooked(deal.trade_date))
        while earlier:
            numbers.append(earlier)
            earlier = replaced.get(earlier)
    return numbers


def _rebooked(trade_date: date) -> QuerySet[Any, tuple[int, int | None]]:
    """A replacement keeps its trade date, so one query finds the whole chain."""
    deals = Deal.objects.filter(trade_date=trade_date, replaces__isnull=False)
    return deals.order_by().values_list("pk", "replaces")


def _restated(deal: Deal) -> QuerySet[Any, tuple[int, int | None]]:
    """A deal from the opening book can be given another trade date, but keeps its reference."""
    deals = Deal.objects.filter(bank=deal.bank_id, opening_reference=deal.opening_reference)
    return deals.order_by().values_list("pk", "replaces")
