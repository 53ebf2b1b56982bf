"""Copying SQLite's write-ahead log into its database, only ever under the write lock.

SQLite's own checkpoint runs without that lock. In most versions before 3.51.3, a commit at that
instant can make it skip pages for good: https://sqlite.org/wal.html#walresetbug. So every
connection switches that checkpoint off, and one that is about to write makes its own.

SQLite still makes one as the last connection closes. That is safe, since it locks the whole file.
"""

import re
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LONGEST_BYTES = 4 * 1024 * 1024

_WRITE = re.compile(r"\s*(BEGIN IMMEDIATE|INSERT|UPDATE|DELETE)", re.IGNORECASE)


def take_over_checkpoints(*, connection: Any, **_signal: Any) -> None:
    if connection.vendor != "sqlite" or connection.is_in_memory_db():
        return
    sqlite = connection.connection
    sqlite.execute("PRAGMA wal_autocheckpoint = 0")
    # The file shrinks to this when the log starts over, so a longer one means a long log.
    sqlite.execute(f"PRAGMA journal_size_limit = {LONGEST_BYTES}")
    _number, _name, file = sqlite.execute("PRAGMA database_list").fetchone()
    # Django keeps its wrappers from one connection to the next, and drops others from the end.
    others = [x for x in connection.execute_wrappers if not isinstance(x, _BeforeWriting)]
    connection.execute_wrappers[:] = [_BeforeWriting(Path(f"{file}-wal")), *others]


@dataclass
class _BeforeWriting:
    log: Path

    def __call__(
        self, execute: Callable[..., Any], sql: str, values: Any, many: bool, context: Any
    ) -> Any:
        database = context["connection"]
        takes_lock = not database.connection.in_transaction and _WRITE.match(sql)
        if takes_lock and self.log.exists() and self.log.stat().st_size > LONGEST_BYTES:
            _checkpoint(database)
        return execute(sql, values, many, context)


def _checkpoint(database: Any) -> None:
    """Hold the lock on one connection and copy on another, as none can do both.

    The modes that take the lock themselves wait for readers, and go on without it if it is busy.
    """
    with database.wrap_database_errors:
        database.connection.execute("BEGIN IMMEDIATE")
        try:
            with closing(database.copy()) as second, second.cursor() as cursor:
                cursor.execute("PRAGMA wal_checkpoint(PASSIVE)")
        finally:
            database.connection.rollback()
