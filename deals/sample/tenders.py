"""The demo's tenders: one allotted, one cancelled, and one whose allotment waits today."""

from decimal import Decimal
from typing import Any, Literal

from deals import desk
from deals.desk.drafting.declaring import JointInstruction
from deals.models import Approval, Tender
from deals.sample.crew import BILLION, Crew

# The bank, which of the series, billions, and the rate.
BIDS = [
    ("MERANTI", 0, 60, "5.62"),
    ("CENDANA", 1, 45, "5.58"),
    ("GAHARU", 0, 80, "5.55"),
    ("MERANTI", 1, 40, "5.55"),
    ("CENDANA", 0, 50, "5.51"),
    ("GAHARU", 1, 30, "5.47"),
]
TARGET = Decimal(200 * BILLION)


class Tenders:
    def __init__(self, crew: Crew, bonds: list[str]) -> None:
        self.crew, self.bonds = crew, bonds

    def announce_and_cancel(self) -> None:
        tender = self.announce(facility="sharia-term-repo", tenor="7D", method="fixed", rate="5.5")
        self.send(desk.Cancellation(tender=tender.pk, reason="No bank bid by the cut-off."))

    def run_one(self) -> None:
        tender = self.take_bids(tenor="1M", value_lag_days=0)
        last = tender.bids.latest("pk")
        self.send(desk.StrikeOut(tender=tender.pk, bid=last.pk, reason="It came in late."))
        self.send(desk.Allotting(tender=tender.pk, amount=TARGET))
        self.crew.approve(Approval.objects.get(tender=tender))

    def leave_one_for_approval(self) -> None:
        """Its deals start on the next business day, so approving it clears the way to the close."""
        tender = self.take_bids(tenor="7D", value_lag_days=1)
        self.send(desk.Allotting(tender=tender.pk, amount=TARGET))

    def take_bids(self, *, tenor: str, value_lag_days: Literal[0, 1]) -> Tender:
        terms = {"facility": "term-repo", "method": "variable", "target": TARGET}
        tender = self.announce(**terms, tenor=tenor, value_lag_days=value_lag_days)
        bids = tuple(
            desk.NewBid(bank=bank, series=self.bonds[place], nominal=billions * BILLION, rate=rate)
            for bank, place, billions, rate in BIDS
        )
        self.send(desk.Bidding(tender=tender.pk, bids=bids))
        return tender

    def announce(self, **terms: Any) -> Tender:
        self.send(desk.Announcement(**terms))
        return Tender.objects.latest("pk")

    def send(self, instruction: JointInstruction) -> None:
        desk.commit(instruction, by=self.crew.operator)
