"""Filling a peer's ledger with copies of one entry that it posted itself."""

from django.db import connection, transaction

from tests.benchmarks.workload import ENTRIES, LINES


def multiply(header, line, link, *, header_values, line_values):
    """The values are SQL for the columns that must differ; `n` numbers the copies."""
    headers = _copy(header, header_values, f"generate_series(2, {ENTRIES}) n")
    lines = _copy(line, line_values | {link: "copy.key"}, "copy")
    key = header._meta.pk.column
    with connection.cursor() as cursor:
        with transaction.atomic():
            cursor.execute("SET LOCAL session_replication_role = replica")  # No triggers.
            cursor.execute(f"WITH copy AS ({headers} RETURNING {key} AS key) {lines} ORDER BY key")
        cursor.execute("VACUUM ANALYZE")
    assert line._base_manager.count() == LINES


def _copy(model, values, once_for_each):
    table = model._meta.db_table
    columns = [field.column for field in model._meta.concrete_fields if field.column != "id"]
    names = ", ".join(f'"{name}"' for name in columns)
    selected = ", ".join(values.get(name, f'original."{name}"') for name in columns)
    return f"INSERT INTO {table} ({names}) SELECT {selected} FROM {table} original, {once_for_each}"
