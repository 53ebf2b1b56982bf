"""XLSX and XLS files, split into cells."""

import json
import subprocess
import sys
from datetime import date
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from django.utils.translation import gettext as _

from deals.files.tables.inputs import MAX_BYTES, MEGABYTE, Cell, Row, UnreadableError

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
TIMEOUT_SECONDS = 60
_PROGRAM = Path(__file__).with_name("workbook_process.py")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, XLS_MARK))


def sheets(content: bytes) -> dict[str, list[Row]]:
    if content.startswith(ZIP_MARK) and _unpacked_size(content) > MAX_BYTES:
        message = _("Unpacked, the workbook is over the limit of %(limit)s MB. Save it as CSV.")
        raise UnreadableError(message, limit=MAX_BYTES // MEGABYTE)
    try:
        printed = subprocess.run(
            [sys.executable, "-P", _PROGRAM],
            input=content,
            capture_output=True,
            check=True,
            timeout=TIMEOUT_SECONDS,
        ).stdout
    except subprocess.SubprocessError:
        raise _damaged() from None
    found = json.loads(printed, object_hook=_cell)
    return {name: [Row(*row) for row in rows] for name, rows in found}


def _unpacked_size(content: bytes) -> int:
    try:
        with ZipFile(BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (BadZipFile, NotImplementedError, ValueError):
        raise _damaged() from None


def _cell(typed: dict[str, str]) -> Cell:
    if "date" in typed:
        return date.fromisoformat(typed["date"])
    number = Decimal(typed["number"])
    return number if number.is_finite() else typed["number"]


def _damaged() -> UnreadableError:
    return UnreadableError(
        _(
            "The file cannot be opened as a workbook. It may be damaged, have a password, or have "
            "a stray cell far from the table. Save the table as CSV."
        )
    )
