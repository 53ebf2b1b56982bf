"""A check sets a report's total beside the ledger's own balance."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.money import IDR
from deals.ledger.balances import Balances, open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.queries.portfolio import Portfolio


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
    accounts, totals = Account.objects.filter(kind__in=kinds), Balances()
    for _id, _bank, kind, asset, amount in open_balances(accounts, on=on):
        totals[kind, asset] += amount
    return totals
