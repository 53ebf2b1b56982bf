"""A failure's charges, which are debited at once or on the next business day."""

from datetime import date

from calculations.quotes import amount_figures
from calculations.working import Step, money
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import EntryKind
from deals.models import Action, Deal
from deals.models.inputs import Inputs, NextDay
from deals.queries.deferred import charge_date


def charge_or_defer(
    plan: Plan, deal: Deal, due: NextDay, *, ended_on: date
) -> tuple[NextDay | None, NextDay | None]:
    """Enter in the act in hand the charges that the deal's terms take at once.

    Return the rest as `(overdue, next_day)`, of which at most one is set. It is overdue if the step
    counts for an earlier day, whose next business day has already opened. Otherwise it waits for
    the next close.
    """
    if not deal.agreed_terms.charges_next_day:
        _enter_charges(plan, due)
        due = NextDay(coupons=due.coupons)
    if not (due.charges or due.coupons):
        return None, None
    return (None, due) if charge_date(ended_on) > plan.on else (due, None)


def plan_deferred(plan: Plan, deal: Deal, due: NextDay, *, ended_on: date | None = None) -> None:
    """Book the charges that waited. A coupon left to the bank is paid when its date comes.

    With `ended_on` they are overdue, and count for the day when they should have been taken.
    """
    if due.charges:
        _enter_charges(plan, due)
        amounts = {"penalty": due.penalty, "price_fall_charge": due.price_fall_charge}
        steps = [Step(name, money(amount)) for name, amount in amounts.items() if amount]
        figures = amount_figures(**{x.name: x.amount for x in steps}, charges=due.charges)
        inputs = Inputs(as_of=ended_on and plan.as_of(charge_date(ended_on)))
        plan.conclude(Action.PENALTY, deal=deal, inputs=inputs, figures=figures, working=steps)


def _enter_charges(plan: Plan, due: NextDay) -> None:
    plan.enter(entries.charge(EntryKind.PENALTY, due.penalty, giro=plan.giro()))
    plan.enter(entries.charge(EntryKind.PRICE_FALL, due.price_fall_charge, giro=plan.giro()))
