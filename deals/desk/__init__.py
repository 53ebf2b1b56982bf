"""Everything that writes.

An instruction says what is wanted. `plan` works it out and writes nothing. `commit` plans it
again under a lock and records it, or sets it aside for a supervisor.
"""

from deals.desk.corrections.adjusting import Adjustment
from deals.desk.corrections.left_out import LeftOutDeal
from deals.desk.corrections.lifting import Lift
from deals.desk.corrections.rebooking import Rebooking, Restatement, StatedQuote
from deals.desk.corrections.replacing import Reversal
from deals.desk.corrections.reversing import Correction
from deals.desk.day.closing import Close
from deals.desk.day.settling import settle_everything_due
from deals.desk.day.setup import refresh_holidays, set_up_desk
from deals.desk.drafting.declaring import Instruction, TableChange
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Lot, StatedDeal, StatedLot, StatedSanction
from deals.desk.machinery.approvals import approve, reject, take_back
from deals.desk.machinery.committing import commit
from deals.desk.machinery.planning import plan
from deals.desk.opening.deals import OpeningDeals
from deals.desk.opening.files import OpeningHoldings, StatedHolding
from deals.desk.opening.sanctions import OpeningSanctions
from deals.desk.payments.posting import PaymentSettlement
from deals.desk.reconciling import BookingOfDifferences, Explanation, reconcile
from deals.desk.repos.amending import Amendment
from deals.desk.repos.proposing import Proposal
from deals.desk.repos.resales import Resale
from deals.desk.repos.transitions import Transition
from deals.desk.supervising import Blocking, Reviewing
from deals.desk.tenders.announcing import Announcement, Cancellation
from deals.desk.tenders.bidding import Allotting, Bidding, NewBid, StrikeOut
from deals.desk.transfers import Transfer
