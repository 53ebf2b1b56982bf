"""A tender's bids, and what each of them won."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q, QuerySet

from calculations.money import ZERO, total
from deals.core.fields import total_of
from deals.core.prepared import prepared
from deals.models import Approval, Bid, Tender
from deals.models.tenders import TenderState
from deals.queries.waiting import waiting_requests


@dataclass(frozen=True)
class Award:
    bid: Bid
    allotted: Decimal | None = None
    """None until there is an allotment."""
    first_leg: Decimal | None = None
    deal_number: int | None = None


def all_tenders() -> QuerySet[Any]:
    """With `bid_count` and `total_bid`, of the bids that stand."""
    stands = Q(bids__struck_for="")
    sums = {
        "bid_count": Count("bids", filter=stands),
        "total_bid": total_of("bids__nominal", where=stands),
    }
    tenders = Tender.objects.select_related("facility").prefetch_related("ended_by")
    return tenders.annotate(**sums).order_by("-id")


def open_tenders(*, on: date) -> list[Any]:
    numbers = _open_numbers(on)
    return list(all_tenders().filter(pk__in=numbers)) if numbers else []


@prepared
def _open_numbers(on: date) -> QuerySet[Any, int]:
    return Tender.objects.filter(date=on, state=TenderState.OPEN).values_list("pk", flat=True)


def bids_in(tender: Tender) -> QuerySet[Bid]:
    return tender.bids.select_related("bank", "security")


def waiting_allotment(tender: Tender) -> Approval | None:
    return waiting_requests().filter(tender=tender).first()


def awards(tender: Tender) -> list[Award]:
    """In the order given, and as allotted, whatever has become of the deals since."""
    deals = tender.deals.values_list("replaces", "bid", "nominal", "first_leg", "pk")
    won = {bid: award for replaces, bid, *award in deals if not replaces}
    nothing = (ZERO,) if tender.state == TenderState.ALLOTTED else ()
    return [Award(bid, *won.get(bid.pk, nothing)) for bid in bids_in(tender)]


def previewed_awards(tender: Tender, preview: dict[str, Any]) -> list[Award]:
    bids = bids_in(tender).in_bulk()
    return [
        Award(bids[x["id"]], Decimal(x["allotted"]), x.get("first_leg") and Decimal(x["first_leg"]))
        for x in preview["bids"]
    ]


def ranked(rows: Iterable[Award]) -> list[Award]:
    return sorted(rows, key=lambda x: (bool(x.bid.struck_for), -x.bid.rate))


def cash_of(rows: Iterable[Award]) -> Decimal:
    return total(row.first_leg or ZERO for row in rows)
