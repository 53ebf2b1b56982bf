"""These queries read a tender's bids, and what each of them won."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q, QuerySet

from calculations.money import ZERO, total
from deals.core.fields import total_of
from deals.models import Action, Approval, Bid, Deal, Event, Tender
from deals.models.approvals import Preview
from deals.models.inputs import BidInputs
from deals.models.tenders import TenderState
from deals.queries.waiting import waiting_requests


@dataclass(frozen=True)
class Award:
    bid: Bid
    allotted: Decimal | None = None
    first_leg: Decimal | None = None
    deal_number: int | None = None
    called_off: Deal | None = None
    """The allotted deal is here if its cash no longer stands: it is void, or it never started."""
    replacement: Deal | None = None
    """After several rebookings, the latest deal stands here."""


def all_tenders() -> QuerySet[Any]:
    stands = Q(bids__struck_for="")
    sums = {
        "bid_count": Count("bids", filter=stands),
        "total_bid": total_of("bids__nominal", where=stands),
    }
    tenders = Tender.objects.select_related("facility").prefetch_related("ended_by")
    return tenders.annotate(**sums).order_by("-id")


def bids_in(tender: Tender) -> QuerySet[Bid]:
    return tender.bids.select_related("bank", "security")


def how_bids_were_read(tender: Tender) -> list[str]:
    events = Event.objects.filter(action=Action.BID, date=tender.date).order_by("pk")
    entered = (event.inputs_as(BidInputs) for event in events.only("action", "inputs"))
    return [x.how_read for x in entered if x.tender == tender.pk and x.how_read]


def waiting_allotment(tender: Tender) -> Approval | None:
    return waiting_requests().filter(tender=tender).first()


def awards(tender: Tender) -> list[Award]:
    """List the bids in the order given. Their figures stay as allotted, whatever came after."""
    deals = list(tender.deals.defer("terms", "figures").order_by("pk"))
    won = {x.bid_id: x for x in deals if not x.replaces_id}
    replacements = {x.bid_id: x for x in deals if x.replaces_id}

    def award(bid: Bid) -> Award:
        if not (deal := won.get(bid.pk)):
            return Award(bid, ZERO if tender.state == TenderState.ALLOTTED else None)
        called_off = None if deal.earns_a_fee else deal
        replacement = replacements.get(bid.pk)
        return Award(bid, deal.nominal, deal.first_leg, deal.pk, called_off, replacement)

    return [award(bid) for bid in bids_in(tender)]


def previewed_awards(tender: Tender, preview: Preview) -> list[Award]:
    bids = bids_in(tender).in_bulk()
    return [
        Award(bids[x["id"]], Decimal(x["allotted"]), x.get("first_leg") and Decimal(x["first_leg"]))
        for x in preview.bids
    ]


def ranked(rows: Iterable[Award]) -> list[Award]:
    return sorted(rows, key=lambda x: (bool(x.bid.struck_for), -x.bid.rate))


def cash_of(rows: Iterable[Award]) -> Decimal:
    return total(row.first_leg or ZERO for row in rows)
