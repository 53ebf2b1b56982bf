"""No checkpoint can meet a commit, which is what SQLite's WAL-reset bug needs."""

import sqlite3
from contextlib import closing, nullcontext
from pathlib import Path

import pytest
from django.db import connection, transaction
from django.db.backends.signals import connection_created

from tests.soak.site import Site

MEGABYTE = 1024 * 1024


@pytest.fixture
def file(committing):
    if connection.vendor != "sqlite":
        pytest.skip("Only SQLite has this log.")
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE filler (content)")
    yield Path(connection.settings_dict["NAME"])
    with connection.cursor() as cursor:
        cursor.execute("DROP TABLE filler")


def write(around=transaction.atomic):
    with around(), connection.cursor() as cursor:
        cursor.execute("INSERT INTO filler VALUES (randomblob(%s))", [MEGABYTE])


def log_size(file):
    return Path(f"{file}-wal").stat().st_size


@pytest.fixture
def checkpoints(file):
    """Note of each checkpoint that the desk makes whether someone else could have written."""

    def note(sql):
        if "wal_checkpoint" in sql:
            with closing(sqlite3.connect(file, timeout=0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                    seen.append("unlocked")
                except sqlite3.OperationalError:
                    seen.append("locked")

    def trace(connection, **_signal):
        connection.connection.set_trace_callback(note)

    seen = []
    trace(connection)
    connection_created.connect(trace)
    yield seen
    connection_created.disconnect(trace)
    connection.close()


@pytest.mark.parametrize("around", [transaction.atomic, nullcontext])
def test_the_log_stays_short_and_is_copied_only_under_the_write_lock(file, checkpoints, around):
    for _ in range(20):
        write(around)
        assert log_size(file) < 6 * MEGABYTE
    assert set(checkpoints) == {"locked"}


def test_a_long_reader_holds_up_no_writer_and_the_log_shrinks_after_it(file):
    with closing(sqlite3.connect(file)) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM filler").fetchall()
        for _ in range(10):
            write()
        assert log_size(file) > 10 * MEGABYTE
    write()
    assert log_size(file) <= 4 * MEGABYTE


@pytest.mark.parametrize("settings_module", ["settings", "settings_without_pages"])
def test_no_process_lets_sqlite_checkpoint_by_itself(tmp_path, settings_module):
    site = Site(tmp_path, DJANGO_SETTINGS_MODULE=f"repodesk.{settings_module}")
    ask = "from django.db import connection as c"
    ask += "; print(*c.cursor().execute('PRAGMA wal_autocheckpoint').fetchone())"
    assert site.run("shell", "-v", "0", "-c", ask) == "0"
