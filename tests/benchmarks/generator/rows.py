"""Inserting rows without the cost of a model instance for each."""

import json
from collections import Counter, defaultdict
from contextlib import contextmanager
from datetime import UTC, date, datetime

from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Max

from deals.core import guards

ROWS_PER_WRITE = 5000

_AS_STORED = {
    date: date.isoformat,
    datetime: lambda at: str(at.astimezone(UTC).replace(tzinfo=None)),
    dict: json.dumps,
    list: json.dumps,
}


class Rows:
    def __init__(self):
        self.waiting = defaultdict(list)
        self.last_ids = Counter()

    def next_id(self, model):
        if model not in self.last_ids:
            self.last_ids[model] = model.objects.aggregate(last=Max("pk", default=0))["last"]
        self.last_ids[model] += 1
        return self.last_ids[model]

    def add(self, model, **columns):
        """Money is given in minor units. Returns the row's id."""
        if "id" not in columns:
            columns["id"] = self.next_id(model)
        key = (model, tuple(columns))
        self.waiting[key].append(
            [_AS_STORED[type(x)](x) if type(x) in _AS_STORED else x for x in columns.values()]
        )
        if len(self.waiting[key]) == ROWS_PER_WRITE:
            self._write(key)
        return columns["id"]

    def add_instance(self, row):
        database = connections[DEFAULT_DB_ALIAS]
        columns = {
            field.column: field.get_db_prep_save(getattr(row, field.attname), database)
            for field in row._meta.concrete_fields
        }
        self.add(type(row), **columns)

    def finish(self):
        for key in list(self.waiting):
            self._write(key)
        restart_sequences(self.last_ids)

    def _write(self, key):
        model, columns = key
        names = ", ".join(map(connection.ops.quote_name, columns))
        marks = ", ".join(["%s"] * len(columns))
        with connection.cursor() as cursor:
            sql = f"INSERT INTO {model._meta.db_table} ({names}) VALUES ({marks})"
            cursor.executemany(sql, self.waiting.pop(key))


@contextmanager
def in_bulk():
    """The guards are down meanwhile, so only `verify` can vouch for what was written."""
    with connection.constraint_checks_disabled(), transaction.atomic():
        guards.take_down_guards()
        rows = Rows()
        yield rows
        rows.finish()
        connection.check_constraints()
        guards.put_up_guards()


def restart_sequences(models):
    with connection.cursor() as cursor:
        for sql in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(sql)
