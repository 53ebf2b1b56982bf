"""Separated text is decoded and split into cells."""

import csv
import re
from collections.abc import Iterator
from typing import Any

from charset_normalizer import from_bytes
from django.utils.translation import gettext as _

from deals.core import formats
from deals.files.tables.inputs import (
    MAX_ROWS,
    Row,
    UnreadableError,
    not_a_table,
    too_many_rows,
    unread_format,
)

SEPARATORS = ",;\t|"
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
"""Windows saves text in cp1252 in Indonesia, Malaysia and English-speaking countries."""
MAX_LINE_LENGTH = 100_000
MAX_LINES = 3 * MAX_ROWS
"""This limit counts blank lines too."""

_OTHER_FORMATS = {
    "MT940": r"(?ms)^:20:.*^:6[02][FM]:",
    "camt.053": r"<(?:\w+:)?BkToCstmrStmt\b|xsd:camt\.053",
    "HTML/XML": r"(?i)\A\s*<(?:!doctype|html|table|document|\?xml)",
    "PDF": r"\A\s*%PDF-",
}


def decode(content: bytes, *, encoding: str = "") -> tuple[str, str]:
    """Return the text and its encoding."""
    if not encoding:
        if (found := from_bytes(content, cp_isolation=ENCODINGS, threshold=1).best()) is None:
            raise not_a_table()
        encoding = found.encoding
    try:
        return content.decode(encoding).lstrip("\ufeff"), encoding.upper().replace("_", "-")
    except (LookupError, ValueError):
        message = _("The file is not text in the encoding %(encoding)s.")
        raise UnreadableError(message, option="encoding", encoding=encoding) from None


def lines_of(text: str) -> list[str]:
    text = text.rstrip("\x00\x1a")  # Padding, and the end-of-file mark of DOS.
    for name, mark in _OTHER_FORMATS.items():
        if re.search(mark, text[:2000]):
            raise unread_format(name)
    if text.count("\x00") > 1:
        raise not_a_table()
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
