from deals.models.approvals import Approval, ApprovalStatus
from deals.models.deals import OPEN_STATES, Collateral, Deal, Ending, State
from deals.models.events import Action, Event
from deals.models.receipts import Receipt
from deals.models.reviews import Review, Verdict
from deals.models.sanctions import Reprimand, Suspension

__all__ = [
    "OPEN_STATES",
    "Action",
    "Approval",
    "ApprovalStatus",
    "Collateral",
    "Deal",
    "Ending",
    "Event",
    "Receipt",
    "Reprimand",
    "Review",
    "State",
    "Suspension",
    "Verdict",
]
