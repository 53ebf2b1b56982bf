"""A failure's charges, and a coupon that a sale leaves to the bank: at once, or a day later."""

from datetime import date
from typing import Any

from calculations.money import ZERO
from calculations.quotes import amount_figures
from calculations.working import Step, money
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan, as_inputs
from deals.desk.repos import coupons, custody
from deals.ledger.chart import EntryKind
from deals.models import Action
from deals.queries.coming import Coming, charge_date


def enter_or_leave(plan: Plan, due: Coming, *, ended_on: date) -> tuple[Coming, dict[str, Any]]:
    """Enter in the step in hand what its terms take at once.

    Return what is left for `plan_left` to book straight after it, and the step's input for what
    waits for the next close. It waits unless the step is made again as of an earlier day.
    """
    if not due.deal.agreed_terms.charges_next_day:
        _enter_charges(plan, due)
        due = Coming(due.deal, ZERO, ZERO, due.coupons)
    if not (due.charges or due.coupons) or charge_date(ended_on) <= plan.on:
        unpaid = {series: day for series, day in due.coupons.items() if not custody.covered(day)}
        return Coming(due.deal, due.penalty, due.price_fall_charge, unpaid), {}
    left: dict[str, Any] = dict(_figures(due))
    left["coupons"] = as_inputs(due.coupons)
    return Coming(due.deal, ZERO, ZERO, {}), {"next_day": left}


def plan_left(plan: Plan, due: Coming) -> None:
    for lot in due.deal.lots if due.coupons else ():
        if day := due.coupons.get(lot.series):
            coupons.plan_coupon(plan, due.deal, lot.security.details(), lot.nominal, day)
    if due.charges:
        _enter_charges(plan, due)
        steps = [Step(name, money(getattr(due, name))) for name in _figures(due)]
        figures = _figures(due) | amount_figures(charges=due.charges)
        plan.conclude(Action.PENALTY, deal=due.deal, figures=figures, working=steps)


def _figures(due: Coming) -> dict[str, Any]:
    amounts = {"penalty": due.penalty, "price_fall_charge": due.price_fall_charge}
    return amount_figures(**{name: amount or None for name, amount in amounts.items()})


def _enter_charges(plan: Plan, due: Coming) -> None:
    plan.enter(entries.charge(EntryKind.PENALTY, due.penalty, giro=plan.giro()))
    plan.enter(entries.charge(EntryKind.PRICE_FALL, due.price_fall_charge, giro=plan.giro()))
