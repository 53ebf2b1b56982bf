"""The securities that the desk bought in outright sales: their coupons, redemption and resale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _

from calculations import Sale
from calculations.accrual import coupon_payment
from calculations.money import total
from calculations.quotes import amount_figures
from calculations.redemption import costs_in, gain_on, redemption, share_of
from calculations.securities import canonical_series
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Resale, checked
from deals.desk.drafting.plans import Plan
from deals.desk.repos import custody
from deals.ledger.chart import EntryKind
from deals.models import Action, Collateral, Deal, Event
from deals.models.actions import DESK_PAYMENTS
from deals.models.inputs import PaymentInputs, ResaleInputs, ReversalInputs
from deals.queries.portfolio import Bought, bought, sold_lots
from deals.queries.steps import unreversed_entries, unreversed_steps
from deals.reference import lookups
from deals.reference.models import Security
from deals.reference.models.rates import PLAUSIBLE_PRICE


@dataclass(frozen=True)
class Payment:
    lot: Collateral
    day: date
    nominal: Decimal
    cost: Decimal | None = None
    """Where this redeems the lot. Otherwise it is a coupon."""


def payments_due(*, until: date) -> Iterator[Payment]:
    """All that have not been collected, however long ago they fell."""
    steps = Event.objects.filter(
        deal=OuterRef("deal"), action__in=(Action.SELL_OUTRIGHT, *DESK_PAYMENTS)
    ).order_by("-pk")
    lots = list(sold_lots().values_list("pk", "security", Subquery(steps.values("date")[:1])))
    securities = Security.objects.in_bulk({security for _lot, security, _day in lots})

    @cache
    def has_paid(security: int, *, after: date) -> bool:
        details = securities[security].details()
        return details.maturity_date <= until or any(details.coupon_dates(after=after, until=until))

    # A step collects all that fell by its day, so most lots need no closer look.
    paying = [lot for lot, security, last_step in lots if has_paid(security, after=last_step)]
    for held in bought(Collateral.objects.filter(pk__in=paying)):
        yield from _payments(held, until=until)


def plan_payment(plan: Plan, payment: Payment) -> None:
    lot, nominal, security = payment.lot, payment.nominal, payment.lot.security.details()
    inputs = PaymentInputs(series=lot.series, nominal=nominal)
    if payment.cost is None:
        action, inputs = Action.DESK_COUPON, replace(inputs, coupon_date=payment.day)
        working = coupon_payment(security, nominal, coupon_date=payment.day)
        figures = amount_figures(coupon=working[-1].amount)
        plan.enter(entries.desk_coupon(working[-1].amount))
    else:
        action, inputs = Action.DESK_REDEMPTION, replace(inputs, matured_on=payment.day)
        working = gain_on(redemption(security, nominal), payment.cost)
        figures = amount_figures(**{step.name: step.amount for step in working})
        amounts = {"proceeds": nominal, "cost": payment.cost}
        plan.enter(entries.disposal(EntryKind.REDEMPTION, lot.series, nominal, **amounts))
    plan.conclude(action, deal=lot.deal, inputs=inputs, figures=figures, working=working)


def plan_missed_payments(plan: Plan, deal: Deal, sale: Sale, *, sold_on: date) -> None:
    """For a sale that is made again as of an earlier day."""
    costs = costs_in(sale.working, {lot.series: lot.nominal for lot in deal.lots})
    for lot in (each for each in deal.lots if each.series in costs):
        held = Bought(lot, sold_on, costs[lot.series], sale.coupons_kept.get(lot.series))
        for payment in _payments(held, until=plan.on):
            if payment.cost is None and custody.covered(payment.day):
                custody.plan_coupon(plan, lot.security, -payment.nominal, payment.day, deal=deal)
            plan_payment(plan, payment)


def reverse_payments(plan: Plan, deal: Deal, *, reason: str) -> None:
    """The sale is undone, so the securities never were the desk's."""
    for resale in unreversed_steps(deal, Action.RESALE):
        message = _("The desk has resold securities from %(deal)s. Reverse %(entry)s first.")
        raise Refusal("later_step", message, deal=deal, entry=unreversed_entries(resale).last())
    securities = {lot.series: lot.security for lot in deal.lots}
    for event in reversed(unreversed_steps(deal, *DESK_PAYMENTS)):
        for entry in unreversed_entries(event):
            plan.enter(entries.reversal(entry, reason))
        inputs = replace(ReversalInputs.read(event.inputs), takes_back=(event.pk,))
        plan.conclude(Action.REVERSAL, deal=deal, note=reason, inputs=inputs)
        if (day := inputs.coupon_date) and custody.covered(day):
            security, nominal = securities[inputs.series], inputs.nominal or Decimal(0)
            custody.plan_coupon(plan, security, nominal, day, deal=deal)


