"""Deals past and present."""

from typing import Any

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from deals.core.totals import total_of
from deals.models import Deal, Review, State


def all_deals() -> QuerySet[Deal]:
    """Newest first, with what a list shows of each."""
    return Deal.objects.select_related("bank", "facility").order_by("-id")


def with_verdicts(deals: QuerySet[Deal]) -> QuerySet[Any]:
    """Adds `last_verdict`, and `verdict`, which is None once the deal has moved on from it."""
    reviews = Review.objects.filter(deal=OuterRef("pk")).order_by("-id").values("verdict")
    return deals.alias(
        last_verdict=Subquery(reviews[:1]),
        verdict=Subquery(reviews.filter(state=OuterRef("state"))[:1]),
    )


def totals(deals: QuerySet[Deal]) -> list[Any]:
    """By currency, without the deals that were called off before any cash moved."""
    real = deals.exclude(Q(state=State.CANCELLED, start_date=None))
    sums = {f"total_{name}": total_of(name) for name in ("nominal", "first_leg", "fee")}
    return list(real.order_by("currency").values("currency").annotate(count=Count("pk"), **sums))
