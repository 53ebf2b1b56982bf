"""A whole desk in one file, which either database and any later version can restore.

The file is lines of JSON, compressed with gzip.
First a header. Then for each table a heading, its rows as lists, and null. Last, the SHA-256 of all
the lines before. Stored backups depend on this layout: a change needs a new VERSION, and the
old versions must stay readable.
"""

import base64
import gzip
import hashlib
import json
import os
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime
from functools import partial
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import IO, Any, Literal

from django.apps import apps
from django.apps.registry import Apps
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import (
    DEFAULT_DB_ALIAS,
    DataError,
    IntegrityError,
    connection,
    connections,
    transaction,
)
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.models import AutoField, Model
from django.utils import timezone
from pydantic import BaseModel

from deals.core.database import snapshot
from deals.core.guards import put_up_guards, take_down_guards
from deals.core.refusal import Refusal
from deals.desk.payments.watching import look_at_every_book
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.ledger.verification import Findings
from deals.queries.verification import verify
from deals.reference import defaults
from deals.reference.models import Bank
from deals.staff.models import User

_MISFITS = (LookupError, FieldDoesNotExist, ValueError, ValidationError, DataError, IntegrityError)

ROWS_AT_ONCE = 2000

TRANSIENT_APPS = {"axes", "sessions"}
TRANSIENT_MODELS = {"reference.pendingupload"}
"""Wrong passwords, sign-ins and files not yet imported are of no use to a restored desk."""

VERSION = 1
MAX_LINE_BYTES = 64 * 1024 * 1024

_OPENING = b'{"format":"repodesk-backup",'
_END_OF_TABLE = b"null\n"
_SEAL = b'{"sha256":'
_UNREADABLE = (gzip.BadGzipFile, EOFError, zlib.error)

Migration = tuple[str, str]
Row = Sequence[Any]


class Header(BaseModel):
    format: Literal["repodesk-backup"] = "repodesk-backup"
    version: int = VERSION
    made_at: datetime
    business_date: date
    migrations: list[Migration]
    """These are each app's last migration, which says what shape its tables have."""


class Heading(BaseModel):
    model: str
    fields: list[str]
    last_id: int | None
    """The last id that the table gave out may be a deleted row's."""


Table = tuple[Heading, Iterator[Row]]


def back_up(path: Path) -> Findings:
    """Write the desk as it stood at one moment, and return what `verify` found in that."""
    _check_replaceable(path)
    with snapshot():
        findings = verify()
        if not findings.problems:
            _save(path)
            return findings
        # It is worth keeping as evidence, but must not take the place of a good backup.
        aside = path.with_name(f"{path.name}.unsound")
        _check_replaceable(aside)
        _save(aside)
    opening = f"The ledger is not sound, so the backup went to {aside} instead."
    raise Refusal("unsound", "\n".join([opening, *findings.problems]))


def _save(path: Path) -> None:
    last_migrations = MigrationLoader(None).graph.leaf_nodes()
    migrations = [key for key in last_migrations if key[0] not in TRANSIENT_APPS]
    header = Header(made_at=timezone.now(), business_date=business_date(), migrations=migrations)
    with _replacing(path.resolve()) as target:
        write(target, header, map(dump, kept_models()))


def _check_replaceable(path: Path) -> None:
    """Refuse a path that holds anything but a backup, so that a slip overwrites nothing else."""
    if not path.parent.is_dir():
        raise Refusal("no_folder", f"There is no folder {path.parent}.")
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as existing:
            if not existing.read(1) or is_backup(existing):
                return
    raise Refusal("in_the_way", f"{path} exists and is not a backup. Choose another name.")


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open an owner-only file that takes the path's name only once all of it is on the disk."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "wb") as target:
            yield target
            target.flush()
            _flush_to_disk(handle)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            _flush_to_disk(folder)
        finally:
            os.close(folder)


def _flush_to_disk(handle: int) -> None:
    os.fsync(handle)
    if sys.platform == "darwin":
        import fcntl

        # On macOS, fsync leaves the data in the drive's cache. A network folder can do no more.
        with suppress(OSError):
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)


def restore(path: Path) -> Findings:
    """Restore a backup, whole or not at all.

    The rows go into tables of the shape that they came from. The migrations made since then run
    over them, just as they would have in the desk that was backed up.
    """
    with path.open("rb") as source:
        header = check(source)
        # SQLite can alter tables within a transaction only if its key checks went off before.
        with connection.constraint_checks_disabled(), transaction.atomic():
            locks.lock_desk()
            existing = connection.introspection.table_names()
            if any(x._meta.db_table in existing and x.objects.exists() for x in (Bank, User)):
                advice = "Restore into a new data folder or an empty database."
                raise Refusal("desk_in_use", f"This desk has banks or users. {advice}")
            take_down_guards()
            _load_all(source, _empty_tables_as_of(header.migrations))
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


