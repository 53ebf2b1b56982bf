from deals.models.approvals import Approval, ApprovalStatus, OpenRejection, Receipt
from deals.models.deals import Collateral, Deal
from deals.models.events import Event
from deals.models.reconciliations import Reconciliation
from deals.models.reviews import Review, Verdict
from deals.models.sanctions import Reprimand, Suspension
from deals.models.states import OPEN_STATES, Action, Ending, State
from deals.models.tenders import Bid, Tender
from deals.models.watched import WatchedSeries
