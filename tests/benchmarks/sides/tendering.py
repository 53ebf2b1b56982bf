"""Five bids from each of a hundred banks, all of which win: allotted, or booked one by one."""

from datetime import timedelta
from decimal import Decimal
from itertools import cycle, islice

from calculations.money import total
from deals import desk
from deals.ledger.days import business_date
from deals.models import Bid, Deal, Tender
from deals.reference.models import Bank, Facility, FacilityRate, Security
from tests.benchmarks.sides.writing import NOMINAL, commit
from tests.benchmarks.workload import TENDER_BIDS

TERMS = {"facility": "term-repo", "tenor": "7D"}


def take_bids():
    today, facility = business_date(), Facility.objects.get(code=TERMS["facility"])
    Bank.objects.update(kind="conventional")
    FacilityRate.objects.create(date=today, facility=facility, tenor=TERMS["tenor"], rate=5)
    lasting = Security.objects.filter(maturity_date__gt=today + timedelta(days=60))
    series = lasting.filter(prices__date=today).earliest("series").series
    banks = list(Bank.objects.values_list("code", flat=True))
    for bank in banks:
        commit(desk.Transfer(action="deposit", bank=bank, asset=series, amount=10 * NOMINAL))
    commit(desk.Announcement(method="variable", **TERMS))
    bids = [
        desk.NewBid(bank=bank, series=series, nominal=NOMINAL, rate=5 + Decimal(number % 37) / 100)
        for number, bank in enumerate(islice(cycle(banks), TENDER_BIDS))
    ]
    commit(desk.Bidding(tender=Tender.objects.get().pk, bids=bids))


def allot():
    """Both the request and its approval. Returns the deals made, as the other way does."""
    tender = Tender.objects.get()
    whole = desk.Allotting(tender=tender.pk, amount=total(x.nominal for x in tender.bids.all()))
    commit(whole)
    return _deals_made()


def book_one_by_one():
    for bid in Bid.objects.select_related("bank", "security"):
        lot = desk.Lot(series=bid.security.series, nominal=bid.nominal)
        commit(desk.Proposal(bank=bid.bank.code, securities=[lot], **TERMS))
    return _deals_made()


def _deals_made():
    return Deal.objects.filter(trade_date=business_date(), facility__code=TERMS["facility"]).count()