def plan_resale(plan: Plan, deal: Deal, resale: Resale) -> None:
    checked(validators.whole_units, resale.nominal)
    checked(PLAUSIBLE_PRICE, resale.price)
    nominal, held = total([resale.nominal]), _held(deal, canonical_series(resale.series))
    security = held.lot.security
    if nominal > held.nominal:
        message = _("The desk holds %(held)s of %(series)s from %(deal)s, and can resell no more.")
        most = formats.nominal(held.nominal)
        raise Refusal("insufficient_holding", message, held=most, series=security, deal=deal)
    if security.maturity_date <= plan.on:
        message = _("%(series)s has matured. The next close redeems it.")
        raise Refusal("security_matured", message, series=security)
    latest = lookups.latest_prices([security.pk], on=plan.on).get(security.pk)
    if latest and abs(latest.price - resale.price) > plan.controls.settings.largest_move:
        message = _("%(price)s is far from the latest price on file, %(latest)s.")
        prices = {"price": formats.percent(resale.price), "latest": formats.percent(latest.price)}
        plan.warnings.append(message % prices)
    *accrual, proceeds = held.value_of(nominal, resale.price, on=plan.on)
    outcome = gain_on(proceeds, cost := share_of(held.cost, nominal, held.nominal))
    amounts = {"proceeds": proceeds.amount, "cost": cost}
    entry = entries.disposal(EntryKind.RESALE, security.series, nominal, **amounts)
    plan.enter(replace(entry, note=resale.note))
    plan.conclude(
        Action.RESALE,
        deal=deal,
        note=resale.note,
        inputs=ResaleInputs(series=security.series, nominal=nominal, price=resale.price),
        figures=amount_figures(**{step.name: step.amount for step in outcome}),
        working=[*accrual, *outcome],
    )


def plan_payments_without(plan: Plan, deal: Deal, resale: Event) -> None:
    """What the desk would have collected since, had a resale that is now reversed not been made."""
    for held in bought(
        lot for lot in deal.lots if lot.series == resale.inputs_as(ResaleInputs).series
    ):
        others = tuple(step for step in held.steps if step != resale)
        for payment in _payments(replace(held, steps=others), until=plan.on):
            plan_payment(plan, payment)


def _held(deal: Deal, series: str) -> Bought:
    for held in bought(lot for lot in deal.lots if lot.series == series):
        return held
    message = _("The desk holds no %(series)s from %(deal)s. The portfolio lists what it holds.")
    raise Refusal("not_held", message, series=series, deal=deal)


def _payments(held: Bought, *, until: date) -> Iterator[Payment]:
    security = held.lot.security.details()
    for day in security.coupon_dates(after=held.banks_coupon or held.bought_on, until=until):
        if (nominal := held.uncollected(day)) > 0 and held.nominal:
            yield Payment(held.lot, day, nominal)
    if security.maturity_date <= until and held.nominal:
        yield Payment(held.lot, security.maturity_date, held.nominal, held.cost)
