"""Statements that run all day, turned into SQL once. Only their text is kept, never their rows.

Django takes longer to build a simple query, and PostgreSQL to plan it, than either takes to run it.
"""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from functools import cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Expression, QuerySet
from django.db.models.query import (  # type: ignore[attr-defined]
    FlatValuesListIterable,
    ModelIterable,
    get_related_populators,
)

LONGEST_LIST = 8
"""Each length makes a statement of its own, so a longer list takes Django's usual way."""
_FIELDS: dict[type, Any] = {
    int: models.BigIntegerField,
    str: models.TextField,
    date: models.DateField,
}

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")


def repeating_cursor() -> Any:
    """With Django's own, PostgreSQL plans each statement afresh."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    if connection.vendor != "postgresql":
        return connection.cursor()
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    with connection.wrap_database_errors:
        # This kind prepares a statement once it has run `prepare_threshold` times.
        return connection._prepare_cursor(connection.Database.Cursor(connection.connection))


def prepared(build: Callable[Arguments, "QuerySet[Any, Row]"]) -> Callable[Arguments, list[Row]]:
    """For a function that only passes its arguments into a query: ints, strs, dates or lists.

    It is called once, with stand-ins for them. A list is matched by a field, as in `bank__pk__in`.
    """

    @cache
    def statement(*shapes: _Shape) -> _Select:
        places = iter(range(LONGEST_LIST * len(shapes)))
        slots = [
            [_Slot(next(places), x.kind) for _ in range(x.length)]
            if x.length
            else _Slot(next(places), x.kind)
            for x in shapes
        ]
        return _Select(build(*slots))  # type: ignore[arg-type, call-arg]

    @wraps(build)
    def run(*arguments: Any) -> list[Row]:
        shapes: list[_Shape] = []
        values: list[Any] = []
        for argument in arguments:
            is_list = isinstance(argument, list)
            items = argument if is_list else [argument]
            if not 0 < len(items) <= LONGEST_LIST or not all(map(_fits, items)):
                return list(build(*arguments))  # type: ignore[call-arg]
            shapes.append(_Shape(type(items[0]), len(items) * is_list))
            values += items
        return statement(*shapes).rows(values)

    return run  # type: ignore[return-value]


def first(rows: Sequence[Row]) -> Row | None:
    return rows[0] if rows else None


def insert(row: models.Model) -> None:
    """As `save(force_insert=True)` does, for a model that has no signal or `save` of its own."""
    row._prepare_related_fields_for_save(operation_name="insert")  # type: ignore[attr-defined]
    sql, fields = _insertion(type(row))
    with repeating_cursor() as cursor:
        can_return = cursor.db.features.can_return_columns_from_insert  # SQLite, from 3.35.
        cursor.execute(f"{sql} RETURNING id" if can_return else sql, _stored(row, fields))
        row.pk = cursor.fetchone()[0] if can_return else cursor.lastrowid
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def update(row: models.Model, names: Collection[str]) -> None:
    """As `save(update_fields=names)` does, for such a model."""
    fields: list[Any] = [row._meta.get_field(name) for name in names]
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)
    with repeating_cursor() as cursor:
        sql = f'UPDATE "{row._meta.db_table}" SET {changes} WHERE id = %s'
        cursor.execute(sql, [*_stored(row, fields), row.pk])


class _Shape(NamedTuple):
    kind: type
    length: int
    """0 for a value that is not in a list."""


class _Slot(Expression):
    def __init__(self, place: int, kind: type) -> None:
        super().__init__(_FIELDS[kind]())
        self.place = place

    def as_sql(self, *_arguments: Any, **_options: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


class _Select:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self.compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = self.compiler.as_sql()
        self.converters = self.compiler.get_converters([each[0] for each in self.compiler.select])
        self.form = queryset._iterable_class
        if self.form is ModelIterable:
            about, select = self.compiler.klass_info, self.compiler.select
            self.model = queryset.model
            self.names = [select[place][0].target.attname for place in about["select_fields"]]
            self.related = get_related_populators(about, select, DEFAULT_DB_ALIAS)
            assert not self.compiler.annotation_col_map, "Ask for annotations by values_list."

    def rows(self, values: list[Any]) -> list[Any]:
        with repeating_cursor() as cursor:
            given = [values[x.place] if isinstance(x, _Slot) else x for x in self.parameters]
            cursor.execute(self.sql, given)
            found = self.compiler.apply_converters(cursor.fetchall(), self.converters)
        if self.form is ModelIterable:
            return list(map(self._instance, found))
        return [row[0] if self.form is FlatValuesListIterable else tuple(row) for row in found]

    def _instance(self, row: list[Any]) -> Any:
        instance = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[: len(self.names)])
        for populator in self.related:
            populator.populate(row, instance)
        return instance


def _fits(value: object) -> bool:
    """Django answers for a number too large for a column without asking the database."""
    return type(value) in _FIELDS and not (isinstance(value, int) and abs(value) >= 2**63)


@cache
def _insertion(model: type[models.Model]) -> tuple[str, list[Any]]:
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns, marks = ", ".join(f'"{x.column}"' for x in fields), ", ".join(["%s"] * len(fields))
    return f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({marks})', fields


def _stored(row: models.Model, fields: list[Any]) -> list[Any]:
    connection, is_new = connections[DEFAULT_DB_ALIAS], row._state.adding
    return [field.get_db_prep_save(field.pre_save(row, is_new), connection) for field in fields]
