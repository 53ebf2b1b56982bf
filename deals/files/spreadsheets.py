"""A list as CSV or XLSX, written a row at a time."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from itertools import chain, count, islice
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from django.utils import timezone
from django_stubs_ext import StrOrPromise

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
    title: StrOrPromise
    headers: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    count: Callable[[], int] | None = None
    """A list that can be long gives this function, which counts its rows."""


@lru_cache(maxsize=256)  # A long list says the same few things in row after row.
def guard(text: str) -> str:
    """Put an apostrophe wherever a spreadsheet could otherwise find a formula to run."""
    return text if text.isalnum() else _UNGUARDED.sub("'", text)


def unguard(text: str) -> str:
    return _GUARD.sub("", text)


def csv_chunks(sheet: Sheet, *, indonesian: bool = False) -> Iterator[str]:
    """Write a sheet as CSV. `indonesian` gives semicolons, decimal commas and a byte-order mark."""
    # The writer quotes only the line breaks in its own terminator, so it keeps the usual CR LF.
    writer = csv.writer(_Echo(), delimiter=";" if indonesian else ",")
    written = _WRITTEN | ({Decimal: lambda x: f"{x:f}".replace(".", ",")} if indonesian else {})
    rows = chain([sheet.headers], sheet.rows)
    lines = (writer.writerow([written[type(x)](x) for x in row]) for row in rows)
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
            _write_worksheets(workbook, sheet)
        packed.seek(0)
        while chunk := packed.read(CHUNK_BYTES):
            yield chunk


class _Echo:
    def write(self, line: str) -> str:
        return line.removesuffix("\r\n") + "\n"


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        raise TypeError("Money and rates must be Decimal, never float.")
    return guard(str(cell))


def _local(moment: datetime) -> datetime:
    zone = timezone.get_default_timezone()
    return moment.astimezone(zone).replace(tzinfo=None) if moment.tzinfo else moment


_WRITTEN: defaultdict[type, Callable[[Any], str]] = defaultdict(lambda: _as_text)
"""Each type of cell goes into a CSV file in its own way. Any other goes as text."""
_WRITTEN |= {
    str: guard,
    type(None): lambda _cell: "",
    Decimal: "{:f}".format,
    int: str,
    bool: lambda cell: "yes" if cell else "no",
    # Row after row has the same day or moment, and both are slow to write.
    date: lru_cache(str),
    datetime: lru_cache(lambda cell: _local(cell).isoformat(" ", "seconds")),
}


def _write_worksheets(workbook: Any, sheet: Sheet) -> None:
    style = cache(lambda pattern, **more: workbook.add_format({"num_format": pattern, **more}))
    rows = iter(sheet.rows)
    for number in count(1):
        if not (first := list(islice(rows, 1))) and number > 1:
            return
        # Excel allows a name of at most 31 characters, and none of those replaced here.
        suffix = f" ({number})" if number > 1 else ""
        name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(sheet.title))[: 31 - len(suffix)]
        page = workbook.add_worksheet((name.strip("' ") or "Sheet") + suffix)
        page.freeze_panes(1, 0)
        bold = style("General", bold=True, bottom=1)
        widths = [_write_text(page, 0, x, str(text), bold) for x, text in enumerate(sheet.headers)]
        for y, row in enumerate(islice(chain(first, rows), WORKSHEET_ROWS - 1), start=1):
            for x, cell in enumerate(row):
                widths[x] = max(widths[x], _write_cell(page, y, x, cell, style))
        for x, width in enumerate(widths):
            page.set_column(x, x, min(max(width + 2, MIN_WIDTH), MAX_WIDTH))


def _write_cell(page: Any, y: int, x: int, cell: Cell, style: Callable[..., Any]) -> int:
    """Write one cell, and return its width in characters."""
    match cell:
        case None | "":
            return 0
        case bool() | float():
            return _write_text(page, y, x, _WRITTEN[type(cell)](cell), style("@"))
        case Decimal() | int():
            text = f"{Decimal(cell):f}"
            if len(text.replace(".", "").strip("-0")) > SPREADSHEET_DIGITS:
                return _write_text(page, y, x, text, style("@", align="right"))
            pattern = f"#,##0.{'0' * len(text.partition('.')[2])}".rstrip(".")
            page.write_number(y, x, cell, style("0" if isinstance(cell, int) else pattern))
            return len(text) + len(text) // 4  # The thousands have separators.
        case date():
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(cell, datetime) else "yyyy-mm-dd"
            when = _local(cell) if isinstance(cell, datetime) else cell
            page.write_datetime(y, x, when, style(pattern))
            return len(pattern)
    return _write_text(page, y, x, str(cell), style("@"))


def _write_text(page: Any, y: int, x: int, text: str, style: Any) -> int:
    units = text.encode("utf-16-le", "surrogatepass")  # Excel counts an emoji as two characters.
    if len(units) > 2 * CELL_CHARACTERS:
        kept = units[: 2 * (CELL_CHARACTERS - len(CUT_CELL))]
        text = kept.decode("utf-16-le", "ignore") + CUT_CELL
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the workbook as markup. In pieces, it stays text.
        page.write_rich_string(y, x, text[:1], text[1:2], text[2:], style)
    else:
        page.write_string(y, x, text, style)
    return len(text)
