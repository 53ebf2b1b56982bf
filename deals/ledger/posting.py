"""The one place that writes the ledger. It is the hot path, so it speaks plain SQL."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from calculations.money import ZERO, is_currency
from deals.core import currencies
from deals.core.database import repeating_cursor
from deals.core.fields import from_integer, to_integer
from deals.ledger import drafts, locks
from deals.ledger.drafts import Draft, DraftLine
from deals.ledger.hashing import HashedLine, entry_hash
from deals.ledger.models import BOOK_SIZE, Account, Entry
from deals.reference.models import Bank, Security

_READ_BOOK = """
    SELECT last.number, last.hash, account.id, account.kind, account.asset, (
        SELECT balance FROM ledger_line WHERE account_id = account.id
        ORDER BY date DESC, id DESC LIMIT 1)
    FROM (SELECT number, hash FROM ledger_entry WHERE id > %s AND id < %s
          ORDER BY id DESC LIMIT 1) last
    LEFT JOIN ledger_account account ON account.bank_id = %s AND account.asset IN ({assets})"""
_INSERT_LINES = "INSERT INTO ledger_line (entry_id, account_id, date, amount, balance) VALUES "
_INSERT_ENTRY = """
    INSERT INTO ledger_entry (id, bank_id, number, date, posted_at, kind, note, deal_number,
                              event_number, reverses_id, previous_hash, hash)
    VALUES ({id}, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s)"""


@dataclass
class _OpenAccount:
    id: int
    balance: Decimal


@dataclass
class _Book:
    last_number: int
    last_hash: str
    accounts: dict[tuple[str, str], _OpenAccount]


def post(
    bank: Bank,
    draft: Draft,
    *,
    on: date,
    deal_number: int | None = None,
    event_number: int | None = None,
) -> Entry:
    """Append an entry to a bank's book. `on` must be the business date."""
    with transaction.atomic(savepoint=False), repeating_cursor() as cursor:
        locks.lock_book(bank.pk)
        book = _read_book(cursor, bank, {line.asset for line in draft.lines})
        entry = Entry(
            id=bank.pk * BOOK_SIZE + book.last_number + 1,
            bank=bank,
            number=book.last_number + 1,
            date=on,
            posted_at=timezone.now(),
            kind=draft.kind,
            note=draft.note,
            deal_number=deal_number,
            event_number=event_number,
            reverses_id=draft.reverses_id,
            previous_hash=book.last_hash,
        )
        lines = [_apply(bank, book, line) for line in draft.lines]
        entry.hash = entry_hash(entry, bank.code, lines)
        _write(cursor, entry, book, lines)
    return entry


def _read_book(cursor: Any, bank: Bank, assets: set[str]) -> _Book:
    first_id = bank.pk * BOOK_SIZE
    sql = _READ_BOOK.format(assets=", ".join(["%s"] * len(assets)))
    cursor.execute(sql, [first_id, first_id + BOOK_SIZE, bank.pk, *assets])
    book = _Book(0, "", {})
    for book.last_number, book.last_hash, account_id, kind, asset, balance in cursor.fetchall():
        if account_id:
            book.accounts[kind, asset] = _OpenAccount(account_id, from_integer(balance or 0))
    return book


def _apply(bank: Bank, book: _Book, line: DraftLine) -> HashedLine:
    key = (line.kind, line.asset)
    if key not in book.accounts:
        book.accounts[key] = _open_account(bank, line)
    account = book.accounts[key]
    account.balance = drafts.balance_after(bank, line, account.balance)
    return *key, to_integer(line.amount), to_integer(account.balance)


def _open_account(bank: Bank, line: DraftLine) -> _OpenAccount:
    security = None
    if is_currency(line.asset):
        currencies.require(line.asset)
    else:
        security = Security.objects.get(series=line.asset)
    account = Account.objects.create(bank=bank, kind=line.kind, asset=line.asset, security=security)
    return _OpenAccount(account.pk, ZERO)


def _write(cursor: Any, entry: Entry, book: _Book, lines: list[HashedLine]) -> None:
    day = entry.date.isoformat()
    insert_lines = _INSERT_LINES + ", ".join(["(%s, %s, %s, %s, %s)"] * len(lines))
    line_values = [
        value
        for kind, asset, amount, balance in lines
        for value in (entry.pk, book.accounts[kind, asset].id, day, amount, balance)
    ]
    entry_values = [
        entry.bank_id,
        entry.number,
        day,
        connection.ops.adapt_datetimefield_value(entry.posted_at),
        str(entry.kind),
        entry.note,
        entry.deal_number,
        entry.event_number,
        entry.reverses_id,
        entry.previous_hash,
        entry.hash,
    ]
    if connection.vendor == "postgresql":
        # One statement saves a round trip. The entry takes its id from its lines, so they go first.
        insert_entry = _INSERT_ENTRY.format(id="(SELECT MIN(entry_id) FROM lines)")
        both = f"WITH lines AS ({insert_lines} RETURNING entry_id) {insert_entry}"
        cursor.execute(both, [*line_values, *entry_values])
    else:
        cursor.execute(insert_lines, line_values)
        cursor.execute(_INSERT_ENTRY.format(id="%s"), [entry.pk, *entry_values])
