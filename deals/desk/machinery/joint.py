"""The table of the plans that can span many banks."""

from collections.abc import Callable
from typing import NamedTuple

from deals.desk.balance_differences import plan_differences, record_differences
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.opening import planning as opening
from deals.desk.opening.recording import record_file
from deals.desk.tenders import planning as tenders
from deals.desk.tenders.recording import record_on_tender
from deals.models import Event
from deals.models.actions import TRAITS, Kind


class Joint(NamedTuple):
    draw_up: Callable[..., JointPlan]
    """It takes the instruction, the business date `on`, and the request that it is `approving`."""
    record: Callable[..., Event]
    """It writes the plan's own event, from the plan, the banks' events, `actor` and `approver`."""


JOINT = {
    Kind.TENDER: Joint(tenders.draw_up, record_on_tender),
    Kind.OPENING_BOOK: Joint(opening.draw_up, record_file),
    Kind.RECONCILIATION: Joint(plan_differences, record_differences),
}


def joint_for(action: str) -> Joint:
    return JOINT[TRAITS[action].kind]
