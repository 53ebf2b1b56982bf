"""The ledger, kept in memory as its rows go out."""

from collections import Counter, defaultdict
from types import SimpleNamespace

from deals.core.fields import from_integer, to_integer
from deals.ledger.chart import natural
from deals.ledger.hashing import entry_hash
from deals.ledger.models import BOOK_SIZE, Account, Entry, Line
from deals.reference.models import Security


class Books:
    def __init__(self, rows):
        self.rows = rows
        self.security_ids = dict(Security.objects.values_list("series", "pk"))
        self.account_ids = {}
        self.balances = Counter()
        self.lengths = Counter()
        self.hashes = defaultdict(str)

    def held(self, bank, kind, asset):
        return natural(kind, from_integer(self.balances[bank.pk, kind, asset]))

    def post(self, bank, draft, *, at, deal_number=None, event_number=None):
        """Returns the entry's reference."""
        number = self.lengths[bank.pk] = self.lengths[bank.pk] + 1
        entry = SimpleNamespace(
            id=bank.pk * BOOK_SIZE + number,
            bank_id=bank.pk,
            number=number,
            date=at.date(),
            posted_at=at,
            kind=draft.kind.value,
            note=draft.note,
            deal_number=deal_number,
            event_number=event_number,
            reverses_id=None,
            previous_hash=self.hashes[bank.pk],
        )
        lines = [self._add_line(entry, line) for line in draft.lines]
        entry.hash = self.hashes[bank.pk] = entry_hash(entry, bank.code, lines)
        self.rows.add(Entry, **vars(entry))
        return f"{bank.code}/{number}"

    def _add_line(self, entry, line):
        key = bank_id, kind, asset = entry.bank_id, line.kind.value, line.asset
        if key not in self.account_ids:
            security_id = self.security_ids.get(asset)
            self.account_ids[key] = self.rows.add(
                Account, bank_id=bank_id, kind=kind, asset=asset, security_id=security_id
            )
        amount = to_integer(line.amount)
        balance = self.balances[key] = self.balances[key] + amount
        self.rows.add(
            Line,
            entry_id=entry.id,
            account_id=self.account_ids[key],
            date=entry.date,
            amount=amount,
            balance=balance,
        )
        return kind, asset, amount, balance
