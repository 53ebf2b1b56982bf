"""What securities pay, and failures cost, as the business date moves on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from deals.desk.drafting.plans import Plan
from deals.desk.payments.posting import Poster
from deals.desk.repos import charges
from deals.models import Deal
from deals.queries.agenda import Agenda
from deals.queries.deferred import deferred
from deals.queries.payments.days import PaymentDays
from deals.queries.payments.differences import close_pays, coming_dues
from deals.queries.payments.dues import Due, Dues
from deals.reference.models import Bank


class Payment(NamedTuple):
    pay_date: date
    bank: Bank
    due: Due
    dues: Dues


def coming_payments(
    agenda: Agenda, *, until: date, starting: Sequence[Deal] = (), to_the_desk: bool = True
) -> list[Payment]:
    """List what a close up to `until` pays.

    What falls on a holiday is paid on the next business day.
    """
    days, banks, roll = PaymentDays(agenda.on), agenda.banks, agenda.calendars.jakarta.roll_forward
    found = [
        Payment(roll(max(due.day, agenda.next_business_day)), banks[dues.bank_id], due, dues)
        for dues, of_series in coming_dues(
            days, until=until, starting=starting, to_the_desk=to_the_desk
        )
        for due in of_series
        if (to_the_desk or not due.desks_deal) and close_pays(due, days)
    ]
    return sorted(found, key=lambda payment: payment.pay_date)


def plans_by_day(agenda: Agenda, *, until: date) -> Iterator[tuple[date, Iterator[Plan]]]:
    """Yield each day to open, with its plans. Record each plan before asking for the next."""
    payments: defaultdict[date, list[Payment]] = defaultdict(list, {until: []})
    for payment in coming_payments(agenda, until=until):
        payments[payment.pay_date].append(payment)
    failures = [(deal, left) for deal, left in deferred(on=agenda.on) if left.charges]

    def plans(day: date) -> Iterator[Plan]:
        for bank, of_bank in groupby(payments[day], lambda payment: payment.bank):
            poster = Poster(plan := Plan(bank, on=day))
            for _day, _bank, due, dues in of_bank:
                poster.settle(due)
                if due.is_redemption and not due.desks_deal:
                    poster.retire(dues, due, paid=due.owed)
            yield plan
        for deal, left in failures if day == agenda.next_business_day else ():
            charges.plan_deferred(plan := Plan(deal.bank, on=day), deal, left)
            yield plan

    for day in sorted({*payments, *([agenda.next_business_day] if failures else [])}):
        yield day, plans(day)
