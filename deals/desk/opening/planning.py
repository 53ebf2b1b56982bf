"""From any of the opening book's files to its plan."""

from datetime import date

from deals.core import formats
from deals.core.progress import Progress, unwatched
from deals.desk.drafting.instructions import (
    OpeningDeals,
    OpeningFile,
    OpeningHoldings,
    OpeningSanctions,
    check_texts,
)
from deals.desk.opening.deals import plan_deals
from deals.desk.opening.holdings import plan_holdings
from deals.desk.opening.plans import OpeningPlan
from deals.desk.opening.sanctions import plan_sanctions
from deals.ledger.days import first_day, require_desks_day
from deals.models import Action, Approval

MOST_OF_A_KIND = 10


def draw_up(
    asked: OpeningFile,
    *,
    on: date,
    approving: Approval | None = None,
    progress: Progress = unwatched,
) -> OpeningPlan:
    """Plan a file. A faulty row is listed in `obstacles` and not raised."""
    check_texts(asked)
    require_desks_day(counts_from := asked.as_of or first_day())
    plan = OpeningPlan(Action(asked.action), asked, on, counts_from, approving)
    match asked:
        case OpeningDeals():
            plan_deals(plan, asked.items, progress)
        case OpeningSanctions():
            plan_sanctions(plan, asked.items, progress)
        case OpeningHoldings():
            plan_holdings(plan, asked.items, progress)
    plan.catch_up()
    plan.notes = formats.first_few(plan.notes, MOST_OF_A_KIND)
    plan.obstacles.sort(key=lambda obstacle: obstacle.row or 0)
    for of_a_kind in plan.doubts.values():
        plan.warnings += formats.first_few(of_a_kind, MOST_OF_A_KIND)
    return plan
