"""Statements that run all day, turned into SQL once. Only their text is kept, never their rows.

Django takes longer to build a simple query, and PostgreSQL to plan it, than either takes to run it.
This module rests on Django's private parts, so REPODESK_PREPARED=0 switches all of it off.
"""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date, timedelta
from functools import cache, wraps
from typing import Any, NamedTuple, NoReturn, ParamSpec, TypeVar

import django
from django.conf import settings
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Expression, QuerySet
from django.db.models.query import (  # type: ignore[attr-defined]
    FlatValuesListIterable,
    ModelIterable,
    ValuesListIterable,
    get_related_populators,
)
from django.db.models.signals import post_save, pre_save

LONGEST_LIST = 8
"""Each length makes a statement of its own, so a longer list takes Django's usual way."""
_FIELDS: dict[type, Any] = {
    int: models.BigIntegerField,
    str: models.TextField,
    date: models.DateField,
}

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")


class CannotPrepareError(TypeError):
    """The code asks for something that a prepared statement would get wrong."""


def repeating_cursor() -> Any:
    """Return a cursor whose statements PostgreSQL plans once. Django's plans each afresh."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    if connection.vendor != "postgresql" or not settings.PREPARED_STATEMENTS:
        return connection.cursor()
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    with connection.wrap_database_errors:
        # This kind prepares a statement once it has run `prepare_threshold` times.
        return connection._prepare_cursor(connection.Database.Cursor(connection.connection))


def prepared(build: Callable[Arguments, "QuerySet[Any, Row]"]) -> Callable[Arguments, list[Row]]:
    """Turn a function that builds a query into one that returns the query's rows.

        @prepared
        def prices(security_ids: list[int], on: date) -> QuerySet[Price]:
            return Price.objects.filter(security__pk__in=security_ids, date=on)

    The function's body runs only at first use, so it may do nothing with its arguments but pass
    them into the query. Those are ints, strs, dates or short lists of one of them. A call with
    any other value takes Django's usual way. A list is matched by a field, as in `bank__pk__in`.
    """

    @cache
    def statement(*shapes: _Shape) -> _Select:
        try:
            return _Select(build, shapes)
        except CannotPrepareError as error:
            raise CannotPrepareError(f"{build.__qualname__} cannot be prepared: {error}") from error

    @wraps(build)
    def run(*arguments: Any, **keywords: Any) -> list[Row]:
        if keywords:
            raise CannotPrepareError(f"{build.__qualname__} takes no keyword arguments.")
        if not settings.PREPARED_STATEMENTS:
            return list(build(*arguments))  # type: ignore[call-arg]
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

    return run


def first(rows: Sequence[Row]) -> Row | None:
    return rows[0] if rows else None


def insert(row: models.Model) -> None:
    """Do what `save(force_insert=True)` does, for a model with no signal or `save` of its own."""
    if not settings.PREPARED_STATEMENTS:
        row.save(force_insert=True)
        return
    row._prepare_related_fields_for_save(operation_name="insert")  # type: ignore[attr-defined]
    sql, fields = _insertion(type(row))
    with repeating_cursor() as cursor:
        can_return = cursor.db.features.can_return_columns_from_insert  # SQLite, from 3.35.
        cursor.execute(f"{sql} RETURNING id" if can_return else sql, _stored(row, fields))
        row.pk = cursor.fetchone()[0] if can_return else cursor.lastrowid
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def update(row: models.Model, names: Collection[str]) -> None:
    """Do what `save(update_fields=names)` does, for a model with no signal or `save` of its own."""
    if not settings.PREPARED_STATEMENTS:
        row.save(update_fields=names)
        return
    fields: list[Any] = [row._meta.get_field(name) for name in names]
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)
    sql = f'UPDATE "{_plain_table(type(row))}" SET {changes} WHERE id = %s'
    with repeating_cursor() as cursor:
        cursor.execute(sql, [*_stored(row, fields), row.pk])


class _Shape(NamedTuple):
    kind: type
    length: int
    """The length is 0 for a value that is not in a list."""


class _StandIn:
    """A prepared function gets this in place of a value. Only a query can make use of it."""

    def __init__(self, place: int, kind: type) -> None:
        self._slot = _Slot(place, kind)

    def resolve_expression(self, *_arguments: Any, **_options: Any) -> "_Slot":
        return self._slot

    def _refuse(self, *_arguments: Any) -> NoReturn:
        raise CannotPrepareError("it uses an argument's value. Do that in its caller.")

    # Python would answer each of these without the value. Any other use fails by itself.
    __bool__ = __eq__ = __ne__ = __hash__ = __str__ = __repr__ = __format__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = _refuse


class _Slot(Expression):
    """A slot marks where in the SQL one of a call's values goes."""

    def __init__(self, place: int, kind: type) -> None:
        super().__init__(_FIELDS[kind]())
        self.place = place

    def as_sql(self, *_arguments: Any, **_options: Any) -> tuple[str, Any]:
        return "%s", (self,)


