"""Which deals were out at a day's close, and the fees that they had accrued.

The ledger posts no accrual. Income, Outstanding and the general ledger's file take it from here.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from calculations.calendars import DAY
from calculations.legs import fee_through
from calculations.money import ZERO
from deals.ledger.balances import open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account, Line
from deals.models import Action, Deal, Event, State
from deals.models.states import STEPS


class EarlierAccrual(NamedTuple):
    """This is the fee that a deal had accrued before it was brought in."""

    date: date
    deal: Deal
    amount: Decimal
    """It is negative on the day when the deal is voided or rebooked."""


def accrued(deal: Deal, *, through: date) -> Decimal:
    return fee_through(
        deal.agreed_terms,
        nominal=deal.nominal,
        first_leg=deal.first_leg,
        rate=deal.rate,
        value_date=deal.value_date,
        maturity_date=deal.maturity_date,
        through=through,
    )


def earlier_accruals(first: date, last: date) -> list[EarlierAccrual]:
    """List what came in with the deals brought in over these days, and what went out again.

    Say a deal of 1 March, which earns Rp1 million a day, is brought in on 11 March. Its first Rp10
    million was earned in other books. If it is rebooked in April at Rp2 million a day, that Rp10
    million goes out in April, and its replacement's Rp20 million comes in.
    """
    steps = Event.objects.filter(
        date__range=(first, last),
        action__in=(Action.FIRST_LEG, Action.VOID, Action.REBOOK),
        deal__brought_in_on__isnull=False,
    )
    deals = Deal.objects.filter(pk__in=steps.values("deal")).defer("figures")
    moves = list(steps.values_list("date", "deal", "action"))
    amounts = {
        deal.pk: (deal, accrued(deal, through=deal.brought_in_on - DAY))
        for deal in (deals if moves else ())
        if deal.brought_in_on
    }
    return [
        EarlierAccrual(day, deal, amount if action == Action.FIRST_LEG else -amount)
        for day, number, action in moves
        for deal, amount in [amounts[number]]
    ]


def deals_out(*, on: date) -> list[Deal]:
    """List the deals whose last step, of those booked by a day's close, left them running."""
    alive = Deal.objects.filter(Q(end_date=None) | Q(end_date__gt=on), value_date__lte=on)
    deals = _running_among(alive.values_list("pk", flat=True), on)
    return sorted([*deals, *_running_among(_ended_as_of(on, deals), on)], key=lambda x: x.pk)


def _running_among(numbers: Iterable[int], on: date) -> list[Deal]:
    # Only a step gives a deal its state. Release 1.1.0 stored a stale one with some payments.
    steps = Event.objects.filter(deal__in=list(numbers), action__in=STEPS)
    # The date stays out of the query, or SQLite may search all the years before it.
    states = {
        number: state
        for number, day, state in steps.order_by("pk").values_list("deal", "date", "state")
        if day <= on
    }
    out = [number for number, state in states.items() if state == State.FIRST_LEG]
    return list(Deal.objects.filter(pk__in=out).defer("figures"))


def _ended_as_of(on: date, found: list[Deal]) -> Iterable[int]:
    """Find the deals that a later step ended as of this day or an earlier one.

    A step that is made again keeps its own day, however long ago that was. So a deal may have been
    out on a day after its `end_date`. Its bank's receivable then held more than the deals found,
    and only such an account's later lines are searched.
    """
    lent: defaultdict[tuple[int, str], Decimal] = defaultdict(lambda: ZERO)
    for deal in found:
        lent[deal.bank_id, deal.currency] += deal.first_leg
    balances = open_balances(Account.objects.filter(kind=AccountKind.RECEIVABLE), on=on)
    accounts = [pk for pk, bank_id, _kind, code, held in balances if held != lent[bank_id, code]]
    later = Line.objects.filter(account__in=accounts, date__gt=on).values("entry__deal_number")
    return Deal.objects.filter(pk__in=later, end_date__lte=on).values_list("pk", flat=True)
