"""A list as CSV or XLSX, written a row at a time."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import chain, count, islice
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from django.utils import timezone

from calculations.notation import decimal_places

Cell = str | Decimal | int | bool | date | datetime | None

CHUNK_ROWS = 500
CHUNK_BYTES = 64 * 1024
WORKSHEET_ROWS = 1_048_576
SPREADSHEET_DIGITS = 15
CELL_CHARACTERS = 32_767
MIN_WIDTH, MAX_WIDTH = 8, 60

CUT_OFF = '"THIS FILE IS NOT COMPLETE: the export failed here.\n'
"""This line ends a failed export. Its quote is never closed, so a strict reader refuses it."""

CUT_CELL = " [CUT HERE: a spreadsheet cell holds no more. The CSV export has all of it.]"

# A spreadsheet set to another separator starts a cell after any of these, quoted or not.
_CELL_START = r"(?:^|(?<=[,;|\t\r\n]))"
# Leading apostrophes count too, so that a guard can always be told from the text's own.
_SIGN = r"""'*(?:[^\S\t\r\n]|")*[=+\-@\uff1d\uff0b\uff0d\uff20]"""
_UNGUARDED = re.compile(rf"^(?='*[\t\r\n])|{_CELL_START}(?={_SIGN})")
_GUARD = re.compile(rf"^'(?='*[\t\r\n])|{_CELL_START}'(?={_SIGN})")


@dataclass(frozen=True)
class Sheet:
    title: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    count: Callable[[], int] | None = None
    """A list that can be long gives this function, which counts its rows."""


@lru_cache(maxsize=256)  # A long list says the same few things in row after row.
def guard(text: str) -> str:
    """Put an apostrophe wherever a spreadsheet could otherwise find a formula to run."""
    return _UNGUARDED.sub("'", text)


def unguard(text: str) -> str:
    return _GUARD.sub("", text)


def csv_chunks(sheet: Sheet, *, indonesian: bool = False) -> Iterator[str]:
    """Write a sheet as CSV. `indonesian` gives semicolons, decimal commas and a byte-order mark."""
    # The writer quotes only the line breaks in its own terminator, so it keeps the usual CR LF.
    writer = csv.writer(_Echo(), delimiter=";" if indonesian else ",")
    written = _with_decimal_comma if indonesian else _plain
    lines = (writer.writerow(map(written, row)) for row in chain([sheet.headers], sheet.rows))
    start, has_begun = "\ufeff" if indonesian else "", False
    try:
        while chunk := "".join(islice(lines, CHUNK_ROWS)):
            yield start + chunk
            start, has_begun = "", True
    except Exception:
        if has_begun:
            yield CUT_OFF
        raise


def xlsx_chunks(sheet: Sheet) -> Iterator[bytes]:
    """Write a sheet as XLSX. Rows wait in temporary files, since only a whole one can be packed."""
    from xlsxwriter import Workbook  # It is slow to load, and a CSV export does not need it.

    with TemporaryDirectory() as folder, TemporaryFile() as packed:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        with Workbook(packed, options) as workbook:
            _Worksheets(workbook, sheet).write()
        packed.seek(0)
        while chunk := packed.read(CHUNK_BYTES):
            yield chunk


class _Echo:
    def write(self, line: str) -> str:
        return line.removesuffix("\r\n") + "\n"


def _plain(cell: Cell) -> str:
    match cell:
        case str():
            return guard(cell)
        case None:
            return ""
        case Decimal():
            return f"{cell:f}"
        case bool():
            return "yes" if cell else "no"
        case datetime():
            return _local(cell).isoformat(" ", "seconds")
        case date() | int():
            return str(cell)
        case float():
            raise TypeError("Money and rates must be Decimal, never float.")
    return guard(str(cell))


def _with_decimal_comma(cell: Cell) -> str:
    return _plain(cell).replace(".", ",") if isinstance(cell, Decimal) else _plain(cell)


