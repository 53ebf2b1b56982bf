"""The backup's format: lines of JSON, compressed with gzip.

First a header. Then for each table a heading, its rows as lists, and null. Last, the SHA-256 of all
the lines before. Stored backups depend on this layout: a change needs a new VERSION, and the
old versions must stay readable.
"""

import base64
import gzip
import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import partial
from itertools import takewhile
from typing import IO, Any, Literal

from pydantic import BaseModel

from deals.core.refusal import Refusal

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


def write(target: IO[bytes], header: Header, tables: Iterable[Table]) -> None:
    checksum = hashlib.sha256()
    with gzip.GzipFile("", "wb", compresslevel=6, fileobj=target) as packed:
        for line in _content(header, tables):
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
    """Read the whole file, and return its header if every byte is as it was written."""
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


def _content(header: Header, tables: Iterable[Table]) -> Iterator[bytes]:
    yield _line(header.model_dump(mode="json"))
    for heading, rows in tables:
        yield _line(heading.model_dump())
        yield from map(_line, rows)
        yield _END_OF_TABLE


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
