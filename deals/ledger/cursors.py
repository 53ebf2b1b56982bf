"""A cursor for the few statements that the ledger runs over and over."""

from typing import Any

from django.db import connection


def repeating_cursor() -> Any:
    """With Django's own, PostgreSQL plans each statement afresh."""
    wrapper: Any = connection.cursor()
    if connection.vendor == "postgresql":
        from psycopg import Cursor  # Slow to import, so a desk on SQLite never does.

        # This kind prepares a statement once it has run `prepare_threshold` times.
        wrapper.cursor = Cursor(wrapper.cursor.connection)
    return wrapper
