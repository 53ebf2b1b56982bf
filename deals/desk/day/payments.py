"""What securities pay, and failures cost, as the business date moves on."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial

from deals.desk.drafting.plans import Plan
from deals.desk.repos import charges, coupons, custody, portfolio, redemptions
from deals.queries.agenda import Agenda
from deals.queries.deferred import deferred
from deals.reference.models import Bank

Payments = defaultdict[date, list[tuple[Bank, Callable[[Plan], None]]]]


def payments_by_day(agenda: Agenda, *, until: date, has_custody: bool) -> Payments:
    """Each on the business day that it falls on, or the next. One that is overdue comes first."""
    found: Payments = defaultdict(list)

    def add(day: date, bank: Bank, pay: Callable[[Plan], None]) -> None:
        day = agenda.calendars.jakarta.roll_forward(max(day, agenda.next_business_day))
        found[day].append((bank, pay))

    for due in agenda.coupons(until=until):
        pay = partial(
            coupons.plan_coupon,
            deal=due.deal,
            security=due.pledge.security,
            nominal=due.pledge.nominal,
            day=due.coupon_date,
        )
        add(due.pay_date, due.deal.bank, pay)
    for deal in agenda.running:
        for day in {x.security.maturity_date for x in redemptions.matured_lots(deal, by=until)}:
            add(day, deal.bank, partial(redemptions.plan_redemptions, deal=deal, until=day))
    for each in portfolio.payments_due(until=until):
        add(each.day, each.lot.deal.bank, partial(portfolio.plan_payment, payment=each))
    # A reserved holding that matures is redeemed once its deal has started or released it.
    for bank, security, free, reserved in custody.holdings() if has_custody else ():
        for day in security.details().coupon_dates(after=agenda.on, until=until):
            whole = free + reserved
            add(day, bank, partial(custody.plan_coupon, security=security, nominal=whole, day=day))
        if free and security.maturity_date <= until:
            redeem = partial(custody.plan_redemption, security=security, nominal=free)
            add(security.maturity_date, bank, redeem)
    for deal, left in deferred(on=agenda.on):
        add(agenda.on, deal.bank, partial(charges.plan_deferred, deal=deal, due=left))
    return found
