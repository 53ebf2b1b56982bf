"""One bank's book, as long as the peers' ledgers and as thinly spread: four accounts."""

from datetime import UTC, date, datetime, time, timedelta
from types import SimpleNamespace

from calculations.money import IDR
from deals.ledger import balances, posting
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.days import open_day
from deals.ledger.drafts import DraftLine, draft
from deals.reference.models import Bank
from tests.benchmarks.generator.books import Books
from tests.benchmarks.generator.rows import in_bulk
from tests.benchmarks.workload import AMOUNTS, ENTRIES

KINDS = (
    *(AccountKind.RECEIVABLE, AccountKind.SECURITIES_BOUGHT),
    *(AccountKind.GIRO, AccountKind.FEE_INCOME),
)
DAYS = [date(2024, 1, 1) + timedelta(days=n) for n in range(250)]
HALF_WAY, TODAY = DAYS[len(DAYS) // 2 - 1], DAYS[-1]
book = SimpleNamespace()


def build():
    bank, entry = Bank.objects.create(code="A", name="Bank A", kind="conventional"), _entry()
    with in_bulk() as rows:
        books = Books(rows)
        for day in DAYS:
            open_day(day, by=None)
            for second in range(ENTRIES // len(DAYS)):
                at = datetime.combine(day, time(), UTC) + timedelta(seconds=second)
                books.post(bank, entry, at=at)


def open_accounts():
    book.bank = Bank.objects.get()
    book.account = book.bank.accounts.get(kind=KINDS[0])


def post():
    posting.post(book.bank, _entry(), on=TODAY)


def balance():
    return balances.balance(book.account)


def balance_half_way():
    return balances.balance(book.account, on=HALF_WAY)


def _entry():
    lines = (DraftLine(kind, IDR, amount) for kind, amount in zip(KINDS, AMOUNTS, strict=True))
    return draft(EntryKind.FIRST_LEG, *lines, note="Benchmark")
