"""The two locks. Both last until the transaction ends, and waiting for either times out.

On SQLite a write transaction already excludes every other, so there is nothing more to take.
"""

from django.db import connection
from django.db.transaction import TransactionManagementError

from deals.core.database import repeating_cursor

_DESK, _BOOK = 1, 2


def lock_book(bank_id: int) -> None:
    """Exclude other writers of this bank's book, and the closing of the day."""
    _take(f"pg_advisory_xact_lock_shared({_DESK}, 0), pg_advisory_xact_lock({_BOOK}, %s)", bank_id)


def lock_desk() -> None:
    """Exclude every other writer, even of a book that does not exist yet."""
    _take(f"pg_advisory_xact_lock({_DESK}, 0)")


def lock(bank_id: int | None) -> None:
    lock_book(bank_id) if bank_id else lock_desk()


def _take(locks: str, *numbers: int) -> None:
    if not connection.in_atomic_block:
        raise TransactionManagementError("A lock needs a transaction.")
    if connection.vendor == "postgresql":
        with repeating_cursor() as cursor:
            cursor.execute(f"SELECT {locks}", numbers)
