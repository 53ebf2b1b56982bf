"""Whether the database is whole, is the one that this version needs, and will take its writes."""

from collections import Counter
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from django.apps import apps
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import ForeignKey

OWN_APPS = {"deals", "ledger", "reference", "staff"}
NO_DESK = "There is no desk here yet. Run: repodesk init"


def schema_fault() -> str | None:
    """Say why this version cannot work on the database, if its migrations are not this one's."""
    return version_fault() if MigrationRecorder(connection).has_table() else NO_DESK


def version_fault() -> str | None:
    """Do the same in one quick statement, for a database that is known to have tables."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    if not applied:
        return NO_DESK
    if any(app in OWN_APPS for app, _name in applied - _migrations()):
        return "A newer Repodesk has upgraded this database. Install that version."
    if _migrations() - applied:
        return "The database needs upgrading. Run: repodesk init"
    return None


def rehearse_writes() -> None:
    """Raise the error that an action would get from a missing column, a lost right or a standby.

    Each statement touches no row, so it takes no id and waits for no other writer.
    """
    quoted = connection.ops.quote_name
    with connection.cursor() as cursor:
        for model in apps.get_models():
            table = quoted(model._meta.db_table)
            columns = [quoted(str(field.column)) for field in model._meta.concrete_fields]
            sql = f"SELECT {', '.join(f'{table}.{x}' for x in columns)} FROM {table} WHERE 1 = 0"
            # SQLite has no rights or standbys, and would take its one write lock even for this.
            if connection.vendor != "sqlite":
                sql = f"INSERT INTO {table} ({', '.join(columns)}) {sql}"
            cursor.execute(sql)


@cache
def _migrations() -> set[tuple[str, str]]:
    """List the migrations by their files' names. Django's loader would import each, slowly."""
    found: set[tuple[str, str]] = set()
    for app in apps.get_app_configs():
        try:
            folders = import_module(f"{app.name}.migrations").__path__
        except ModuleNotFoundError:
            continue
        found |= {(app.label, x.name) for x in iter_modules(folders) if x.name[0] not in "_~"}
    return found


MOST_FAULTS_NAMED = 20


def damage() -> list[str]:
    """Check every page and index of SQLite's file. Only a superuser could do so on PostgreSQL."""
    if connection.vendor != "sqlite":
        return []
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA integrity_check({MOST_FAULTS_NAMED})")
        faults = [" ".join(text.split()) for (text,) in cursor.fetchall() if text != "ok"]
    return [f"The database's file is damaged: {fault}." for fault in faults]


def orphans() -> list[str]:
    """Name the tables with rows that a foreign key forbids, which `restore` would refuse."""
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA foreign_key_check" if connection.vendor == "sqlite" else _search())
        found = Counter((table, parent) for table, _row, parent, *_key in cursor)
    return [
        f"The table {table} refers to rows that {parent} lacks ({count:,} in all)."
        for (table, parent), count in sorted(found.items())
    ]


def _search() -> str:
    """Write SQLite's `foreign_key_check` for PostgreSQL."""
    return " UNION ALL ".join(
        f"""SELECT '{table}', NULL, '{parent}' FROM "{table}" child"""
        f' WHERE child."{key.column}" IS NOT NULL AND NOT EXISTS (SELECT FROM "{parent}" parent'
        f' WHERE parent."{key.target_field.column}" = child."{key.column}")'
        for model in apps.get_models(include_auto_created=True)
        for key in model._meta.local_concrete_fields
        if isinstance(key, ForeignKey) and key.db_constraint  # type: ignore[attr-defined]
        for table, parent in [(model._meta.db_table, key.target_field.model._meta.db_table)]
    )