def _local(moment: datetime) -> datetime:
    return (
        moment.astimezone(timezone.get_default_timezone()).replace(tzinfo=None)
        if moment.tzinfo
        else moment
    )


def _fits_a_spreadsheet(number: Decimal | int) -> bool:
    digits = "".join(map(str, Decimal(number).as_tuple().digits))
    return len(digits.strip("0")) <= SPREADSHEET_DIGITS


def _worksheet_name(title: str, number: int) -> str:
    """Make a name that Excel allows: at most 31 characters, and none of those replaced here."""
    suffix = f" ({number})" if number > 1 else ""
    name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title)[: 31 - len(suffix)]
    return (name.strip("' ") or "Sheet") + suffix


class _Worksheets:
    def __init__(self, workbook: Any, sheet: Sheet) -> None:
        self.workbook = workbook
        self.sheet = sheet
        self.styles: dict[str, Any] = {}
        self.bold = workbook.add_format({"bold": True, "bottom": 1})
        self.text = workbook.add_format({"num_format": "@"})
        self.long_number = workbook.add_format({"num_format": "@", "align": "right"})

    def write(self) -> None:
        rows = iter(self.sheet.rows)
        first = list(islice(rows, 1))
        for number in count(1):
            self._write_worksheet(number, islice(chain(first, rows), WORKSHEET_ROWS - 1))
            if not (first := list(islice(rows, 1))):
                return

    def _write_worksheet(self, number: int, rows: Iterable[Sequence[Cell]]) -> None:
        page = self.workbook.add_worksheet(_worksheet_name(str(self.sheet.title), number))
        page.freeze_panes(1, 0)
        widths = {
            x: _write_text(page, 0, x, str(header), self.bold)
            for x, header in enumerate(self.sheet.headers)
        }
        for y, row in enumerate(rows, start=1):
            for x, cell in enumerate(row):
                widths[x] = max(widths.get(x, 0), self._write_cell(page, y, x, cell))
        for x, width in widths.items():
            page.set_column(x, x, min(max(width + 2, MIN_WIDTH), MAX_WIDTH))

    def _write_cell(self, page: Any, y: int, x: int, cell: Cell) -> int:
        """Write one cell, and return its width in characters."""
        match cell:
            case None | "":
                return 0
            case bool() | float():
                return _write_text(page, y, x, _plain(cell), self.text)
            case Decimal() | int() if not _fits_a_spreadsheet(cell):
                return _write_text(page, y, x, _plain(cell), self.long_number)
            case Decimal():
                pattern = f"#,##0.{'0' * decimal_places(cell)}".rstrip(".")
                page.write_number(y, x, cell, self._style(pattern))
                return len(f"{cell:,f}")
            case int():
                page.write_number(y, x, cell, self._style("0"))
                return len(str(cell))
            case datetime():
                page.write_datetime(y, x, _local(cell), self._style("yyyy-mm-dd hh:mm:ss"))
                return len(_plain(cell))
            case date():
                page.write_datetime(y, x, cell, self._style("yyyy-mm-dd"))
                return len(_plain(cell))
        return _write_text(page, y, x, str(cell), self.text)

    def _style(self, pattern: str) -> Any:
        if pattern not in self.styles:
            self.styles[pattern] = self.workbook.add_format({"num_format": pattern})
        return self.styles[pattern]


def _within_a_cell(text: str) -> str:
    """Cut a text that no cell can hold, and say so. Excel counts an emoji as two characters."""
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * CELL_CHARACTERS:
        return text
    return units[: 2 * (CELL_CHARACTERS - len(CUT_CELL))].decode("utf-16-le", "ignore") + CUT_CELL


def _write_text(page: Any, y: int, x: int, text: str, style: Any) -> int:
    text = _within_a_cell(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the workbook as markup. In pieces, it stays text.
        page.write_rich_string(y, x, text[:1], text[1:2], text[2:], style)
    else:
        page.write_string(y, x, text, style)
    return len(text)
