"""A workbook is split into cells, within the limits, and each cell means what it shows.

A parser must tell an error cell from an empty one. xlrd does so for XLS. XLSX and ODS are read from
their XML, in one pass. No library does for XLSB, so that is refused.
"""

import json
import logging
import posixpath
import re
import subprocess
import sys
from collections import defaultdict
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import lru_cache
from io import BytesIO
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

import xlrd
from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from deals.files.spreadsheets import SPREADSHEET_DIGITS
from deals.files.tables import xls_process
from deals.files.tables.cells import NEVER_COMPUTED, SHOWN_ERROR, Cell, FaultyCell, ShownNumber
from deals.files.tables.inputs import MAX_BYTES, MEGABYTE, UnreadableError
from deals.files.tables.notation import PERCENT, sign_in

SPREADSHEET_EPOCH, EPOCH_OF_1904 = date(1899, 12, 30), date(1904, 1, 1)
LEAST_CELL_LENGTH = 10
"""Any cell counts as this much text, because ODS can repeat one number over millions of cells."""
_DIGITS = Context(prec=SPREADSHEET_DIGITS, Emin=-400, Emax=400)
"""A spreadsheet keeps 15 digits. Those beyond are the float's, not the author's."""
_CODE_FORMAT = re.compile(r'((?:[0 -]|\\[ ./-]|"[ ./-]")+)(?:\.(0+))?')

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 60
OFFICE_97_MARK = b"\xd0\xcf\x11\xe0"
MARKS = (b"PK\x03\x04", OFFICE_97_MARK)

Attributes = dict[str, str]
_DATE_FORMATS = (*range(14, 18), 22, *range(27, 37), *range(50, 59))
_BUILT_IN = {"2": "0.00", "9": "0%", "10": "0.00%"} | dict.fromkeys(map(str, _DATE_FORMATS), "d")
_DRAWN = ("annotation", "frame", "custom-shape")
"""In ODS, the text inside these is not what their cell shows."""


