"""Deals past and present."""

from collections.abc import Collection
from typing import Any

from django.db.models import Case, Count, Exists, F, Max, OuterRef, Q, QuerySet, When

from deals.core.fields import MoneyField, total_of
from deals.core.records import grouped
from deals.models import Action, Collateral, Deal, Ending, Event, Review, State, Verdict
from deals.models.reviews import Cause
from deals.models.states import STEPS
from deals.reference.models import Security

_CALLED_OFF = Q(state=State.CANCELLED, start_date=None) | Q(ending=Ending.VOIDED)


def all_deals() -> QuerySet[Deal]:
    deals = Deal.objects.alias(
        counted_fee=Case(When(_CALLED_OFF, then=0), default=F("fee"), output_field=MoneyField())
    )
    return deals.select_related("bank", "facility").order_by("-id")


def listed_deals() -> QuerySet[Deal]:
    return all_deals().prefetch_related("collateral")


def attach_lots(deals: list[Deal]) -> list[Deal]:
    """Attach the deals' lots in two queries. Prefetching would build a query set for each deal."""
    lots = list(Collateral.objects.filter(deal__in=deals))
    securities = Security.objects.in_bulk({lot.security_id for lot in lots})
    for lot in lots:
        lot.security = securities[lot.security_id]
    by_deal = grouped((lot.deal_id, lot) for lot in lots)
    for deal in deals:
        deal.lots = by_deal[deal.pk]
    return deals


def current_reviews() -> QuerySet[Review]:
    """Return the supervisors' marks on deals that have taken no step since."""
    return Review.objects.filter(~Exists(_since().filter(action__in=STEPS)), cause="")


def _since() -> QuerySet[Event]:
    return Event.objects.filter(deal=OuterRef("deal"), pk__gt=OuterRef("last_event"))


def not_reviewed(deals: QuerySet[Deal]) -> QuerySet[Deal]:
    return deals.filter(~Exists(current_reviews().filter(deal=OuterRef("pk"))))


def standing_flags() -> QuerySet[Review]:
    """Return the flags whose cause stands, reviewed or not.

    A flag that a table change raised goes when the deal is voided or, if it is about a sale, when
    that sale is undone.
    """
    flags = Review.objects.filter(verdict=Verdict.FLAGGED)
    flags = flags.exclude(Exists(_since().filter(action=Action.UNDO)), cause=Cause.SALE)
    return flags.exclude(~Q(cause=""), deal__ending=Ending.VOIDED)


def open_flags() -> QuerySet[Review]:
    """Return the standing flags that no review has cleared, and whose row was not put back."""
    later = Review.objects.filter(deal=OuterRef("deal"), pk__gt=OuterRef("pk"))
    ends_it = Q(clears_flags=True) | (~Q(row="") & Q(row=OuterRef("row")))
    return standing_flags().filter(~Exists(later.filter(ends_it, verdict=Verdict.REVIEWED)))


def facts_to_review(numbers: Collection[int]) -> dict[int, str]:
    """Name each deal's last step and last flag, so that a review holds for those alone."""
    steps, flags = (
        dict(rows.filter(deal__in=numbers).order_by().values_list("deal").annotate(Max("pk")))
        for rows in (
            Event.objects.filter(action__in=STEPS),
            Review.objects.filter(verdict=Verdict.FLAGGED),
        )
    )
    return {x: f"{x}-{steps.get(x, 0)}-{flags.get(x, 0)}" for x in numbers}


def flagged_deals() -> set[int]:
    return set(open_flags().order_by().values_list("deal", flat=True))


def review_marks(deals: list[Deal]) -> dict[int, Verdict]:
    numbers = [deal.pk for deal in deals]
    reviews = current_reviews().filter(deal__in=numbers, verdict=Verdict.REVIEWED)
    marks = dict.fromkeys(reviews.order_by().values_list("deal", flat=True), Verdict.REVIEWED)
    return marks | dict.fromkeys(flagged_deals(), Verdict.FLAGGED)


def last_reviewed_as(deals: QuerySet[Deal], verdict: str) -> QuerySet[Deal]:
    flagged = Q(pk__in=open_flags().values("deal"))
    if verdict == Verdict.FLAGGED:
        return deals.filter(flagged)
    reviews = current_reviews().filter(verdict=verdict)
    return deals.filter(~flagged, pk__in=reviews.values("deal"))


def totals(deals: QuerySet[Deal]) -> list[Any]:
    """Total the deals by currency, without those voided or called off before any cash moved."""
    real = deals.exclude(_CALLED_OFF)
    sums = {f"total_{name}": total_of(name) for name in ("nominal", "first_leg", "fee")}
    return list(real.order_by("currency").values("currency").annotate(count=Count("pk"), **sums))
