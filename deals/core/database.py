"""What the desk needs of its database, whatever that server's own defaults are."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from django.conf import settings
from django.db import (
    DEFAULT_DB_ALIAS,
    Error,
    InterfaceError,
    InternalError,
    OperationalError,
    connection,
    connections,
    transaction,
)
from django.db.models import Max, Model
from django.utils.translation import gettext as _

logger = logging.getLogger(__name__)

READ_ONLY_TRANSACTION = "25006"
LIMIT_EXCEEDED = "54"

# Set on each connection and not in its start-up packet, which PgBouncer refuses.
_PINNED = {
    # A writer reads the books once it holds its lock. At a stricter level it would see them as
    # they stood before it began to wait, and could post to a day that has closed meanwhile.
    "default_transaction_isolation": "read committed",
    # The driver reads times in no other style.
    "datestyle": "ISO, YMD",
    "intervalstyle": "postgres",
    # Compiling one of the desk's queries takes longer than running it.
    "jit": "off",
    # Together these free a vanished server's locks within a minute.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
}


def pin_settings(*, connection: Any, **_signal: Any) -> None:
    if connection.vendor != "postgresql":
        return
    _refuse_shared_sessions(connection)
    pinned = _PINNED | {"lock_timeout": f"{settings.LOCK_TIMEOUT_SECONDS}s"}
    statements = [f"SET {name} = '{value}'" for name, value in pinned.items()]
    # Any other value is a choice about standbys. `off` would acknowledge what a crash can lose.
    statements.append(
        "SELECT set_config('synchronous_commit', 'on', false)"
        " WHERE current_setting('synchronous_commit') = 'off'"
    )
    connection.connection.execute("; ".join(statements))
    if "," in connection.get_connection_params().get("host", ""):
        _write_only_with_a_standby(connection.connection)


def _refuse_shared_sessions(connection: Any) -> None:
    """Refuse a pooler that passes a session from client to client, as settings would not hold.

    Such a pooler gives two idle clients the same session, or one client different ones.
    """
    own, ask = connection.connection, "SELECT pg_backend_pid()"
    first = own.execute(ask).fetchone()
    if first == (own.info.backend_pid,) or connection.settings_dict.get("KEEPS_SESSIONS"):
        return
    with connection.Database.connect(
        **connection.get_connection_params(), autocommit=True
    ) as other:
        is_shared = other.execute(ask).fetchone() == first or own.execute(ask).fetchone() != first
    if is_shared:
        connection.close()
        raise OperationalError("Its pooler shares sessions. Set pool_mode = session.")
    # Once is enough, and a pool that is full would have no room for a second client.
    connection.settings_dict["KEEPS_SESSIONS"] = True


def _write_only_with_a_standby(session: Any) -> None:
    """An address with several hosts can fail over, so a standby must have each action first."""
    if not session.execute("SHOW synchronous_standby_names").fetchone()[0]:
        logger.error("The desk only reads until the primary has synchronous_standby_names set.")
        session.execute("SET default_transaction_read_only = on")
    elif session.execute("SHOW synchronous_commit").fetchone()[0] != "remote_apply":
        session.execute("SET synchronous_commit = on")


def is_outage(error: BaseException | None) -> bool:
    """Tell whether the database failed, and not the request, so that a retry may succeed."""
    if not isinstance(error, Error):
        # Closing a cursor on a broken connection raises the driver's own error over Django's.
        return error is not None and is_outage(error.__context__)
    state = getattr(error.__cause__, "sqlstate", None) or ""
    if state.startswith(LIMIT_EXCEEDED):
        return False
    if getattr(error.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR:
        return False
    return (
        isinstance(error, OperationalError | InterfaceError)
        # The driver's own: the server went away in the middle of an answer.
        or (isinstance(error, InternalError) and not state)
        or state == READ_ONLY_TRANSACTION
        or is_outage(error.__context__)
    )


def repeating_cursor() -> Any:
    """Return a cursor whose fixed statements PostgreSQL plans once. Django's plans each afresh."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql" or not database.in_atomic_block:
        return database.cursor()
    with database.wrap_database_errors:
        return database.make_cursor(database.Database.Cursor(database.connection))


def drop_connection() -> None:
    """Close the connection, so that the next request looks for the primary server afresh."""
    if not connection.in_atomic_block:
        connection.close()


def advice_for_programs() -> str:
    # A connection can break after the commit, so "nothing was saved" could be untrue.
    return _(
        "The database is unreachable, full or busy. "
        "It is safe to send the request again with the same Idempotency-Key."
    )


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the database as it stood at one moment, without holding up anyone who writes."""
    if connection.in_atomic_block:
        yield
        return
    with ExitStack() as stack:
        if connection.vendor == "postgresql":
            stack.enter_context(transaction.atomic())
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        else:
            # The desk's usual BEGIN IMMEDIATE would take SQLite's one write lock.
            sqlite: Any = connection
            sqlite.ensure_connection()
            usual_mode, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
            try:
                stack.enter_context(transaction.atomic())
            finally:
                sqlite.transaction_mode = usual_mode
        yield


@contextmanager
def without_waiting() -> Iterator[None]:
    """Write what is not worth a wait: fail at once on a lock, and wait for no standby."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL lock_timeout = 1; SET LOCAL synchronous_commit = local")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA busy_timeout = 0")
            try:
                yield
            finally:
                cursor.execute(f"PRAGMA busy_timeout = {settings.LOCK_TIMEOUT_SECONDS * 1000}")


def last_id(model: type[Model]) -> int:
    """Return the last id that a table gave out. Unlike a time, it orders what any server wrote."""
    return int(model._default_manager.aggregate(last=Max("pk"))["last"] or 0)