class Workbook:
    def __init__(self) -> None:
        self.sheets: dict[str, dict[int, list[Cell]]] = {}
        """Each visible sheet has its rows' cells here, under the row's index."""
        self.epoch, self._room = SPREADSHEET_EPOCH, MAX_BYTES

    def put(self, sheet: str, y: int, x: int, cell: Cell) -> None:
        if cell == "":
            return
        cells = self.sheets.setdefault(sheet, {}).setdefault(y, [])
        length = max(len(cell) if isinstance(cell, str) else 0, LEAST_CELL_LENGTH)
        self.spend(length + max(0, x - len(cells)) * LEAST_CELL_LENGTH)
        cells += [""] * (x + 1 - len(cells))
        cells[x] = cell

    def merge(self, sheet: str, top: int, bottom: int, x: int) -> None:
        """Copy a merged cell down only. Across, a price would become the next column's value."""
        rows = self.sheets.get(sheet, {})
        self.spend(max(0, bottom - top))
        for cell in rows.get(top, [])[x : x + 1]:
            for y in filter(rows.__contains__, range(top + 1, bottom + 1)):
                self.put(sheet, y, x, cell)

    def number(self, value: str, code: str, text: str = "") -> Cell:
        """Return a number as its format `code` shows it. An ODS file gives that `text` itself."""
        if not (number := _DIGITS.create_decimal(value)).is_finite():
            return value
        number, (is_date, sign) = Decimal(f"{number.normalize():f}"), _meaning_of(code)
        if is_date and 0 < number < 2_000_000:
            return self.epoch + timedelta(int(round(number, 5)))
        if not (text := text or _as_code(number, code)) and not sign:
            return number
        shown = ShownNumber(number.scaleb(2) if sign == PERCENT else number)
        shown.sign, shown.text = sign, text
        return shown

    def spend(self, length: int) -> None:
        self._room -= length
        if self._room < 0:
            message = _("Unpacked, the workbook is over the limit of %(limit)s MB. Save it as CSV.")
            raise UnreadableError(message, limit=MAX_BYTES // MEGABYTE)


def _fault(text: str, y: int, x: int) -> FaultyCell:
    cell = FaultyCell(text)
    cell.address = xl_rowcol_to_cell(y, x)
    return cell


@lru_cache(maxsize=100)
def _meaning_of(code: str) -> tuple[bool, str]:
    """Tell whether a format shows a date, and what it writes beside a number.

    A quoted % only shows, so it is left out.
    """
    bare = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", code).lower()
    shown = re.sub(r'\[\$|"[^"%]{0,9}%"|\\%|[_*].', " ", code).replace("\\", "")
    beside = re.sub(r'(?i)(?:general|[-+#0?.,;()[\]"@\s])+', " ", shown).strip()
    sign = sign_in(shown)
    is_date = bool(re.search("[dy]", bare)) and "#" not in bare and not sign
    return is_date, PERCENT if sign == PERCENT else beside


def _as_code(number: Decimal, code: str) -> str:
    """Write a number as a format such as `000000`, `0.00` or `00-000` shows it, or return ""."""
    if number < 0 or not (found := _CODE_FORMAT.fullmatch(code)):
        return ""
    with localcontext(rounding=ROUND_HALF_UP):
        whole, point, decimals = f"{number:.{len(found[2] or '')}f}".partition(".")
    mask = re.sub(r'[\\"]', "", found[1])
    digits = list(whole.zfill(mask.count("0")))
    shown = [digits.pop() if x == "0" else x for x in reversed(mask)]
    return "".join([*digits, *reversed(shown), point, decimals])


def open_workbook(content: bytes) -> Workbook:
    book = Workbook()
    (_read_xls if content.startswith(OFFICE_97_MARK) else _read_zipped)(content, book)
    return book


def _read_zipped(content: bytes, book: Workbook) -> None:
    try:
        with ZipFile(BytesIO(content)) as archive:
            # The XML has as much room as the cells, apart from theirs.
            Workbook().spend(sum(member.file_size for member in archive.infolist()))
            # Some programs on Windows write a member's path with backslashes.
            members = {x.replace("\\", "/").lower(): x for x in archive.namelist()}
            if "xl/workbook.xml" in members:
                _read_xlsx(archive, members, book)
            elif "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
                _OdsCells(book).read(archive, "content.xml")
            else:
                raise UnreadableError.wrong_format("XLSB" if "xl/workbook.bin" in members else "")
    except UnreadableError:
        raise
    except Exception:  # Each decompressor, and the XML parser, has errors of its own.
        raise _damaged() from None


def _read_xls(content: bytes, book: Workbook) -> None:
    command = [sys.executable, "-P", xls_process.__file__]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=TIMEOUT_SECONDS)
    except subprocess.SubprocessError:
        raise _damaged() from None
    if done.returncode == xls_process.DAMAGED:
        raise _damaged()
    if done.returncode:
        logger.error("The workbook reader failed.\n%s", done.stderr.decode(errors="replace"))
        message = _(
            "The desk's workbook reader failed, and the server's log says why. "
            "Tell an administrator. Meanwhile, save the table as CSV."
        )
        raise UnreadableError(message)
    counts_from_1904, texts, sheets = json.loads(done.stdout)
    book.epoch = EPOCH_OF_1904 if counts_from_1904 else book.epoch
    for name, (cells, merged) in sheets.items():
        for y, x, kind, index, code in cells:
            cell = texts[index]
            if kind == xlrd.XL_CELL_ERROR:
                cell = _fault(xlrd.error_text_from_code.get(int(cell), "#N/A"), y, x)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cell = "yes" if int(cell) else "no"
            elif kind != xlrd.XL_CELL_TEXT:
                cell = book.number(cell, code or "d" * (kind == xlrd.XL_CELL_DATE))
            book.put(name, y, x, cell)
        for top, below, left, _right in merged:
            book.merge(name, top, below - 1, left)


def _damaged() -> UnreadableError:
    message = _("The file cannot be opened as a workbook. It may be damaged, or have a password.")
    return UnreadableError(message)


