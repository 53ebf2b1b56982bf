"""Building a desk in SQLite, and copying it into PostgreSQL."""

import sqlite3
from contextlib import closing
from datetime import date

from django.apps import apps
from django.core.management import call_command
from django.db import connection, transaction

from deals.models import OPEN_STATES, Deal
from tests.benchmarks.generator.dealing import generate_desk
from tests.benchmarks.generator.rows import restart_sequences
from tests.benchmarks.sides import book

APPS = ("staff", "reference", "ledger", "deals")
# Rows must lie on disk in the order of time, as they would have been written. Only an entry's id
# does not follow that order.
ORDER = {"ledger_entry": "posted_at"}


def migrate():
    call_command("migrate", verbosity=0)


def build_desk(deals, open_deals, last_date):
    generate_desk(deals=deals, open_deals=open_deals, last_date=date.fromisoformat(last_date))
    assert Deal.objects.count() == deals
    assert Deal.objects.filter(state__in=OPEN_STATES).count() == open_deals


def build_book():
    book.build()


def copy_from(path):
    models = [model for app in APPS for model in apps.get_app_config(app).get_models()]
    with closing(sqlite3.connect(path)) as source, connection.cursor() as cursor:
        with transaction.atomic():
            cursor.execute("SET LOCAL session_replication_role = replica")  # No triggers.
            for model in models:
                _copy_table(model, source, cursor)
            restart_sequences(models)
        cursor.execute("VACUUM ANALYZE")


def _copy_table(model, source, cursor):
    table = model._meta.db_table
    columns = ", ".join(f'"{field.column}"' for field in model._meta.concrete_fields)
    rows = source.execute(f"SELECT {columns} FROM {table} ORDER BY {ORDER.get(table, 'rowid')}")
    with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
