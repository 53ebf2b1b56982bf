"""Coupons and redemptions on what the banks hold outside a repo, where the desk has custody."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from calculations.accrual import coupon_payment
from calculations.quotes import amount_figures
from calculations.redemption import redemption
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Deal, Event
from deals.models.inputs import CloseInputs, PaymentInputs
from deals.reference.models import Bank, Security


class Holding(NamedTuple):
    bank: Bank
    security: Security
    free: Decimal
    reserved: Decimal


def holdings() -> Iterator[Holding]:
    books = balances.books(kinds=(AccountKind.FREE, AccountKind.RESERVED))
    held = {series for book in books.values() for _kind, series in book}
    securities = Security.objects.in_bulk(held, field_name="series")
    for bank in Bank.objects.filter(pk__in=books).order_by("pk"):
        book = books[bank.pk]
        for series in sorted({series for _kind, series in book}):
            free, reserved = book[AccountKind.FREE, series], book[AccountKind.RESERVED, series]
            yield Holding(bank, securities[series], free, reserved)


def covered(coupon_date: date) -> bool:
    """Whether the close that passed this date had custody.

    If so, the bank was paid on all that it held, in a deal or not. A correction that moves its
    securities into or out of a deal for that date then has no coupon to pay or take back.
    """
    closes = Event.objects.filter(action=Action.CLOSE_DAY, date__lt=coupon_date)
    close = closes.order_by("-date").first()
    return bool(close and close.inputs_as(CloseInputs).custody)


def plan_coupon(
    plan: Plan, security: Security, nominal: Decimal, day: date, *, deal: Deal | None = None
) -> None:
    """A negative nominal proved to be the desk's, through a correction of `deal`."""
    working = coupon_payment(security.details(), nominal, coupon_date=day)
    plan.enter(entries.held_coupon(security.series, working[-1].amount, giro=plan.giro()))
    plan.conclude(
        Action.HELD_COUPON,
        deal=deal,
        inputs=PaymentInputs(series=security.series, nominal=nominal, coupon_date=day),
        figures=amount_figures(coupon=working[-1].amount),
        working=working,
    )


def plan_redemption(plan: Plan, security: Security, nominal: Decimal) -> None:
    step = redemption(security.details(), nominal)
    plan.enter(entries.held_redemption(security.series, nominal))
    plan.conclude(
        Action.HELD_REDEMPTION,
        inputs=PaymentInputs(series=security.series, nominal=nominal, matured_on=step.on),
        figures=amount_figures(redemption=step.amount),
        working=[step],
    )