def _read_xlsx(archive: ZipFile, members: dict[str, str], book: Workbook) -> None:
    parts = _Parts()
    for name in "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml":
        parts.read(archive, members.get(name))
    book.epoch = EPOCH_OF_1904 if parts.is_set("workbookPr", "date1904") else book.epoch
    targets = {x["Id"]: x["Target"] for x in parts.found["Relationship"]}
    # A conditional format may reuse a format's number further down, so the first one counts.
    codes = {x.get("numFmtId"): x.get("formatCode", "") for x in reversed(parts.found["numFmt"])}
    used = (x.get("numFmtId", "") for x in parts.found["xf"])
    formats = {str(style): codes.get(x) or _BUILT_IN.get(x, "") for style, x in enumerate(used)}
    cells = _XlsxCells(book, formats, parts.is_set("calcPr", "fullCalcOnLoad"))
    cells.read(archive, members.get("xl/sharedstrings.xml"))
    for entry in parts.found["sheet"]:
        target = targets.get(entry.get("id", ""))
        if target and entry.get("state", "visible") == "visible":
            path = posixpath.normpath(posixpath.join("/xl", target.removeprefix("xl/")))
            cells.sheet, cells.row = entry["name"], -1
            cells.read(archive, members.pop(path[1:].lower()))


class _Reader:
    """A reader streams through XML without keeping a tree, and drops the prefixes of tags."""

    def read(self, archive: ZipFile, member: str | None) -> None:
        if not member:
            return
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_entities
        parser.StartElementHandler = lambda tag, found: self.start(tag.rpartition(":")[2], found)
        parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self.text
        with archive.open(member) as xml:
            parser.ParseFile(xml)

    def start(self, tag: str, attributes: Attributes) -> None: ...

    def text(self, text: str) -> None: ...

    def end(self, tag: str) -> None: ...


class _Parts(_Reader):
    def __init__(self) -> None:
        self.found: dict[str, list[Attributes]] = defaultdict(list)

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "cellXfs":  # A cell's style is an index among the `xf` elements in this one.
            self.found["xf"] = []
        plain = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        self.found[tag].append(plain)

    def is_set(self, tag: str, name: str) -> bool:
        return any(each.get(name) in ("1", "true") for each in self.found[tag])


class _XlsxCells(_Reader):
    def __init__(self, book: Workbook, formats: dict[str, str], awaits_computing: bool) -> None:
        self.book, self.formats, self.strings = book, formats, list[str]()
        # Programs that write formulas leave no value, or a 0 and a request to compute on opening.
        self.placeholders = ("", "0") if awaits_computing else ("",)
        self.sheet, self.row, self.column, self.value, self.cell = "", -1, -1, "", Attributes()
        self.is_formula = self.is_in_value = self.is_phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.is_in_value = tag in ("v", "t") and not self.is_phonetic
        self.is_formula |= tag == "f"
        self.is_phonetic |= tag == "rPh"
        if tag in ("c", "si"):
            self.cell, self.value, self.is_formula = attributes, "", False
            self.column = _place(attributes["r"])[1] if "r" in attributes else self.column + 1
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, _right) = map(_place, attributes["ref"].split(":"))
            self.book.merge(self.sheet, top, bottom, left)

    def text(self, text: str) -> None:
        if self.is_in_value:
            self.value += text

    def end(self, tag: str) -> None:
        self.is_in_value = False
        self.is_phonetic &= tag != "rPh"
        if tag == "si":
            self.strings.append(_unescaped(self.value))
        elif tag == "c":
            self.book.put(self.sheet, self.row, self.column, self._shown())

    def _shown(self) -> Cell:
        kind, value = self.cell.get("t") or "n", self.value.strip()
        if kind == "e" or SHOWN_ERROR.fullmatch(value):
            return _fault(value or NEVER_COMPUTED, self.row, self.column)
        if self.is_formula and kind == "n" and value in self.placeholders:
            return _fault(NEVER_COMPUTED, self.row, self.column)
        if kind == "n" and re.fullmatch("[0-9.eE+-]*[0-9]", value):
            return self.book.number(value, self.formats.get(self.cell.get("s", "0"), ""))
        if kind == "s" and value:
            return self.strings[int(value)]
        if kind == "b" and value:
            return "no" if value in ("0", "false") else "yes"
        return _day(value) if kind == "d" else _unescaped(self.value)


