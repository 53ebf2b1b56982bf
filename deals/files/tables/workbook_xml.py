"""The cells of an XLSX or ODS file are read from its XML, in one pass and within the limits."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol

from deals.files.tables.inputs import NEVER_COMPUTED, SHOWN_ERROR, Cell
from deals.files.tables.marks import PERCENT
from deals.files.tables.sheets import EPOCH_OF_1904, Workbook, fault

Attributes = dict[str, str]
_DATE_FORMATS = (*range(14, 18), 22, *range(27, 37), *range(50, 59))
_BUILT_IN = {"2": "0.00", "9": "0%", "10": "0.00%"} | dict.fromkeys(map(str, _DATE_FORMATS), "d")
_DRAWN = ("annotation", "frame", "custom-shape")
"""In ODS, the text inside these is not what their cell shows."""


def read_xlsx(archive: ZipFile, members: dict[str, str]) -> Workbook:
    book, parts = Workbook(), _Parts()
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
        if entry.get("state", "visible") == "visible" and (
            target := targets.get(entry.get("id", ""))
        ):
            path = posixpath.normpath(posixpath.join("/xl", target.removeprefix("xl/")))
            cells.sheet, cells.row = entry["name"], -1
            cells.read(archive, members.pop(path[1:].lower()))
    return book


def read_ods(archive: ZipFile) -> Workbook:
    (cells := _OdsCells()).read(archive, "content.xml")
    return cells.book


class _Reader:
    """A reader streams through XML without keeping a tree, and drops the prefixes of tags."""

    def read(self, archive: ZipFile, member: str | None) -> None:
        if not member:
            return
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_entities
        parser.StartElementHandler = _unprefixed(self.start)
        parser.EndElementHandler = _unprefixed(self.end)
        parser.CharacterDataHandler = self.text
        with archive.open(member) as xml:
            parser.ParseFile(xml)

    def start(self, tag: str, attributes: Attributes) -> None: ...

    def text(self, text: str) -> None: ...

    def end(self, tag: str) -> None: ...


class _Parts(_Reader):
    """This reader keeps the attributes of every element, under its tag."""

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
    """This reads the shared strings, and then each sheet."""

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
            return fault(value or NEVER_COMPUTED, self.row, self.column)
        if self.is_formula and kind == "n" and value in self.placeholders:
            return fault(NEVER_COMPUTED, self.row, self.column)
        if kind == "n" and re.fullmatch("[0-9.eE+-]*[0-9]", value):
            return self.book.number(value, self.formats.get(self.cell.get("s", "0"), ""))
        if kind == "s" and value:
            return self.strings[int(value)]
        if kind == "b" and value:
            return "no" if value in ("0", "false") else "yes"
        return _day(value) if kind == "d" else _unescaped(self.value)


class _OdsCells(_Reader):
    def __init__(self) -> None:
        self.book, self.cell, self.hidden_styles = Workbook(), Attributes(), set[str]()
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
            return fault(shown or "#N/A", self.rows[0], self.columns[0])
        if "table:formula" in cell and not kind and not self.lines:
            return fault(NEVER_COMPUTED, self.rows[0], self.columns[0])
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


def _unprefixed(handler: Callable[..., None]) -> Callable[..., None]:
    return lambda tag, *rest: handler(tag.rpartition(":")[2], *rest)


def _refuse_entities(*_declaration: Any) -> None:
    raise ValueError("No spreadsheet declares a document type.")
