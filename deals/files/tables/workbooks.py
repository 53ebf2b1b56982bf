"""A workbook is split into cells, and any other format is refused by its name.

Three parsers share the work, because calamine reads an error cell as empty in every format:

- calamine gives the values of XLSX, XLS, XLSB and ODS (`workbook_process`).
- xlrd finds the error cells and number formats of XLS (`workbook_process`).
- Our own pass finds those, and uncomputed formulas, in XLSX and ODS (`workbook_xml`).

The last two also measure the text before calamine unpacks it. Nothing sees an error in XLSB.
"""

import json
import logging
import re
import subprocess
import sys
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_rowcol_to_cell

from deals.files.tables import workbook_process
from deals.files.tables.inputs import (
    MAX_BYTES,
    MEGABYTE,
    Cell,
    FaultyCell,
    Row,
    ShownNumber,
    UnreadableError,
    as_text,
)
from deals.files.tables.marks import PERCENT
from deals.files.tables.workbook_xml import (
    SheetSurvey,
    Survey,
    sign_of_format,
    survey_ods,
    survey_xlsx,
)

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 60

ZIP_MARK = b"PK\x03\x04"
OFFICE_97_MARK = b"\xd0\xcf\x11\xe0"

_OTHER_FORMATS = {
    "PDF": rb"\s*%PDF-",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II\*\x00|MM\x00\*",
    "WebP": rb"RIFF....WEBP",
    "HEIC": rb"\x00...ftyphei",
    "RTF": rb"\{\\rtf",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY",
    "XZ": rb"\xfd7zXZ",
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "Parquet": rb"PAR1\x15",
    "SQLite": rb"SQLite format 3",
}
_ZIP_MEMBERS = {
    "word/document.xml": "Word (DOCX)",
    "ppt/presentation.xml": "PowerPoint (PPTX)",
    "index/document.iwa": "Apple Numbers",
}


@dataclass(frozen=True)
class Workbook:
    sheets: dict[str, list[Row]]
    """Each visible sheet's rows are kept under its name."""
    counts_from_1904: bool
    hides_errors: bool
    """In an XLSB workbook, error cells cannot be told from empty ones."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, OFFICE_97_MARK))


def open_workbook(content: bytes) -> Workbook:
    surveyed = _survey_zip(content) if content.startswith(ZIP_MARK) else Survey()
    survey = surveyed or Survey()
    if survey.text_length > MAX_BYTES:
        raise _too_large_unpacked()
    found = _read_in_own_process(content)
    for name, y, x, fault in found.get("faults", []):
        survey.sheets[name].faults[y, x] = fault
    for name, y, x, style in found.get("styles", []):
        survey.sheets[name].signs[y, x] = sign_of_format(found["formats"][style])
    for name, _cells, merged in found["sheets"]:
        survey.sheets[name].merged += merged
    return Workbook(
        {name: _rows(dict(rows), survey.sheets[name]) for name, rows, _merged in found["sheets"]},
        counts_from_1904=found.get("counts_from_1904", survey.counts_from_1904),
        hides_errors=not surveyed,
    )


def _survey_zip(content: bytes) -> Survey | None:
    """Survey an XLSX or ODS file. Return None for XLSB, which is not XML."""
    try:
        with ZipFile(BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise _too_large_unpacked()
            # Some programs on Windows write a member's path with backslashes.
            members = {x.replace("\\", "/").lower(): x for x in archive.namelist()}
            if "xl/workbook.bin" in members:
                return None
            if "xl/workbook.xml" in members:
                return survey_xlsx(archive, members)
            if "mimetype" in members and b"opendocument" in (kind := archive.read("mimetype")):
                if b"spreadsheet" in kind:
                    return survey_ods(archive)
                raise _unread_format("OpenDocument (ODT, ODP)")
            names = (name for member, name in _ZIP_MEMBERS.items() if member in members)
            raise _unread_format(next(names, "ZIP"))
    except UnreadableError:
        raise
    except Exception:  # Each decompressor, and the XML parser, has errors of its own.
        raise _damaged() from None


def _read_in_own_process(content: bytes) -> Any:
    command = [sys.executable, "-P", workbook_process.__file__, str(MAX_BYTES)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=TIMEOUT_SECONDS)
    except subprocess.SubprocessError:
        raise _damaged() from None
    if done.returncode == workbook_process.TOO_MUCH_TEXT:
        raise _too_large_unpacked()
    if done.returncode == workbook_process.OWN_FAULT:
        raise _reader_failed(done.stderr.decode(errors="replace"))
    if done.returncode:
        raise _damaged()
    return json.loads(done.stdout, object_hook=_typed)


def _typed(found: dict[str, Any]) -> Any:
    if "date" in found:
        return date.fromisoformat(found["date"])
    if "number" in found:
        number = Decimal(found["number"])
        return number if number.is_finite() else found["number"]
    return found


def _rows(rows: dict[int, list[Cell]], survey: SheetSurvey) -> list[Row]:
    """Add what the survey found to calamine's rows, which are numbered from 1."""
    if sum(x for _y, x in survey.faults) > MAX_BYTES:
        raise _damaged()
    for (y, x), fault in survey.faults.items():
        _put(rows.setdefault(y + 1, []), x, faulty := FaultyCell(fault))
        faulty.address = xl_rowcol_to_cell(y, x)
    for (y, x), sign in survey.signs.items():
        if sign and isinstance(number := _get(rows, y, x), Decimal):
            rows[y + 1][x] = shown = ShownNumber(number.scaleb(2) if sign == PERCENT else number)
            shown.sign = sign
    # A merged cell is copied down only. Across, a price would become the next column's value.
    last, room = max(rows, default=0), MAX_BYTES
    for (top, left), (bottom, _right) in survey.merged:
        cell, below = _get(rows, top, left), range(top + 2, min(bottom + 1, last) + 1)
        if (room := room - len(below) * (1 + left + len(as_text(cell)))) < 0:
            raise _too_large_unpacked()
        for number_below in filter(rows.__contains__, below):
            _put(rows[number_below], left, cell)
    return [Row(number, rows[number]) for number in sorted(rows)]


