"""Checking the whole ledger from its first entry, in memory that does not grow with it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from deals.core.fields import as_stored
from deals.core.guards import missing_guards
from deals.ledger.chart import is_overdrawn
from deals.ledger.hashing import HashedLine, entry_hash
from deals.ledger.models import BOOK_SIZE, Entry, Line
from deals.reference.models import Bank

ENTRIES_PER_READ = 1000


@dataclass
class Findings:
    books: int = 0
    entries: int = 0
    lines: int = 0
    problems: list[str] = field(default_factory=list)
    lasting: list[str] = field(default_factory=list)
    """These faults lie in closed periods. Nobody can mend them, so they do not stop a backup."""
    warnings: list[str] = field(default_factory=list)
    """What someone should look into, although the ledger itself is sound."""

    def __str__(self) -> str:
        counts = [(self.books, "book", "books"), (self.entries, "entry", "entries")]
        counts.append((self.lines, "line", "lines"))
        return ", ".join(f"{n:,} {one if n == 1 else many}" for n, one, many in counts)


@dataclass
class _Walk:
    bank: Bank
    accounts: dict[int, tuple[str, str]]
    number: int = 0
    hash: str = ""
    last_date: date = date.min
    balances: dict[int, int] = field(default_factory=dict)


StoredLine = tuple[int, date, int, int]


def verify_ledger() -> Findings:
    """Name the first bad entry of each bad book."""
    findings = Findings(problems=[f"The database rule {name} is off." for name in missing_guards()])
    for bank in Bank.objects.all():
        findings.books += 1
        accounts = bank.accounts.values_list("pk", "kind", "asset")
        walk = _Walk(bank, {pk: (kind, asset) for pk, kind, asset in accounts})
        for entry, lines in _entries(bank):
            if fault := _fault(walk, entry, lines):
                findings.problems.append(f"{bank.code}, entry {walk.number + 1}: {fault}.")
                break
            walk.number, walk.hash, walk.last_date = entry.number, entry.hash, entry.date
            findings.entries += 1
            findings.lines += len(lines)
    if not findings.problems and (strays := Line.objects.count() - findings.lines):
        findings.problems.append(f"{strays} lines belong to no entry.")
    return findings


def _entries(bank: Bank) -> Iterator[tuple[Entry, list[StoredLine]]]:
    last_id, end_id = bank.pk * BOOK_SIZE, (bank.pk + 1) * BOOK_SIZE
    # A named row has an entry's fields, and is far quicker to make than a model.
    book: Any = Entry.objects.filter(pk__lt=end_id).order_by("pk").values_list(named=True)
    stored = as_stored("amount"), as_stored("balance")
    while entries := list(book.filter(pk__gt=last_id)[:ENTRIES_PER_READ]):
        rows = Line.objects.filter(entry__gt=last_id, entry__lte=entries[-1].id)
        lines = defaultdict(list)
        for row in rows.order_by("entry_id", "pk").values_list("entry", "account", "date", *stored):
            lines[row[0]].append(row[1:])
        for entry in entries:
            yield entry, lines[entry.id]
        last_id = entries[-1].id


def _fault(walk: _Walk, entry: Entry, lines: list[StoredLine]) -> str | None:
    if entry.number != walk.number + 1:
        return "it is missing"
    if entry.bank_id != walk.bank.pk or entry.previous_hash != walk.hash:
        return "it does not follow the entry before"
    if entry.date < walk.last_date:
        return "it is dated before the entry before"
    sums: dict[str, int] = {}
    hashed: list[HashedLine] = []
    for account_id, line_date, amount, balance in lines:
        if account_id not in walk.accounts or line_date != entry.date:
            return "a line has another book or date"
        kind, asset = walk.accounts[account_id]
        if balance != walk.balances.get(account_id, 0) + amount or is_overdrawn(kind, balance):
            return f"the balance of {kind} {asset} is wrong"
        walk.balances[account_id], sums[asset] = balance, sums.get(asset, 0) + amount
        hashed.append((kind, asset, amount, balance))
    if not lines or any(sums.values()):
        return "it does not balance"
    if entry.hash != entry_hash(entry, walk.bank.code, hashed):
        return "its content does not match its hash"
    return None
