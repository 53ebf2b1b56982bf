"""Planning the opening holdings that need a supervisor: the large ones, and any that come late."""

from collections.abc import Sequence
from datetime import date

from calculations.money import MAX_AMOUNT, ZERO, total
from deals.core.progress import Progress
from deals.desk.drafting.instructions import StatedHolding
from deals.desk.opening.plans import OpeningPlan
from deals.desk.transfers import Transfer

NOTE = "Opening holding"


def deposit_of(holding: StatedHolding, *, as_of: date) -> Transfer:
    figures = holding.model_dump(exclude={"row"})
    return Transfer(action="deposit", **figures, note=NOTE, as_of=as_of, is_opening_holding=True)


def plan_holdings(plan: OpeningPlan, items: Sequence[StatedHolding], progress: Progress) -> None:
    for done, stated in enumerate(items, start=1):
        with plan.keeping_refusals(stated):
            part = plan.books.plan_for(plan.bank(stated.bank))
            deposit_of(stated, as_of=plan.counts_from).draw_up(part)
            plan.add(stated, part)
            sums = plan.holding_totals
            sums[stated.asset] = sums.get(stated.asset, ZERO) + stated.amount
        progress(done)
    worths = [plan.books.controls.worth([side]) for side in plan.holding_totals.items()]
    if None not in worths:
        plan.worth = min(total(filter(None, worths)), MAX_AMOUNT)
