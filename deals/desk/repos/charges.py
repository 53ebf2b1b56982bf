"""A failure's charges, and a coupon that a sale leaves to the bank: at once, or a day later."""

from dataclasses import replace
from datetime import date

from calculations.quotes import amount_figures
from calculations.working import Step, money
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan
from deals.desk.repos import coupons, custody
from deals.ledger.chart import EntryKind
from deals.models import Action, Deal
from deals.models.inputs import NextDay
from deals.queries.deferred import charge_date


def charge_or_defer(
    plan: Plan, deal: Deal, due: NextDay, *, ended_on: date
) -> tuple[NextDay | None, NextDay | None]:
    """Enter in the act in hand the charges that the deal's terms take at once.

    Return the rest in one of two places. In the first, its day has come, because the step is made
    again as of an earlier day. In the second, it waits for the next close.
    """
    if not deal.agreed_terms.charges_next_day:
        _enter_charges(plan, due)
        due = NextDay(coupons=due.coupons)
    if not (due.charges or due.coupons):
        return None, None
    if charge_date(ended_on) > plan.on:
        return None, due
    unpaid = {series: day for series, day in due.coupons.items() if not custody.covered(day)}
    return replace(due, coupons=unpaid), None


def plan_deferred(plan: Plan, deal: Deal, due: NextDay) -> None:
    for lot in deal.lots if due.coupons else ():
        if day := due.coupons.get(lot.series):
            coupons.plan_coupon(plan, deal, lot.security.details(), lot.nominal, day)
    if due.charges:
        _enter_charges(plan, due)
        amounts = {"penalty": due.penalty, "price_fall_charge": due.price_fall_charge}
        steps = [Step(name, money(amount)) for name, amount in amounts.items() if amount]
        figures = amount_figures(**{x.name: x.amount for x in steps}, charges=due.charges)
        plan.conclude(Action.PENALTY, deal=deal, figures=figures, working=steps)


def _enter_charges(plan: Plan, due: NextDay) -> None:
    plan.enter(entries.charge(EntryKind.PENALTY, due.penalty, giro=plan.giro()))
    plan.enter(entries.charge(EntryKind.PRICE_FALL, due.price_fall_charge, giro=plan.giro()))