def _get(rows: dict[int, list[Cell]], y: int, x: int) -> Cell:
    return cells[x] if x < len(cells := rows.get(y + 1, [])) else ""


def _put(cells: list[Cell], x: int, cell: Cell) -> None:
    cells += [""] * (x + 1 - len(cells))
    cells[x] = cell


def _too_large_unpacked() -> UnreadableError:
    message = _("Unpacked, the workbook is over the limit of %(limit)s MB. Save it as CSV.")
    return UnreadableError(message, limit=MAX_BYTES // MEGABYTE)


def _damaged() -> UnreadableError:
    return UnreadableError(
        _(
            "The file cannot be opened as a workbook. It may be damaged, have a password, or have "
            "a stray cell far from the table. Save the table as CSV."
        )
    )


def _reader_failed(traceback: str) -> UnreadableError:
    logger.error("The workbook reader failed.\n%s", traceback)
    return UnreadableError(
        _(
            "The desk's workbook reader failed, and the server's log says why. "
            "Tell an administrator. Meanwhile, save the table as CSV."
        )
    )


def refuse_other_formats(content: bytes) -> None:
    for name, mark in _OTHER_FORMATS.items():
        if re.match(mark, content[:100], re.DOTALL):
            raise _unread_format(name)
    if content.startswith(OFFICE_97_MARK) and not _has_stream(content, "Workbook"):
        if _has_stream(content, "WordDocument"):
            raise _unread_format("Word (DOC)")
        if _has_stream(content, "EncryptedPackage"):
            raise UnreadableError(_("The file has a password. Save a copy without one."))


def _unread_format(name: str) -> UnreadableError:
    message = _(
        "The file's format is %(format)s, which cannot be imported. Save the table as XLSX or CSV."
    )
    return UnreadableError(message, format=name)


def _has_stream(content: bytes, name: str) -> bool:
    return f"{name}\x00".encode("utf-16-le") in content
