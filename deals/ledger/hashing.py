"""An entry's hash. Stored ledgers depend on this layout, so it never changes."""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC

from deals.ledger.models import Entry

HashedLine = tuple[str, str, int, int]
"""A line is hashed as its account's kind and asset, then its amount and balance in minor units."""


_TO_JSON = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def entry_hash(entry: Entry, bank_code: str, lines: Iterable[HashedLine]) -> str:
    content = [
        entry.previous_hash,
        bank_code,
        entry.number,
        entry.date.isoformat(),
        entry.posted_at.astimezone(UTC).isoformat(timespec="microseconds"),
        entry.kind,
        entry.note,
        entry.deal_number,
        entry.event_number,
        entry.reverses_id,
        list(lines),
    ]
    return hashlib.sha256(_TO_JSON(content).encode()).hexdigest()