def _empty_tables_as_of(last_migrations: list[Migration]) -> Apps:
    """Make empty tables in the shape that these migrations give, and return their models."""
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    if not all(key in graph.nodes for key in last_migrations):
        raise made_by_newer_version()
    wanted = {key for last in last_migrations for key in graph.forwards_plan(last)}
    later = executor.loader.applied_migrations.keys() - wanted
    if any(app not in TRANSIENT_APPS for app, _name in later):
        _drop_tables()
        executor = MigrationExecutor(connection)
    models = executor.migrate(last_migrations).apps
    names = [model._meta.db_table for model in models.get_models(include_auto_created=True)]
    flush = connection.ops.sql_flush(no_style(), names, reset_sequences=True)
    connection.ops.execute_sql_flush(flush)
    return models


def _drop_tables() -> None:
    """Drop every table. Migrating backwards would fail at a migration that cannot be undone."""
    names = connection.introspection.django_table_names(only_existing=True)
    with connection.schema_editor() as editor:
        for name in [*names, "django_migrations"]:
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(name)})


def _load_all(source: IO[bytes], models: Apps) -> None:
    try:
        connection.check_constraints()  # It also defers them again, after a migration.
        for heading, rows in read(source):
            load(models.get_model(heading.model), heading, rows)
        connection.check_constraints()
    except _MISFITS as error:
        raise damaged(f"its rows do not fit their tables ({error})") from error


def kept_models() -> list[type[Model]]:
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
    columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    target = f"{connection.ops.quote_name(model._meta.db_table)} ({columns})"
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
            table = connection.ops.quote_name(model._meta.db_table)
            cursor.execute(sql, [table, model._meta.pk.column])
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
            cursor.execute(sql, [connection.ops.quote_name(table), model._meta.pk.column, last_id])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last_id])


def write(target: IO[bytes], header: Header, tables: Iterable[Table]) -> None:
    checksum = hashlib.sha256()
    parts = (chain([heading.model_dump()], rows, [None]) for heading, rows in tables)
    with gzip.GzipFile("", "wb", compresslevel=6, fileobj=target) as packed:
        for line in map(_line, chain([header.model_dump(mode="json")], chain.from_iterable(parts))):
            checksum.update(line)
            packed.write(line)
        packed.write(_line({"sha256": checksum.hexdigest()}))


def is_backup(source: IO[bytes]) -> bool:
    source.seek(0)
    try:
        return gzip.GzipFile(mode="rb", fileobj=source).read(len(_OPENING)) == _OPENING
    except _UNREADABLE:
        return False


def check(source: IO[bytes]) -> Header:
    if not is_backup(source):
        raise Refusal("not_a_backup", "The file is not a Repodesk backup, or its start is damaged.")
    lines = _lines(source)
    try:
        header = json.loads(next(lines))
        if header["version"] > VERSION:
            raise made_by_newer_version()
        for _ in lines:
            pass
        return Header.model_validate(header)
    except (ValueError, KeyError, TypeError):
        raise damaged("its header cannot be read") from None


def read(source: IO[bytes]) -> Iterator[Table]:
    """Yield each table in turn. A table's rows must be used up before the next is asked for."""
    lines = _lines(source)
    next(lines)
    for line in lines:
        rows = takewhile(lambda row: row != _END_OF_TABLE, lines)
        yield Heading.model_validate_json(line), map(json.loads, rows)


def damaged(cause: str) -> Refusal:
    return Refusal("damaged", f"The backup is damaged: {cause}. Nothing was restored.")


def made_by_newer_version() -> Refusal:
    return Refusal("too_new", "A newer Repodesk made this backup. Install that version.")


def _lines(source: IO[bytes]) -> Iterator[bytes]:
    source.seek(0)
    checksum = hashlib.sha256()
    try:
        with gzip.GzipFile(mode="rb", fileobj=source) as packed:
            for line in iter(partial(packed.readline, MAX_LINE_BYTES), b""):
                if line.startswith(_SEAL):
                    if line != _line({"sha256": checksum.hexdigest()}) or packed.read(1):
                        raise damaged("it does not match its checksum")
                    return
                checksum.update(line)
                yield line
    except _UNREADABLE:
        raise damaged("it is cut short or cannot be unpacked") from None
    raise damaged("it is cut short")


def _line(item: object) -> bytes:
    return _ENCODER.encode(item).encode() + b"\n"


def _as_text(value: object) -> str:
    """Write a value so that its field's `to_python` reads it back, to the digit and microsecond."""
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


_ENCODER = json.JSONEncoder(separators=(",", ":"), default=_as_text)
