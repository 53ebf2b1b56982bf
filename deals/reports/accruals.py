"""Which deals were out at a day's close, and the fees that they had accrued.

The ledger posts no accrual. Income, Outstanding and the general ledger's file take it from here.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery, TextField
from django.db.models.functions import Cast

from calculations import Terms
from calculations.calendars import DAY
from calculations.legs import fee_through
from calculations.money import ZERO
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Action, Deal, Event, State
from deals.models.states import STEPS
from deals.reference.models.facilities import TERMS_AS_JSON
from deals.reports.checks import AccountBalance, balances_on


class Loan(NamedTuple):
    """A loan is the part of a deal that the reports need. It is far quicker to read than a Deal."""

    pk: int
    bank_id: int
    facility_id: int
    currency: str
    nominal: Decimal
    first_leg: Decimal
    rate: Decimal
    fx_rate: Decimal | None
    value_date: date
    maturity_date: date
    brought_in_on: date | None
    terms_as_json: str

    def accrued(self, *, through: date) -> Decimal:
        return fee_through(
            _terms(self.terms_as_json),
            nominal=self.nominal,
            first_leg=self.first_leg,
            rate=self.rate,
            value_date=self.value_date,
            maturity_date=self.maturity_date,
            through=through,
        )


class EarlierAccrual(NamedTuple):
    """A deal had accrued this fee before it was brought in."""

    date: date
    loan: Loan
    amount: Decimal
    """The amount is negative on the day when the deal is voided or rebooked."""


def earlier_accruals(first: date, last: date) -> list[EarlierAccrual]:
    """List what came in with the deals brought in over these days, and what went out again.

    Say a deal of 1 March, which earns Rp1 million a day, is brought in on 11 March. Its first Rp10
    million was earned in other books. If it is rebooked in April at Rp2 million a day, that Rp10
    million goes out in April, and its replacement's Rp20 million comes in.
    """
    found = []
    for day, action, *columns in _brought_in_or_out(first, last):
        loan = Loan(*columns)
        assert loan.brought_in_on
        amount = loan.accrued(through=loan.brought_in_on - DAY)
        found.append(EarlierAccrual(day, loan, amount if action == Action.FIRST_LEG else -amount))
    return found


def loans_out(*, on: date) -> list[Loan]:
    """List the deals whose last step, of those booked by a day's close, left them running."""
    loans = list(map(Loan._make, _alive_and_running(on)))
    if accounts := _accounts_holding_more(loans, balances_on([AccountKind.RECEIVABLE], on)):
        # A step that is made again keeps its own day, however long ago that was. So a deal may
        # have been out on a day after its `end_date`. Only such an account's lines are searched.
        later = Line.objects.filter(account__in=accounts, date__gt=on).values("entry__deal_number")
        ended = Deal.objects.filter(pk__in=later, end_date__lte=on)
        loans += map(Loan._make, _running_among(ended, on))
    return sorted(loans)


def _accounts_holding_more(loans: list[Loan], receivables: Iterable[AccountBalance]) -> list[int]:
    lent: defaultdict[tuple[int, str], Decimal] = defaultdict(lambda: ZERO)
    for loan in loans:
        lent[loan.bank_id, loan.currency] += loan.first_leg
    return [x.account_id for x in receivables if x.amount != lent[x.bank_id, x.asset]]


def _alive_and_running(on: date) -> QuerySet[Any, Any]:
    alive = Deal.objects.filter(Q(end_date=None) | Q(end_date__gt=on), value_date__lte=on)
    return _running_among(alive, on)


def _running_among(deals: QuerySet[Deal], on: date) -> QuerySet[Any, Any]:
    # Only a step gives a deal its state. The one stored with a payment may be stale.
    steps = Event.objects.filter(deal=OuterRef("pk"), action__in=STEPS, date__lte=on)
    deals = deals.alias(state_then=Subquery(steps.order_by("-pk").values("state")[:1]))
    return deals.filter(state_then=State.FIRST_LEG).values_list(*_columns(""))


def _brought_in_or_out(first: date, last: date) -> QuerySet[Any, Any]:
    steps = Event.objects.filter(
        date__gte=first,
        date__lte=last,
        action__in=(Action.FIRST_LEG, Action.VOID, Action.REBOOK),
        deal__brought_in_on__isnull=False,
    )
    return steps.order_by().values_list("date", "action", *_columns("deal__"))


def _columns(path: str) -> list[Any]:
    return [*(path + name for name in Loan._fields[:-1]), Cast(f"{path}terms", TextField())]


@lru_cache(maxsize=256)
def _terms(as_json: str) -> Terms:
    """Nearly all of a facility's deals have the same terms, so each text is read once."""
    return TERMS_AS_JSON.validate_json(as_json)
