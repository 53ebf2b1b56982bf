"""Everything that writes.

An instruction says what is wanted. `plan` works it out and writes nothing. `commit` plans it
again under a lock and records it, or sets it aside for a supervisor.
"""

from deals.desk.blocking import block_bank
from deals.desk.day.closing import close_day
from deals.desk.day.holidays import refresh_holidays
from deals.desk.day.settling import settle_everything_due
from deals.desk.day.setup import set_up_desk
from deals.desk.drafting.instructions import (
    Adjustment,
    Allotting,
    Announcement,
    Bidding,
    BookingOfDifferences,
    Cancellation,
    Correction,
    Instruction,
    LeftOutDeal,
    Lift,
    Lot,
    NewBid,
    OpeningDeals,
    OpeningHoldings,
    OpeningSanctions,
    PaymentSettlement,
    Proposal,
    Rebooking,
    Resale,
    Restatement,
    Reversal,
    StatedDeal,
    StatedHolding,
    StatedLot,
    StatedQuote,
    StatedSanction,
    StrikeOut,
    TableChange,
    Transfer,
    Transition,
)
from deals.desk.drafting.plans import Plan
from deals.desk.machinery.approvals import approve, reject, take_back
from deals.desk.machinery.committing import commit
from deals.desk.machinery.planning import plan
from deals.desk.reconciling import explain_differences, reconcile
from deals.desk.reviews import review

__all__ = [
    "Adjustment",
    "Allotting",
    "Announcement",
    "Bidding",
    "BookingOfDifferences",
    "Cancellation",
    "Correction",
    "Instruction",
    "LeftOutDeal",
    "Lift",
    "Lot",
    "NewBid",
    "OpeningDeals",
    "OpeningHoldings",
    "OpeningSanctions",
    "PaymentSettlement",
    "Plan",
    "Proposal",
    "Rebooking",
    "Resale",
    "Restatement",
    "Reversal",
    "StatedDeal",
    "StatedHolding",
    "StatedLot",
    "StatedQuote",
    "StatedSanction",
    "StrikeOut",
    "TableChange",
    "Transfer",
    "Transition",
    "approve",
    "block_bank",
    "close_day",
    "commit",
    "explain_differences",
    "plan",
    "reconcile",
    "refresh_holidays",
    "reject",
    "review",
    "set_up_desk",
    "settle_everything_due",
    "take_back",
]
