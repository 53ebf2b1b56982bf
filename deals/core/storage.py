"""What the database itself can tell of damage to its file, and of rows that have lost a parent."""

from collections import Counter

from django.apps import apps
from django.db import connection
from django.db.models import ForeignKey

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