class _Select:
    """A query's SQL is kept here, with what turns its rows into Django's results."""

    def __init__(self, build: Callable[..., Any], shapes: Sequence[_Shape]) -> None:
        queryset = build(*_arguments(shapes, _StandIn))
        self.compiler, self.sql, self.parameters = _compile(queryset)
        if unsupported := _unsupported(queryset, self.compiler):
            raise CannotPrepareError(f"it uses {unsupported}.")
        self._check_against_django(build, shapes)
        self.converters = self.compiler.get_converters([each[0] for each in self.compiler.select])
        self.form = queryset._iterable_class
        if self.form is ModelIterable:
            about, select = self.compiler.klass_info, self.compiler.select
            self.model = queryset.model
            self.names = [select[place][0].target.attname for place in about["select_fields"]]
            fetch_mode = _fetch_mode(queryset)
            self.related = get_related_populators(about, select, DEFAULT_DB_ALIAS, *fetch_mode)

    def rows(self, values: list[Any]) -> list[Any]:
        with repeating_cursor() as cursor:
            cursor.execute(self.sql, self._filled(values))
            found = cursor.fetchall()
        if self.converters:
            found = self.compiler.apply_converters(found, self.converters)
        if self.form is ModelIterable:
            return list(map(self._instance, found))
        return [row[0] if self.form is FlatValuesListIterable else tuple(row) for row in found]

    def _filled(self, values: list[Any]) -> list[Any]:
        return [values[x.place] if isinstance(x, _Slot) else x for x in self.parameters]

    def _instance(self, row: list[Any]) -> Any:
        instance = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[: len(self.names)])
        for populator in self.related:
            populator.populate(row, instance)
        return instance

    def _check_against_django(self, build: Callable[..., Any], shapes: Sequence[_Shape]) -> None:
        """Build the query again from sample values, to catch what a stand-in cannot notice."""

        def gist(sql: str, parameters: Sequence[Any]) -> list[str]:
            return [re.sub("[()]", "", sql), *map(str, parameters)]

        samples = _arguments(shapes, _sample)
        values = [x for each in samples for x in (each if isinstance(each, list) else [each])]
        _compiler, sql, parameters = _compile(build(*samples))
        if gist(sql, parameters) != gist(self.sql, self._filled(values)):
            raise CannotPrepareError(
                "Django sends something else for real values. A field or a lookup may convert an"
                " argument, or the query may depend on more than its arguments."
            )


def _arguments(shapes: Sequence[_Shape], make: Callable[[int, type], Any]) -> list[Any]:
    """Make arguments of these shapes. Each value is made from its place in the call."""
    places = iter(range(LONGEST_LIST * len(shapes)))
    return [
        [make(next(places), x.kind) for _ in range(x.length)]
        if x.length
        else make(next(places), x.kind)
        for x in shapes
    ]


def _sample(place: int, kind: type) -> Any:
    return date(2001, 1, 1) + timedelta(place) if kind is date else kind(101 + place)


def _compile(queryset: Any) -> tuple[Any, str, Sequence[Any]]:
    if not isinstance(queryset, QuerySet):
        raise CannotPrepareError("it returns no QuerySet.")
    compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
    try:
        return compiler, *compiler.as_sql()
    except EmptyResultSet:
        raise CannotPrepareError("its query can never match a row.") from None


def _unsupported(queryset: Any, compiler: Any) -> str | None:
    """Name a part of the query that Django applies outside its SQL, and `_Select` does not."""
    query, form = queryset.query, queryset._iterable_class
    is_model, is_list = form is ModelIterable, form in (ValuesListIterable, FlatValuesListIterable)
    uses = {
        "values() or named rows. Ask for a plain values_list()": not (is_model or is_list),
        "annotations. Ask for them by values_list()": is_model and query.annotation_select,
        "prefetch_related()": queryset._prefetch_related_lookups,
        "select_for_update()": query.select_for_update,
        "extra()": query.extra_select,
        "distinct() in the order of a column that it does not select": compiler.has_extra_select,
        "fetch_mode()": _fetch_mode(queryset) != _fetch_mode(QuerySet(queryset.model)),
    }
    return next((name for name, is_used in uses.items() if is_used), None)


def _fetch_mode(queryset: Any) -> list[Any]:
    """Return the query's fetch mode as a list of arguments. Django has none before 6.1."""
    return [queryset._fetch_mode] if django.VERSION >= (6, 1) else []


def _fits(value: object) -> bool:
    """Django answers for a number too large for a column without asking the database."""
    return type(value) in _FIELDS and not (isinstance(value, int) and abs(value) >= 2**63)


@cache
def _plain_table(model: type[models.Model]) -> str:
    has_signal = pre_save.has_listeners(model) or post_save.has_listeners(model)
    if has_signal or model.save is not models.Model.save:
        raise CannotPrepareError(f"{model.__name__} has a signal or a save() of its own. Use that.")
    return model._meta.db_table


@cache
def _insertion(model: type[models.Model]) -> tuple[str, list[Any]]:
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns, marks = ", ".join(f'"{x.column}"' for x in fields), ", ".join(["%s"] * len(fields))
    return f'INSERT INTO "{_plain_table(model)}" ({columns}) VALUES ({marks})', fields


def _stored(row: models.Model, fields: list[Any]) -> list[Any]:
    connection, is_new = connections[DEFAULT_DB_ALIAS], row._state.adding
    return [field.get_db_prep_save(field.pre_save(row, is_new), connection) for field in fields]
