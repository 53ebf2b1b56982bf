"""A check sets a report's total beside the ledger's own balance."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from calculations.money import IDR
from deals.ledger.balances import Balances, with_balances
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.queries.portfolio import Portfolio


class AccountBalance(NamedTuple):
    account_id: int
    bank_id: int
    kind: str
    asset: str
    amount: Decimal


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


def ledger_totals(*kinds: AccountKind, on: date) -> Balances:
    """Sum these accounts over all the books at a day's close, with debits positive."""
    totals = Balances()
    for row in balances_on(kinds, on):
        totals[row.kind, row.asset] += row.amount
    return totals


def balances_on(kinds: Iterable[AccountKind], on: date) -> list[AccountBalance]:
    """List the accounts of these kinds that were not empty at a day's close."""
    return [AccountBalance._make(x) for x in _balances([kind.value for kind in kinds], on) if x[-1]]


def _balances(kinds: list[str], on: date) -> QuerySet[Any, Any]:
    accounts = with_balances(Account.objects.filter(kind__in=kinds), on=on)
    return accounts.values_list("pk", "bank_id", "kind", "asset", "balance")
