"""Deals past and present."""

from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from deals.core.totals import total_of
from deals.models import Deal, Ending, Review, State, Verdict


def all_deals() -> QuerySet[Deal]:
    """Newest first, with what a list shows of each."""
    return Deal.objects.select_related("bank", "facility").order_by("-id")


def not_reviewed(deals: QuerySet[Deal]) -> QuerySet[Deal]:
    """A deal needs another review once it has moved on."""
    return deals.filter(
        ~Exists(Review.objects.filter(deal=OuterRef("pk"), state=OuterRef("state")))
    )


def last_reviewed_as(deals: QuerySet[Deal], verdict: str) -> QuerySet[Deal]:
    """A flag stays up until a later review, however the deal moves on."""
    later = Review.objects.filter(deal=OuterRef("deal"), pk__gt=OuterRef("pk"))
    reviews = Review.objects.filter(~Exists(later), verdict=verdict)
    if verdict != Verdict.FLAGGED:
        reviews = reviews.filter(state=F("deal__state"))
    return deals.filter(pk__in=reviews.values("deal"))


def totals(deals: QuerySet[Deal]) -> list[Any]:
    """By currency, without the deals that were voided, or called off before any cash moved."""
    real = deals.exclude(Q(state=State.CANCELLED, start_date=None) | Q(ending=Ending.VOIDED))
    sums = {f"total_{name}": total_of(name) for name in ("nominal", "first_leg", "fee")}
    return list(real.order_by("currency").values("currency").annotate(count=Count("pk"), **sums))
