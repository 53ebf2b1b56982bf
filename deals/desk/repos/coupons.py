"""Planning the coupons that a deal's securities pay to its bank."""

from datetime import date
from decimal import Decimal

from calculations import Security
from calculations.accrual import coupon_payment
from calculations.legs import coupons_between
from calculations.quotes import Figures, amount_figures
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan, as_inputs
from deals.models import Action, Deal


def plan_coupon(plan: Plan, deal: Deal, security: Security, nominal: Decimal, day: date) -> None:
    working = coupon_payment(security, nominal, coupon_date=day)
    plan.enter(entries.coupon(working[-1].amount))
    plan.conclude(
        Action.COUPON,
        deal=deal,
        inputs=as_inputs({"series": security.series, "coupon_date": day}),
        figures=amount_figures(coupon=working[-1].amount),
        working=working,
    )


def plan_missed_coupons(plan: Plan, deal: Deal) -> None:
    """Those that fell while a late holiday held up the first leg."""
    earlier = deal.rolled_from
    for lot in deal.lots:
        security = lot.pledge().security
        for day in security.coupon_dates(after=deal.value_date, until=plan.on):
            # What the deal before still held that day was paid under that deal.
            was_carried = earlier and day <= (earlier.end_date or day)
            if nominal := lot.nominal - (lot.carried if was_carried else 0):
                plan_coupon(plan, deal, security, nominal, day)


def coupons_at_end(deal: Deal, *, on: date) -> Figures:
    """The term's coupons again, for a deal that ends before or after the day agreed."""
    if on == deal.maturity_date:
        return {}
    working = coupons_between(deal.repo, after=deal.value_date, until=on)
    return amount_figures(coupons_in_term=working[-1].amount)
