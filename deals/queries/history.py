"""Deals past and present."""

from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from deals.core.totals import total_of
from deals.models import Action, Deal, Ending, Event, Review, State, Verdict
from deals.models.reviews import Cause


def all_deals() -> QuerySet[Deal]:
    """Newest first, with what a list shows of each."""
    return Deal.objects.select_related("bank", "facility").order_by("-id")


def listed_deals() -> QuerySet[Deal]:
    return all_deals().prefetch_related("collateral")


def not_reviewed(deals: QuerySet[Deal]) -> QuerySet[Deal]:
    """A deal needs another review once it has moved on."""
    reviews = Review.objects.filter(deal=OuterRef("pk"), state=OuterRef("state"), cause="")
    return deals.filter(~Exists(reviews))


def open_flags() -> QuerySet[Review]:
    """A flag stays up until it is accepted. One about a table falls with the step that used it."""
    later = Review.objects.filter(deal=OuterRef("deal"), pk__gt=OuterRef("pk"))
    accepted = later.filter(verdict=Verdict.REVIEWED, clears_flags=True)
    undone = Event.objects.filter(deal=OuterRef("deal"), action=Action.UNDO, at__gt=OuterRef("at"))
    flags = Review.objects.filter(~Exists(accepted), verdict=Verdict.FLAGGED)
    flags = flags.exclude(Exists(undone), cause=Cause.SALE)
    return flags.exclude(~Q(cause=""), deal__ending=Ending.VOIDED)


def last_reviewed_as(deals: QuerySet[Deal], verdict: str) -> QuerySet[Deal]:
    flagged = Q(pk__in=open_flags().values("deal"))
    if verdict == Verdict.FLAGGED:
        return deals.filter(flagged)
    reviews = Review.objects.filter(verdict=verdict, state=F("deal__state"))
    return deals.filter(~flagged, pk__in=reviews.values("deal"))


def totals(deals: QuerySet[Deal]) -> list[Any]:
    """By currency, without the deals that were voided, or called off before any cash moved."""
    real = deals.exclude(Q(state=State.CANCELLED, start_date=None) | Q(ending=Ending.VOIDED))
    sums = {f"total_{name}": total_of(name) for name in ("nominal", "first_leg", "fee")}
    return list(real.order_by("currency").values("currency").annotate(count=Count("pk"), **sums))
