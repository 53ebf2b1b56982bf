"""Reading and filling any model's table, the same on both databases."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from django.apps.registry import Apps
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import AutoField, Model

from deals.files.backup.archive import Heading, Row, Table

ROWS_AT_ONCE = 2000

TRANSIENT_APPS = {"axes", "sessions"}
TRANSIENT_MODELS = {"reference.pendingupload"}
"""Wrong passwords, sign-ins and files not yet imported are of no use to a restored desk."""


def kept_models(apps: Apps) -> list[type[Model]]:
    """List the models to back up. Content types are kept, so links to them keep their meaning."""
    return [
        model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.managed
        and not model._meta.proxy
        and model._meta.app_label not in TRANSIENT_APPS
        and model._meta.label_lower not in TRANSIENT_MODELS
    ]


def dump(model: type[Model]) -> Table:
    names = [field.attname for field in model._meta.local_concrete_fields]
    heading = Heading(model=model._meta.label_lower, fields=names, last_id=_last_id(model))
    rows = model._base_manager.order_by("pk").values_list(*names)
    return heading, rows.iterator(ROWS_AT_ONCE)


def load(model: type[Model], heading: Heading, rows: Iterable[Row]) -> None:
    """Insert rows straight into a table. Saving them would stamp new times and write history."""
    database = connections[DEFAULT_DB_ALIAS]  # Its proxy is too slow to use for every value.
    fields: list[Any] = [model._meta.get_field(name) for name in heading.fields]
    prepared = (
        [
            field.get_db_prep_save(field.to_python(value), database)
            for field, value in zip(fields, row, strict=True)
        ]
        for row in rows
    )
    columns = ", ".join(_quoted(field.column) for field in fields)
    target = f"{_quoted(model._meta.db_table)} ({columns})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for values in prepared:
                    copy.write_row(values)
        else:
            places = ", ".join(["%s"] * len(fields))
            # Django's executemany keeps all that it is given in memory, even from an iterator.
            while batch := list(islice(prepared, ROWS_AT_ONCE)):
                cursor.executemany(f"INSERT INTO {target} VALUES ({places})", batch)
    if heading.last_id:
        _set_last_id(model, heading.last_id)


def _last_id(model: type[Model]) -> int | None:
    """Return the last id given out. Reusing a deleted row's id would join two rows' histories."""
    if not isinstance(model._meta.pk, AutoField):
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(sql, [_quoted(model._meta.db_table), model._meta.pk.column])
        else:
            sql = "SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s"
            cursor.execute(sql, [model._meta.db_table])
        given = cursor.fetchone()[0] or 0
    highest = model._base_manager.order_by("-pk").values_list("pk", flat=True).first() or 0
    return int(max(given, highest))


def _set_last_id(model: type[Model], last_id: int) -> None:
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sql = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(sql, [_quoted(table), model._meta.pk.column, last_id])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last_id])


def _quoted(name: str) -> str:
    return connection.ops.quote_name(name)
