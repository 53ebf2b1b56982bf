"""Securities that mature under repo. The bank is paid par, and they leave when the deal ends."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from calculations.money import ZERO, total
from calculations.quotes import amount_figures
from calculations.redemption import redemption
from deals.desk.drafting import entries
from deals.desk.drafting.entries import Carried
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import AccountKind
from deals.models import Action, Collateral, Deal
from deals.models.inputs import PaymentInputs
from deals.queries.steps import unreversed_steps


def matured_lots(deal: Deal, *, by: date) -> list[Collateral]:
    unmatured = deal.unmatured_lots(on=by)
    return [lot for lot in deal.lots if lot not in unmatured]


def plan_redemptions(plan: Plan, deal: Deal, *, until: date) -> None:
    """Those not yet paid."""
    for lot, nominal in _unpaid(deal, until):
        step = redemption(lot.security.details(), nominal)
        plan.enter(entries.redemption(step.amount))
        plan.conclude(
            Action.REDEMPTION,
            deal=deal,
            inputs=PaymentInputs(series=lot.series, matured_on=step.on),
            figures=amount_figures(redemption=step.amount),
            working=[step],
        )


def retired(deal: Deal, carried: Carried, *, on: date) -> Carried:
    """What leaves the books as the deal ends."""
    return {x.series: x.nominal - carried.get(x.series, ZERO) for x in matured_lots(deal, by=on)}


def plan_retirement_of_carried(plan: Plan, deal: Deal) -> None:
    """A rollover is called off, and what it frees had been redeemed under the deal before."""
    earlier = deal.rolled_from
    if earlier and not earlier.is_open:
        paid = {x.series: min(x.carried, _paid(earlier, x.series)) for x in deal.lots if x.carried}
        plan.enter(entries.retirement(paid, AccountKind.FREE))


def _unpaid(deal: Deal, until: date) -> Iterator[tuple[Collateral, Decimal]]:
    for lot in matured_lots(deal, by=until):
        paid_before = _paid(deal.rolled_from, lot.series) if deal.rolled_from else ZERO
        if nominal := lot.nominal - _paid(deal, lot.series) - min(lot.carried, paid_before):
            yield lot, nominal


def _paid(deal: Deal, series: str) -> Decimal:
    steps = unreversed_steps(deal, Action.REDEMPTION)
    return total(
        Decimal(x.figures["redemption"])
        for x in steps
        if x.inputs_as(PaymentInputs).series == series
    )
