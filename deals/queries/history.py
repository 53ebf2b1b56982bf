"""Deals past and present."""

from collections import defaultdict
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from deals.core.fields import total_of
from deals.models import Action, Collateral, Deal, Ending, Event, Review, State, Verdict
from deals.models.reviews import Cause
from deals.reference.models import Security


def all_deals() -> QuerySet[Deal]:
    """Return every deal, newest first, with its bank and facility."""
    return Deal.objects.select_related("bank", "facility").order_by("-id")


def listed_deals() -> QuerySet[Deal]:
    return all_deals().prefetch_related("collateral")


def attach_lots(deals: list[Deal]) -> list[Deal]:
    """Attach the deals' lots in two queries. Prefetching would build a query set for each deal."""
    lots = list(Collateral.objects.filter(deal__in=deals))
    securities = Security.objects.in_bulk({lot.security_id for lot in lots})
    by_deal = defaultdict(list)
    for lot in lots:
        lot.security = securities[lot.security_id]
        by_deal[lot.deal_id].append(lot)
    for deal in deals:
        deal.lots = by_deal[deal.pk]
    return deals


def not_reviewed(deals: QuerySet[Deal]) -> QuerySet[Deal]:
    """Keep the deals that nobody has reviewed in their present state."""
    reviews = Review.objects.filter(deal=OuterRef("pk"), state=OuterRef("state"), cause="")
    return deals.filter(~Exists(reviews))


def open_flags() -> QuerySet[Review]:
    """Return the flags that no later review has cleared.

    A flag that a table change raised also goes when the deal is voided or, if it is about a sale,
    when that sale is undone.
    """
    later = Review.objects.filter(deal=OuterRef("deal"), pk__gt=OuterRef("pk"))
    accepted = later.filter(verdict=Verdict.REVIEWED, clears_flags=True)
    since = Event.objects.filter(deal=OuterRef("deal"), pk__gt=OuterRef("last_event"))
    undone = since.filter(action=Action.UNDO)
    flags = Review.objects.filter(~Exists(accepted), verdict=Verdict.FLAGGED)
    flags = flags.exclude(Exists(undone), cause=Cause.SALE)
    return flags.exclude(~Q(cause=""), deal__ending=Ending.VOIDED)


def open_flag_numbers() -> list[tuple[int, int]]:
    """Return the id of each open flag with the id of its deal, latest first."""
    return list(open_flags().order_by("-pk").values_list("pk", "deal"))


def open_flags_on(deal_number: int) -> list[Review]:
    return list(open_flags().filter(deal=deal_number))


def review_marks(deals: list[Deal]) -> dict[int, Verdict]:
    """Return, by deal, whether it has an open flag or else was reviewed in its present state."""
    numbers = [deal.pk for deal in deals]
    reviews = Review.objects.filter(
        deal__in=numbers, verdict=Verdict.REVIEWED, state=F("deal__state")
    )
    marks = dict.fromkeys(reviews.order_by().values_list("deal", flat=True), Verdict.REVIEWED)
    return marks | {deal: Verdict.FLAGGED for _flag, deal in open_flag_numbers()}


def last_reviewed_as(deals: QuerySet[Deal], verdict: str) -> QuerySet[Deal]:
    flagged = Q(pk__in=open_flags().values("deal"))
    if verdict == Verdict.FLAGGED:
        return deals.filter(flagged)
    reviews = Review.objects.filter(verdict=verdict, state=F("deal__state"))
    return deals.filter(~flagged, pk__in=reviews.values("deal"))


def totals(deals: QuerySet[Deal]) -> list[Any]:
    """Total the deals by currency, without those voided or called off before any cash moved."""
    real = deals.exclude(Q(state=State.CANCELLED, start_date=None) | Q(ending=Ending.VOIDED))
    sums = {f"total_{name}": total_of(name) for name in ("nominal", "first_leg", "fee")}
    return list(real.order_by("currency").values("currency").annotate(count=Count("pk"), **sums))
