"""django-ledger: a posted journal entry through `commit_txs`, and a balance through `digest`."""

from types import SimpleNamespace

from django.contrib.auth.models import User
from django.core.management import call_command
from django.utils import timezone
from django_ledger.io import roles
from django_ledger.models import EntityModel, JournalEntryModel, LedgerModel, TransactionModel

from tests.benchmarks.peers.seeding import multiply
from tests.benchmarks.workload import AMOUNTS

CODES = ("1100", "1101", "2100", "2101")
SIDES = ["debit" if amount > 0 else "credit" for amount in AMOUNTS]
ROLES = {"debit": roles.ASSET_CA_RECEIVABLES, "credit": roles.LIABILITY_CL_ACC_PAYABLE}
books = SimpleNamespace()


def build():
    call_command("migrate", verbosity=0)
    owner = User.objects.create(username="bench")
    entity = EntityModel.create_entity(
        "Desk", use_accrual_method=True, admin=owner, fy_start_month=1
    )
    entity.create_chart_of_accounts(assign_as_default=True, commit=True)
    for code, side in zip(CODES, SIDES, strict=True):
        entity.create_account(
            code=code, name=code, role=ROLES[side], balance_type=side, active=True
        )
    entity.create_ledger(name="Book", posted=True)
    open_accounts()
    post()
    fresh = {"uuid": "gen_random_uuid()"}
    multiply(
        JournalEntryModel,
        TransactionModel,
        "journal_entry_id",
        header_values=fresh | {"je_number": "'COPY-' || n"},
        line_values=fresh,
    )


def open_accounts():
    books.entity, books.ledger = EntityModel.objects.get(), LedgerModel.objects.get()
    books.accounts = list(books.entity.get_all_accounts().filter(code__in=CODES).order_by("code"))


def post():
    lines = [
        {"account": account, "amount": abs(amount), "tx_type": side, "description": ""}
        for account, amount, side in zip(books.accounts, AMOUNTS, SIDES, strict=True)
    ]
    books.ledger.commit_txs(timezone.now(), lines, je_posted=True, je_desc="Benchmark")


def balance():
    (account,) = books.entity.digest(accounts=[CODES[0]]).get_io_data()["accounts"]
    return account["balance"]