class _OdsCells(_Reader):
    def __init__(self, book: Workbook) -> None:
        self.book, self.cell, self.hidden_styles = book, Attributes(), set[str]()
        self.sheet, self.style, self.is_hidden, self.drawn = "", "", False, 0
        self.rows = self.columns = range(0)
        self.lines: list[str] = []
        self.merged: list[tuple[int, int, int]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.drawn or tag in _DRAWN:
            self.drawn += 1
        elif tag == "style":
            self.style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false" and tag == "table-properties":
            self.hidden_styles.add(self.style)
        elif tag == "table":
            self.sheet, self.rows, self.merged = attributes.get("table:name", ""), range(0), []
            self.is_hidden = attributes.get("table:style-name") in self.hidden_styles
        elif tag == "table-row":
            self.rows = _next(self.rows, attributes.get("table:number-rows-repeated"))
            self.columns = range(0)
        elif tag.endswith("table-cell"):
            self.columns = _next(self.columns, attributes.get("table:number-columns-repeated"))
            self.cell, self.lines = attributes, []
            if height := attributes.get("table:number-rows-spanned"):
                self.merged.append((self.rows[0], self.rows[0] + int(height) - 1, self.columns[0]))
        elif tag in ("p", "line-break"):
            self.lines.append("")
        elif tag in ("s", "tab"):
            self.text(" ")

    def text(self, text: str) -> None:
        if self.lines and not self.drawn:
            self.lines[-1] += text

    def end(self, tag: str) -> None:
        if self.drawn:
            self.drawn -= 1
        elif tag == "table":
            for top, bottom, left in self.merged:
                self.book.merge(self.sheet, top, bottom, left)
        elif tag.endswith("table-cell") and not self.is_hidden and (cell := self._shown()) != "":
            for y, x in ((y, x) for y in self.rows for x in self.columns):
                self.book.put(self.sheet, y, x, cell)

    def _shown(self) -> Cell:
        cell, shown = self.cell, "\n".join(line.strip() for line in self.lines)
        kind, value = cell.get("office:value-type"), cell.get("office:value")
        if "error" in (kind, cell.get("calcext:value-type")) or SHOWN_ERROR.fullmatch(shown):
            return _fault(shown or "#N/A", self.rows[0], self.columns[0])
        if "table:formula" in cell and not kind and not self.lines:
            return _fault(NEVER_COMPUTED, self.rows[0], self.columns[0])
        if value and kind != "string":
            beside = re.sub(r'[0-9%"]+', " ", shown)
            code = PERCENT if kind == "percentage" else f'"{beside}"'
            return self.book.number(value, code, shown if re.fullmatch("[0-9 ./-]+", shown) else "")
        if kind == "boolean":
            return "yes" if cell["office:boolean-value"] == "true" else "no"
        return _day(cell.get("office:date-value", "")) or cell.get("office:string-value") or shown


def _place(address: str) -> tuple[int, int]:
    if not re.fullmatch("[A-Z]{1,3}[1-9][0-9]*", address.upper()):
        raise ValueError(address)
    return tuple(xl_cell_to_rowcol(address.upper()))


def _day(text: str) -> Cell:
    return date.fromisoformat(text[:10]) if re.match("[0-9]{4}-", text) else text


def _unescaped(text: str) -> str:
    return re.sub("_x(00[0-9A-F]{2})_", lambda found: chr(int(found[1], 16)), text)


def _next(last: range, repeated: str | None) -> range:
    return range(last.stop, last.stop + max(1, int(repeated or 1)))


def _refuse_entities(*_declaration: Any) -> None:
    raise ValueError("No spreadsheet declares a document type.")
