"""Migrating takes longer than a story, so its empty tables are kept under `build`."""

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


def migrate():
    """The copy is named after the migrations' text, so it is never used for other ones."""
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
