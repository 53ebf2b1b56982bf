"""Which deals were out at a day's close, what they had accrued, and what the ledger then held.

The ledger posts no accrual. Income, Outstanding and the general ledger's file take it from here.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery, TextField
from django.db.models.functions import Cast

from calculations import Terms
from calculations.calendars import DAY
from calculations.legs import fee_through
from calculations.money import IDR
from deals.ledger.balances import Balances, open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Account, Line
from deals.models import Action, Deal, Event, State
from deals.models.states import STEPS
from deals.queries.income_lines import INCOME_ACCOUNTS
from deals.queries.portfolio import Portfolio
from deals.reference.models.facilities import TERMS_AS_JSON


@dataclass(frozen=True)
class Check:
    account: AccountKind
    asset: str
    reported: Decimal
    ledger: Decimal

    @property
    def agrees(self) -> bool:
        return self.reported == self.ledger


def portfolio_check(portfolio: Portfolio) -> Check:
    return Check(AccountKind.SECURITIES_BOUGHT, IDR, portfolio.cost, portfolio.ledger_cost)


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


class AtClose:
    """What several reports read of one day's close, so that the month's pack reads it only once."""

    def __init__(self, day: date) -> None:
        self.day = day

    @cached_property
    def tables(self) -> TablesAtClose:
        return TablesAtClose(self.day)

    @cached_property
    def accounts(self) -> list[tuple[int, int, str, str, Decimal]]:
        kinds = [AccountKind.RECEIVABLE, AccountKind.ARREARS, *INCOME_ACCOUNTS]
        return open_balances(Account.objects.filter(kind__in=kinds), on=self.day)

    @cached_property
    def ledger(self) -> Balances:
        """Sum those accounts over all the books, with debits positive."""
        totals = Balances()
        for _number, _bank, kind, asset, amount in self.accounts:
            totals[kind, asset] += amount
        return totals

    @cached_property
    def loans(self) -> list[Loan]:
        """List the deals whose last step, of those booked by the close, left them running."""
        alive = Q(end_date=None) | Q(end_date__gt=self.day)
        loans = _running_among(Deal.objects.filter(alive, value_date__lte=self.day), self.day)
        lent = defaultdict[tuple[int, str], Decimal](Decimal)
        for loan in loans:
            lent[loan.bank_id, loan.currency] += loan.first_leg
        # A step that is made again keeps its own day, however long ago that was. So a deal may have
        # been out after its `end_date`. Only an account that holds more is searched for those.
        receivables = (x for x in self.accounts if x[2] == AccountKind.RECEIVABLE)
        if more := [pk for pk, bank, _kind, code, held in receivables if held != lent[bank, code]]:
            later = Line.objects.filter(account__in=more, date__gt=self.day)
            numbers = later.values("entry__deal_number")
            ended = Deal.objects.filter(pk__in=numbers, end_date__lte=self.day)
            loans += _running_among(ended, self.day)
        return sorted(loans)

    @cached_property
    def accruals(self) -> list[tuple[Loan, Decimal]]:
        return [(loan, loan.accrued(through=self.day)) for loan in self.loans]


def earlier_accruals(first: date, last: date) -> list[tuple[date, Loan, Decimal]]:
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
    found = []
    rows = steps.order_by().values_list("date", "action", *_columns("deal__"))
    for day, action, *columns in rows:
        loan = Loan(*columns)
        assert loan.brought_in_on
        amount = loan.accrued(through=loan.brought_in_on - DAY)
        found.append((day, loan, amount if action == Action.FIRST_LEG else -amount))
    return found


def _running_among(deals: QuerySet[Deal], on: date) -> list[Loan]:
    # Only a step gives a deal its state. The one stored with a payment may be stale.
    steps = Event.objects.filter(deal=OuterRef("pk"), action__in=STEPS, date__lte=on)
    deals = deals.alias(state_then=Subquery(steps.order_by("-pk").values("state")[:1]))
    running = deals.filter(state_then=State.FIRST_LEG)
    return list(map(Loan._make, running.values_list(*_columns(""))))


def _columns(path: str) -> list[Any]:
    return [*(path + name for name in Loan._fields[:-1]), Cast(f"{path}terms", TextField())]


@lru_cache(maxsize=256)
def _terms(as_json: str) -> Terms:
    """Nearly all of a facility's deals have the same terms, so each text is read once."""
    return TERMS_AS_JSON.validate_json(as_json)
