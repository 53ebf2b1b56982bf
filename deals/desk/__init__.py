"""Everything that writes.

An instruction says what is wanted. `plan` works it out and writes nothing. `commit` plans it
again under the bank's lock and records it, or sets it aside for a supervisor.
"""

from deals.desk.day.closing import close_day
from deals.desk.day.holidays import refresh_holidays
from deals.desk.day.settling import settle_everything_due
from deals.desk.day.setup import set_up_desk
from deals.desk.drafting.instructions import (
    Adjustment,
    Correction,
    Instruction,
    Lift,
    Lot,
    Proposal,
    Rebooking,
    Resale,
    Reversal,
    Transfer,
    Transition,
)
from deals.desk.drafting.plans import Plan
from deals.desk.machinery.approvals import approve, reject, take_back
from deals.desk.machinery.committing import commit
from deals.desk.machinery.planning import plan
from deals.desk.machinery.tendering import commit_tender
from deals.desk.reviews import review
from deals.desk.tenders.instructions import (
    Allotting,
    Announcement,
    Bidding,
    Cancellation,
    NewBid,
    StrikeOut,
)
from deals.desk.tenders.planning import plan_tender

__all__ = [
    "Adjustment",
    "Allotting",
    "Announcement",
    "Bidding",
    "Cancellation",
    "Correction",
    "Instruction",
    "Lift",
    "Lot",
    "NewBid",
    "Plan",
    "Proposal",
    "Rebooking",
    "Resale",
    "Reversal",
    "StrikeOut",
    "Transfer",
    "Transition",
    "approve",
    "close_day",
    "commit",
    "commit_tender",
    "plan",
    "plan_tender",
    "refresh_holidays",
    "reject",
    "review",
    "set_up_desk",
    "settle_everything_due",
    "take_back",
]
