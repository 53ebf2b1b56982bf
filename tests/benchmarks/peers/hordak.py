"""django-hordak: a transaction and its legs, in one database transaction."""

from django.core.management import call_command
from django.db import transaction
from hordak.models import Account, Leg, Transaction
from moneyed import Money

from tests.benchmarks.peers.seeding import multiply
from tests.benchmarks.workload import AMOUNTS

CURRENCY = "EUR"
accounts = []


def build():
    call_command("migrate", verbosity=0)
    for number, amount in enumerate(AMOUNTS):
        kind = "AS" if amount > 0 else "LI"
        Account.objects.create(name=str(number), code=str(number), type=kind, currencies=[CURRENCY])
    open_accounts()
    post()
    fresh = {"uuid": "gen_random_uuid()"}
    multiply(Transaction, Leg, "transaction_id", header_values=fresh, line_values=fresh)


def open_accounts():
    accounts[:] = Account.objects.order_by("code")


@transaction.atomic
def post():
    header = Transaction.objects.create(description="Benchmark")
    for account, amount in zip(accounts, AMOUNTS, strict=True):
        side = "debit" if amount > 0 else "credit"
        Leg.objects.create(
            transaction=header, account=account, **{side: Money(abs(amount), CURRENCY)}
        )


def balance():
    return accounts[0].get_balance()[CURRENCY].amount


def balance_by_database_function():
    return Account.objects.filter(pk=accounts[0].pk).with_balances().get().balance[CURRENCY].amount
