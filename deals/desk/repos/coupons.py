"""Planning the coupons that a deal's securities pay to its bank."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from calculations import Security
from calculations.accrual import coupon_payment
from calculations.legs import coupons_between
from calculations.quotes import Figures, amount_figures
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan
from deals.desk.repos import custody, timing
from deals.models import Action, Deal
from deals.models.inputs import PaymentInputs, ReversalInputs
from deals.queries.steps import unreversed_entries, unreversed_steps


def plan_coupon(plan: Plan, deal: Deal, security: Security, nominal: Decimal, day: date) -> None:
    working = coupon_payment(security, nominal, coupon_date=day)
    plan.enter(entries.coupon(working[-1].amount))
    plan.conclude(
        Action.COUPON,
        deal=deal,
        inputs=PaymentInputs(series=security.series, coupon_date=day),
        figures=amount_figures(coupon=working[-1].amount),
        working=working,
    )


def plan_missed_coupons(plan: Plan, deal: Deal, *, after: date, until: date) -> None:
    """Those that fell while a late holiday or a mistake kept the deal from running."""
    earlier = deal.rolled_from
    # What the deal before still held on a day was paid under that deal.
    carried_until = earlier and (earlier.end_date or timing.effective_date(earlier, on=plan.on))
    for lot in deal.lots:
        security = lot.security.details()
        for day in security.coupon_dates(after=after, until=until):
            was_carried = carried_until and day <= carried_until
            nominal = lot.nominal - (lot.carried if was_carried else 0)
            if nominal and not custody.covered(day):
                plan_coupon(plan, deal, security, nominal, day)


def reverse_coupons(plan: Plan, deal: Deal, *, after: date, reason: str) -> None:
    """Those, and redemptions, paid for days when the deal as it now stands held nothing."""
    for event in unreversed_steps(deal, Action.COUPON, Action.REDEMPTION):
        paid = event.inputs_as(PaymentInputs)
        day = paid.coupon_date or paid.matured_on or date.min
        if day <= after or (event.action == Action.COUPON and custody.covered(day)):
            continue
        for entry in plan.not_yet_reversed(unreversed_entries(event)):
            plan.enter(entries.reversal(entry, reason))
        inputs = replace(ReversalInputs.read(event.inputs), takes_back=(event.pk,))
        plan.conclude(Action.REVERSAL, deal=deal, note=reason, inputs=inputs)


def coupons_at_end(deal: Deal, *, on: date) -> Figures:
    """The term's coupons again, if the deal ends on another day or a coupon has been corrected."""
    if on == deal.maturity_date and deal.current_repo == deal.repo:
        return {}
    working = coupons_between(deal.current_repo, after=deal.value_date, until=on)
    return amount_figures(coupons_in_term=working[-1].amount)
