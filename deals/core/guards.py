"""Rules that the database enforces with triggers, whoever writes to it.

They are put up after every migration rather than inside one, because Django drops a SQLite
table's triggers whenever it rebuilds the table.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

from django.apps import apps
from django.core.management import CommandError
from django.db import connection, models, transaction

PREFIX = "guard_"


@dataclass(frozen=True)
class Rule:
    message: str
    broken_when: str = "TRUE"
    """The rule is broken when this SQL on NEW and OLD is true. Both databases must accept it."""


@dataclass(frozen=True)
class Guard:
    table: str
    operation: str
    rules: tuple[Rule, ...]

    @property
    def name(self) -> str:
        return f"{PREFIX}{self.table}_{self.operation.lower()}"


class Guarded(models.Model):
    """A guarded row is never deleted and, unless `is_append_only` is off, never changed."""

    is_append_only: ClassVar[bool] = True
    insert_rules: ClassVar[tuple[Rule, ...]] = ()
    update_rules: ClassVar[tuple[Rule, ...]] = ()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.pk)


def guards() -> Iterator[Guard]:
    for model in apps.get_models():
        if issubclass(model, Guarded):
            yield from _guards_of(model)


def put_up_guards(**_signal: Any) -> None:
    """Replace the rules that are off or differ. Replacing a sound one would lock its table."""
    tables = set(connection.introspection.table_names())
    if not all(guard.table in tables for guard in guards()):
        return  # Partly migrated: the rules would name tables that are not there.
    with transaction.atomic(), connection.cursor() as cursor:
        wanted, (installed, keys_off) = _definitions(connection.vendor), _triggers()
        _drop(name for name in installed if installed[name] != wanted.get(name, False))
        for name in keys_off:
            _add_again(name)
        for guard in guards():
            if installed.get(guard.name) != wanted[guard.name]:
                cursor.execute(_creation(guard))


def take_down_guards() -> None:
    installed, _keys_off = _triggers()
    _drop(installed)


def take_down_guards_to_migrate(*, plan: list[Any], **_signal: Any) -> None:
    if any(is_backwards and step.initial for step, is_backwards in plan) and _has_records():
        raise CommandError("This would drop the desk's records, which are never deleted.")
    # SQLite cannot rebuild a table that another table's trigger names.
    if plan:
        take_down_guards()


def missing_guards() -> list[str]:
    """Name the triggers and foreign keys that are absent, off, or not this version's."""
    wanted, (installed, keys_off) = _definitions(connection.vendor), _triggers()
    return [x for x in wanted if installed.get(x) != wanted[x]] + keys_off


def _has_records() -> bool:
    tables = connection.introspection.table_names()
    return any(
        issubclass(model, Guarded)
        and model._meta.db_table in tables
        and model._default_manager.exists()
        for model in apps.get_models()
    )


def _guards_of(model: type[Guarded]) -> Iterator[Guard]:
    table = model._meta.db_table
    kept = (Rule(f"{table}: rows are never deleted"),)
    unchanged = (Rule(f"{table}: rows are never changed"),)
    inserts = model.insert_rules
    if connection.vendor == "postgresql":
        yield Guard(table, "TRUNCATE", kept)
    else:
        # INSERT OR REPLACE deletes without firing a delete trigger.
        exists = f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
        inserts = (Rule(f"{table}: rows are never replaced", exists), *inserts)
    yield Guard(table, "DELETE", kept)
    if updates := (unchanged if model.is_append_only else model.update_rules):
        yield Guard(table, "UPDATE", updates)
    if inserts:
        yield Guard(table, "INSERT", inserts)


def _for_sqlite(guard: Guard) -> str:
    checks = "".join(
        f"SELECT RAISE(ABORT, '{rule.message}') WHERE {rule.broken_when};" for rule in guard.rules
    )
    when = f"BEFORE {guard.operation} ON {guard.table}"
    return f"CREATE TRIGGER {guard.name} {when} BEGIN {checks} END"


def _for_postgresql(guard: Guard) -> str:
    checks = "".join(
        f"IF {rule.broken_when} THEN"
        f" RAISE integrity_constraint_violation USING MESSAGE = '{rule.message}'; END IF;"
        for rule in guard.rules
    )
    return f" BEGIN {checks} RETURN NEW; END "


@cache
def _definitions(vendor: str) -> dict[str, str]:
    """Return each guard's text by its name, as the database's own catalogue would hold it."""
    define = _for_postgresql if vendor == "postgresql" else _for_sqlite
    return {guard.name: define(guard) for guard in guards()}


def _creation(guard: Guard) -> str:
    if connection.vendor != "postgresql":
        return _for_sqlite(guard)
    scope = "STATEMENT" if guard.operation == "TRUNCATE" else "ROW"
    return f"""
        CREATE OR REPLACE FUNCTION {guard.name}() RETURNS trigger LANGUAGE plpgsql
        AS $${_for_postgresql(guard)}$$;
        CREATE TRIGGER {guard.name} BEFORE {guard.operation} ON {guard.table}
        FOR EACH {scope} EXECUTE FUNCTION {guard.name}()"""


def _drop(names: Iterable[str]) -> None:
    with connection.cursor() as cursor:
        for name in names:
            if connection.vendor == "postgresql":
                cursor.execute(f"DROP FUNCTION IF EXISTS {name} CASCADE")
            else:
                cursor.execute(f"DROP TRIGGER {name}")


def _add_again(foreign_key: str) -> None:
    """Replace a foreign key, which checks the rows that came in while it was off.

    The table's owner may do that, whereas only a superuser may switch its triggers back on.
    """
    sql = """
        SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I, ADD CONSTRAINT %%2$I %%s',
            conrelid::regclass, conname, pg_get_constraintdef(oid))
        FROM pg_constraint WHERE conname = %s AND pg_table_is_visible(conrelid)"""
    with connection.cursor() as cursor:
        cursor.execute(sql, [foreign_key])
        cursor.execute(cursor.fetchone()[0])


def _triggers() -> tuple[dict[str, str | None], list[str]]:
    """Return each guard's text by its name, or None if it is off, and the foreign keys off."""
    if connection.vendor == "postgresql":
        sql = """
            SELECT coalesce((SELECT conname FROM pg_constraint WHERE oid = tgconstraint), tgname),
                CASE WHEN tgqual IS NULL AND (tgenabled = 'A' OR tgenabled = 'O'
                AND current_setting('session_replication_role') <> 'replica')
                THEN (SELECT prosrc FROM pg_proc WHERE oid = tgfoid) END, tgisinternal
            FROM pg_trigger
            WHERE (NOT tgisinternal OR tgenabled IN ('D', 'R')) AND pg_table_is_visible(tgrelid)"""
    else:
        sql = "SELECT name, sql, 0 FROM sqlite_master WHERE type = 'trigger'"
    with connection.cursor() as cursor:
        cursor.execute(sql)
        rows = cursor.fetchall()
    installed = {name: text for name, text, _is_foreign_key in rows if name.startswith(PREFIX)}
    return installed, sorted({name for name, _text, is_foreign_key in rows if is_foreign_key})
