"""Restoring a backup, whole or not at all.

The rows go into tables of the shape that they came from. The migrations made since then run over
them, just as they would have in the desk that was backed up.
"""

from pathlib import Path
from typing import IO

from django.apps.registry import Apps
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from deals.core.guards import put_up_guards, take_down_guards
from deals.core.refusal import Refusal
from deals.desk.payments.watching import look_at_every_book
from deals.files.backup import archive, tables
from deals.files.backup.archive import Migration
from deals.ledger import locks
from deals.ledger.verification import Findings
from deals.queries.verification import verify
from deals.reference import defaults
from deals.reference.models import Bank
from deals.staff.models import User

_MISFITS = (LookupError, FieldDoesNotExist, ValueError, ValidationError, DataError, IntegrityError)


def restore(path: Path) -> Findings:
    with path.open("rb") as source:
        header = archive.check(source)
        # SQLite can alter tables within a transaction only if its key checks went off before.
        with connection.constraint_checks_disabled(), transaction.atomic():
            locks.lock_desk()
            _require_empty_desk()
            take_down_guards()
            _load(source, _empty_tables_as_of(header.migrations))
            ContentType.objects.clear_cache()
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
            put_up_guards()
            defaults.add_settings_and_facilities()  # Those that are newer than the backup.
            findings = verify()
            if findings.problems:
                opening = "The ledger in the backup is not sound. Nothing was restored."
                raise Refusal("unsound", "\n".join([opening, *findings.problems]))
            look_at_every_book()
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")  # Until then, the planner takes every table for empty.
    return findings


def _require_empty_desk() -> None:
    existing = connection.introspection.table_names()
    if any(model._meta.db_table in existing and model.objects.exists() for model in (Bank, User)):
        raise Refusal(
            "desk_in_use",
            "This desk has banks or users. Restore into a new data folder or an empty database.",
        )


def _empty_tables_as_of(last_migrations: list[Migration]) -> Apps:
    """Make empty tables in the shape that these migrations give, and return their models."""
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    if not all(key in graph.nodes for key in last_migrations):
        raise archive.made_by_newer_version()
    wanted = {key for last in last_migrations for key in graph.forwards_plan(last)}
    later = executor.loader.applied_migrations.keys() - wanted
    if any(app not in tables.TRANSIENT_APPS for app, _name in later):
        _drop_tables()
        executor = MigrationExecutor(connection)
    models = executor.migrate(last_migrations).apps
    flush = connection.ops.sql_flush(no_style(), _own_tables(models), reset_sequences=True)
    connection.ops.execute_sql_flush(flush)
    return models


def _own_tables(apps: Apps) -> list[str]:
    return [model._meta.db_table for model in apps.get_models(include_auto_created=True)]


def _drop_tables() -> None:
    """Drop every table. Migrating backwards would fail at a migration that cannot be undone."""
    names = connection.introspection.django_table_names(only_existing=True)
    with connection.schema_editor() as editor:
        for name in [*names, "django_migrations"]:
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(name)})


def _load(source: IO[bytes], apps: Apps) -> None:
    try:
        connection.check_constraints()  # It also defers them again, after a migration.
        for heading, rows in archive.read(source):
            tables.load(apps.get_model(heading.model), heading, rows)
        connection.check_constraints()
    except _MISFITS as error:
        raise archive.damaged(f"its rows do not fit their tables ({error})") from error
