"""Each story starts from a copy of one unused desk, on SQLite or on PostgreSQL."""

import hashlib
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import django
from django.apps import apps
from django.core.management import call_command
from django.db import connection

ROOT = Path(__file__).parents[2]


class InMemory:
    def migrate(self):
        _migrate_once()

    def keep(self):
        self.unused = sqlite3.connect(":memory:")
        connection.connection.backup(self.unused)

    def reset(self):
        self.unused.backup(connection.connection)


class OnPostgres:
    """The unused desk is a template, and each process plays in a database of its own."""

    def migrate(self):
        call_command("migrate", verbosity=0)

    def keep(self):
        self.unused = connection.settings_dict["NAME"]
        connection.close()  # Neither a template nor a forked process can share a connection.

    def reset(self):
        own = f"story_{os.getpid()}"
        self._use("template1")
        with connection.cursor() as cursor:
            cursor.execute(f"DROP DATABASE IF EXISTS {own}")
            cursor.execute(f"CREATE DATABASE {own} TEMPLATE {self.unused}")
        self._use(own)

    def _use(self, name):
        connection.close()
        connection.settings_dict["NAME"] = name


def database():
    return InMemory() if connection.vendor == "sqlite" else OnPostgres()


def _migrate_once():
    """Migrating takes longer than a story, so its empty tables are kept under `build`.

    The copy is named after the migrations' text, so it is never used for other ones.
    """
    digest = hashlib.sha256(django.__version__.encode())
    for app in apps.get_app_configs():
        for file in sorted(Path(app.path).glob("migrations/*.py")):
            digest.update(file.read_bytes())
    copy = ROOT / "build/simulator" / f"{digest.hexdigest()[:16]}.sqlite3"
    connection.ensure_connection()
    if copy.exists():
        with closing(sqlite3.connect(copy)) as kept:
            kept.backup(connection.connection)
        return
    call_command("migrate", verbosity=0)
    copy.parent.mkdir(parents=True, exist_ok=True)
    unfinished = copy.with_suffix(f".{os.getpid()}")
    with closing(sqlite3.connect(unfinished)) as kept:
        connection.connection.backup(kept)
    unfinished.replace(copy)
