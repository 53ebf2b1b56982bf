"""A workbook is split into cells, by one parser for each format.

Each must tell an error cell from an empty one. xlrd does so for XLS, and `workbook_xml` for XLSX
and ODS. No library does for XLSB, so that is refused.
"""

import json
import logging
import subprocess
import sys
from io import BytesIO
from zipfile import ZipFile

import xlrd
from django.utils.translation import gettext as _

from deals.files.tables import xls_process
from deals.files.tables.inputs import MAX_BYTES, UnreadableError, not_a_table, unread_format
from deals.files.tables.sheets import EPOCH_OF_1904, Workbook, fault, too_large_unpacked
from deals.files.tables.workbook_xml import read_ods, read_xlsx

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 60
OFFICE_97_MARK = b"\xd0\xcf\x11\xe0"
MARKS = (b"PK\x03\x04", OFFICE_97_MARK)


def open_workbook(content: bytes) -> Workbook:
    if content.startswith(OFFICE_97_MARK):
        return _read_xls(content)
    try:
        with ZipFile(BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise too_large_unpacked()
            # Some programs on Windows write a member's path with backslashes.
            members = {x.replace("\\", "/").lower(): x for x in archive.namelist()}
            if "xl/workbook.xml" in members:
                return read_xlsx(archive, members)
            if "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
                return read_ods(archive)
            raise unread_format("XLSB") if "xl/workbook.bin" in members else not_a_table()
    except UnreadableError:
        raise
    except Exception:  # Each decompressor, and the XML parser, has errors of its own.
        raise _damaged() from None


def _read_xls(content: bytes) -> Workbook:
    command = [sys.executable, "-P", xls_process.__file__]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=TIMEOUT_SECONDS)
    except subprocess.SubprocessError:
        raise _damaged() from None
    if done.returncode == xls_process.DAMAGED:
        raise _damaged()
    if done.returncode:
        logger.error("The workbook reader failed.\n%s", done.stderr.decode(errors="replace"))
        raise UnreadableError(
            _(
                "The desk's workbook reader failed, and the server's log says why. "
                "Tell an administrator. Meanwhile, save the table as CSV."
            )
        )
    book, (counts_from_1904, texts, sheets) = Workbook(), json.loads(done.stdout)
    book.epoch = EPOCH_OF_1904 if counts_from_1904 else book.epoch
    for name, (cells, merged) in sheets.items():
        for y, x, kind, index, code in cells:
            cell = texts[index]
            if kind == xlrd.XL_CELL_ERROR:
                cell = fault(xlrd.error_text_from_code.get(int(cell), "#N/A"), y, x)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cell = "yes" if int(cell) else "no"
            elif kind != xlrd.XL_CELL_TEXT:
                cell = book.number(cell, code or "d" * (kind == xlrd.XL_CELL_DATE))
            book.put(name, y, x, cell)
        for top, below, left, _right in merged:
            book.merge(name, top, below - 1, left)
    return book


def _damaged() -> UnreadableError:
    return UnreadableError(
        _("The file cannot be opened as a workbook. It may be damaged, or have a password.")
    )
