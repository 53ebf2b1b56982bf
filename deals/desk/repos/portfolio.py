"""The coupons and redemptions of the securities that the desk bought in outright sales."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Subquery

from calculations import Step
from calculations.accrual import coupon_payment
from calculations.quotes import amount_figures
from calculations.redemption import costs_in, gain_on, redemption
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan, as_inputs
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Collateral, Deal, Ending, Event
from deals.models.states import DESK_PAYMENTS
from deals.queries.steps import ending_step, standing_entries, standing_steps


@dataclass(frozen=True)
class Payment:
    lot: Collateral
    day: date
    cost: Decimal | None = None
    """Of the lot, where this redeems it. Otherwise it is a coupon."""


def payments_due(*, until: date) -> Iterator[Payment]:
    """All that have not been collected, however long ago they fell."""
    held = {series for x in balances.books(kinds=[AccountKind.SOLD]).values() for _, series in x}
    steps = Event.objects.filter(
        deal=OuterRef("deal"), action__in=(Action.SELL_OUTRIGHT, *DESK_PAYMENTS)
    ).order_by("-pk")
    lots = Collateral.objects.filter(
        series__in=held, deal__ending__in=(Ending.SOLD_OUTRIGHT, Ending.SOLD_EARLY)
    ).annotate(last_step=Subquery(steps.values("date")[:1]))
    # A step collects all that fell by its day, so most lots need no closer look.
    for lot in lots.select_related("security", "deal__bank").order_by("pk"):
        security = lot.security.details()
        if security.maturity_date <= until or security.coupon_dates(
            after=lot.last_step, until=until
        ):
            yield from _uncollected(lot, until)


def plan_payment(plan: Plan, payment: Payment) -> None:
    lot, security = payment.lot, payment.lot.security.details()
    if payment.cost is None:
        action, day_name = Action.DESK_COUPON, "coupon_date"
        working = coupon_payment(security, lot.nominal, coupon_date=payment.day)
        figures = amount_figures(coupon=working[-1].amount)
        plan.enter(entries.desk_coupon(working[-1].amount))
    else:
        action, day_name = Action.DESK_REDEMPTION, "matured_on"
        working = gain_on(redemption(security, lot.nominal), payment.cost)
        figures = amount_figures(**{step.name: step.amount for step in working})
        plan.enter(entries.desk_redemption(lot.series, lot.nominal, cost=payment.cost))
    inputs = as_inputs({"series": lot.series, day_name: payment.day})
    plan.conclude(action, deal=lot.deal, inputs=inputs, figures=figures, working=working)


def plan_missed_payments(plan: Plan, deal: Deal, working: Sequence[Step], *, sold_on: date) -> None:
    """For a sale that is made again as of an earlier day."""
    for lot in deal.lots:
        for payment in _payments(lot, working, after=sold_on, until=plan.on):
            plan_payment(plan, payment)


def take_back_payments(plan: Plan, deal: Deal, *, reason: str) -> None:
    """The sale is undone, so the securities never were the desk's."""
    for event in reversed(standing_steps(deal, *DESK_PAYMENTS)):
        for entry in standing_entries(event):
            plan.enter(entries.reversal(entry, reason))
        inputs = event.inputs | {"takes_back": [event.pk]}
        plan.conclude(Action.REVERSAL, deal=deal, note=reason, inputs=inputs)


def _uncollected(lot: Collateral, until: date) -> list[Payment]:
    steps = standing_steps(lot.deal, *DESK_PAYMENTS)
    own = [step for step in steps if step.inputs["series"] == lot.series]
    if any(step.action == Action.DESK_REDEMPTION for step in own):
        return []
    sale = ending_step(lot.deal)
    after = date.fromisoformat(own[-1].inputs["coupon_date"]) if own else sale.as_of
    return _payments(lot, sale.steps, after=after, until=until)


def _payments(lot: Collateral, sale: Sequence[Step], *, after: date, until: date) -> list[Payment]:
    costs = costs_in(sale, {each.series: each.nominal for each in lot.deal.lots})
    if lot.series not in costs:  # It had been redeemed before the sale.
        return []
    security = lot.security.details()
    found = [Payment(lot, day) for day in security.coupon_dates(after=after, until=until)]
    if security.maturity_date <= until:
        found.append(Payment(lot, security.maturity_date, costs[lot.series]))
    return found
