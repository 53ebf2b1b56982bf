"""Separated text is decoded and split into cells."""

import codecs
import csv
import re
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from deals.core import formats
from deals.files.tables.inputs import MAX_ROWS, Row, UnreadableError, too_many_rows

SEPARATORS = ",;\t|"
USUAL_CODE_PAGE = "windows-1252"
"""Windows saves text in this code page in Indonesia, Malaysia and English-speaking countries."""
MAX_LINE_LENGTH = 100_000
MAX_LINES = 3 * MAX_ROWS
"""This limit counts blank lines too."""

# UTF-32's little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}


def decode(content: bytes, *, encoding: str = "") -> tuple[str, str]:
    """Return the text and its encoding: the file's own mark, the one stated, or one that fits."""
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), ""
    )
    encoding = marked or encoding or _unmarked_encoding(content)
    try:
        # A broken character is an error only in a cell that is read, where its row can be named.
        return content.decode(encoding, "replace").lstrip("\ufeff"), encoding
    except (LookupError, ValueError):
        message = _("The file is not text in the encoding %(encoding)s.")
        raise UnreadableError(message, option="encoding", encoding=encoding) from None


def lines_of(text: str) -> list[str]:
    text = text.rstrip("\x00\x1a")  # Padding, and the end-of-file mark of DOS.
    if text.count("\x00") > 1:
        raise UnreadableError(
            _("The file's format is unknown: it is neither text nor an XLSX or XLS workbook.")
        )
    if re.match(r"\s*<(?:!doctype|html|table|\?xml)", text[:1000], re.IGNORECASE):
        raise UnreadableError(_("The file is a web page or XML. Save its table as XLSX or CSV."))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise too_many_rows()
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        message = _("A line is over the limit of %(limit)s characters.")
        raise UnreadableError(message, limit=formats.number(MAX_LINE_LENGTH))
    return [f"{line}\n" for line in lines]


def rows_of(lines: list[str], separator: str) -> Iterator[Row]:
    dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": True}
    reader = csv.reader(lines, **dialect)
    lines_read = 0
    try:
        for cells in reader:
            if reader.line_num > lines_read + 1:
                # A stray quote would swallow the rows below it, so this one must be well formed.
                list(csv.reader(lines[lines_read : reader.line_num], strict=True, **dialect))
            if any(cells):
                yield Row(lines_read + 1, [*cells])
            lines_read = reader.line_num
    except csv.Error:
        message = _("A quotation mark opens here and is not closed.")
        raise UnreadableError(message, row=lines_read + 1) from None


def _unmarked_encoding(content: bytes) -> str:
    start = content[:400]
    for zeros, encoding in ((start[1::2], "UTF-16-LE"), (start[::2], "UTF-16-BE")):
        if zeros.count(0) > len(start) / 4:
            return encoding
    # A stray byte does not make UTF-8 a code page, in which few letters would be valid UTF-8.
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return USUAL_CODE_PAGE if broken > sound / 2 else "UTF-8"
