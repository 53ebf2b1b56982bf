"""Balances on any date. Each costs one index look-up, however long the book."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from calculations.money import ZERO
from deals.core.fields import from_integer
from deals.ledger.chart import AccountKind, natural
from deals.ledger.models import Account, Line

_BALANCE = """SELECT balance FROM ledger_line WHERE account_id = %s AND date <= %s
    ORDER BY date DESC, id DESC LIMIT 1"""


def balance(account: Account, *, on: date = date.max) -> Decimal:
    """Return an account's balance at the end of a day, with the sign that people read it with."""
    with connection.cursor() as cursor:
        cursor.execute(_BALANCE, [account.pk, on.isoformat()])
        row = cursor.fetchone()
    return natural(account.kind, from_integer(row[0] if row else 0))


def with_balances(accounts: QuerySet[Account], *, on: date = date.max) -> QuerySet[Any]:
    """Give each account a `balance`, with debits positive. It is None for one not yet used."""
    lines = Line.objects.filter(account=OuterRef("pk"), date__lte=on).order_by("-date", "-id")
    return accounts.annotate(balance=Subquery(lines.values("balance")[:1]))


def open_balances(
    accounts: QuerySet[Account], *, on: date = date.max
) -> list[tuple[int, int, str, str, Decimal]]:
    rows = with_balances(accounts, on=on).values_list("pk", "bank_id", "kind", "asset", "balance")
    return [row for row in rows if row[-1]]


class Balances(dict[tuple[str, str], Decimal]):
    """These are one book's balances by kind and asset, with debits positive."""

    def __missing__(self, key: tuple[str, str]) -> Decimal:
        return ZERO

    def held(self, kind: AccountKind, asset: str) -> Decimal:
        return natural(kind, self[kind, asset])

    def lacking(self, currency: str, due: Decimal) -> Decimal:
        """Return the deposit that lets the giro pay `due`, given that arrears are paid first."""
        short = due - self.held(AccountKind.GIRO, currency)
        return short + self.held(AccountKind.ARREARS, currency) if short > 0 else ZERO

    def collectable(self, currency: str) -> Decimal:
        return min(self.held(AccountKind.ARREARS, currency), self.held(AccountKind.GIRO, currency))

    def by_asset(self, kind: AccountKind) -> dict[str, Decimal]:
        assets = sorted(asset for of_kind, asset in self if of_kind == kind)
        return {asset: held for asset in assets if (held := self.held(kind, asset))}


def books(
    bank_ids: Iterable[int] | None = None, *, kinds: Iterable[AccountKind] = ()
) -> defaultdict[int, Balances]:
    accounts = Account.objects.filter(kind__in=kinds) if kinds else Account.objects.all()
    if bank_ids is not None:
        accounts = accounts.filter(bank__in=set(bank_ids))
    found: defaultdict[int, Balances] = defaultdict(Balances)
    for _id, bank_id, kind, asset, amount in open_balances(accounts):
        found[bank_id][kind, asset] = amount
    return found


def book(bank_id: int) -> Balances:
    return books([bank_id])[bank_id]
