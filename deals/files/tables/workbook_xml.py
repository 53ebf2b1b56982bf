"""A survey reads the XML of an XLSX or ODS file, to find what calamine does not report.

Calamine reads an error as an empty cell, and an uncomputed formula as empty or 0. It says nothing
of a number's format, of ODS's merged cells or of days that count from 1904, and it unpacks
repeated text without a limit.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol

from deals.files.tables.inputs import MAX_ROWS, NEVER_COMPUTED, SHOWN_ERROR, too_many_rows
from deals.files.tables.marks import PERCENT, sign_in
from deals.files.tables.workbook_process import LEAST_CELL_LENGTH

Attributes = dict[str, str]
Place = tuple[int, int]
"""A place is a cell's row and column, both counted from 0."""
MAX_SIGNS = 5 * MAX_ROWS


@dataclass
class SheetSurvey:
    faults: dict[Place, str] = field(default_factory=dict)
    """A fault is a cell's error, or NEVER_COMPUTED."""
    signs: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


@dataclass
class Survey:
    sheets: dict[str, SheetSurvey] = field(default_factory=lambda: defaultdict(SheetSurvey))
    counts_from_1904: bool = False
    text_length: int = 0
    """The length counts a shared string or a repeated cell once for each place that shows it."""


@lru_cache(maxsize=100)
def sign_of_format(code: str) -> str:
    """Return the sign that a number format shows. A quoted % does not multiply, so it is none."""
    return sign_in(re.sub(r'\[\$|"[^"%]{0,9}%"|\\%|[_*].', " ", code).replace("\\", ""))


def survey_xlsx(archive: ZipFile, members: dict[str, str]) -> Survey:
    book, strings = _Book(), _SharedStrings()
    for name in "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml":
        book.read(archive, members.get(name))
    strings.read(archive, members.get("xl/sharedstrings.xml"))
    targets = {x["Id"]: x["Target"] for x in book.found["Relationship"]}
    # A conditional format may reuse a format's number further down, so the first one counts.
    codes = {x.get("numFmtId"): x.get("formatCode", "") for x in reversed(book.found["numFmt"])}
    codes = {"9": "0%", "10": "0.00%"} | codes  # These two are built in.
    signs = [sign_of_format(codes.get(x.get("numFmtId"), "")) for x in book.found["xf"]]
    survey = Survey(counts_from_1904=book.is_set("workbookPr", "date1904"))
    for entry in book.found["sheet"]:
        if entry.get("state", "visible") != "visible" or entry.get("id") not in targets:
            continue
        sheet = _XlsxSheet(strings.lengths, signs, book.is_set("calcPr", "fullCalcOnLoad"))
        path = posixpath.normpath(posixpath.join("/xl", targets[entry["id"]].removeprefix("xl/")))
        sheet.read(archive, members[path[1:].lower()])
        survey.sheets[entry["name"]] = sheet.found
        survey.text_length += sheet.text_length
    return survey


def survey_ods(archive: ZipFile) -> Survey:
    content = _OdsContent()
    content.read(archive, "content.xml")
    return content.survey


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


class _Book(_Reader):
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


class _SharedStrings(_Reader):
    def __init__(self) -> None:
        self.lengths: list[int] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "si":
            self.lengths.append(0)

    def text(self, text: str) -> None:
        if self.lengths:
            self.lengths[-1] += len(text)


class _XlsxSheet(_Reader):
    def __init__(self, string_lengths: list[int], signs: list[str], awaits_computing: bool) -> None:
        self.string_lengths = string_lengths
        self.signs = {str(style): sign for style, sign in enumerate(signs) if sign}
        # Programs that write formulas leave no value, or a 0 and a request to compute on opening.
        self.placeholders = ("", "0") if awaits_computing else ("",)
        self.found = SheetSurvey()
        self.text_length = 0
        self.row, self.address, self.cells_since_address = -1, "", 0
        self.kind = self.value = self.style = ""
        self.is_formula = self.is_in_value = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.is_in_value = tag in ("v", "t")
        if tag == "c":
            self.kind, self.value, self.is_formula = attributes.get("t", ""), "", False
            self.style = attributes.get("s", "0")
            self.cells_since_address += 1
            if "r" in attributes:
                self.address, self.cells_since_address = attributes["r"], 0
        elif tag == "f":
            self.is_formula = True
        elif tag == "row":
            self.row = int(attributes.get("r", self.row + 2)) - 1
            self.address, self.cells_since_address = f"A{self.row + 1}", -1

    def text(self, text: str) -> None:
        if self.is_in_value:
            self.value += text

    def end(self, tag: str) -> None:
        self.is_in_value = False
        if tag != "c":
            return
        if self.kind == "s" and self.value.strip():
            self.text_length += self.string_lengths[int(self.value)]
        elif self.kind == "e" or SHOWN_ERROR.fullmatch(self.value):
            self.found.faults[self._place()] = self.value or NEVER_COMPUTED
        elif self.is_formula and self.kind in ("", "n") and self.value in self.placeholders:
            self.found.faults[self._place()] = NEVER_COMPUTED
        elif self.value and self.style in self.signs:
            self.found.signs[self._place()] = self.signs[self.style]

    def _place(self) -> Place:
        row, column = xl_cell_to_rowcol(self.address.upper())
        return row, column + self.cells_since_address


class _OdsContent(_Reader):
    def __init__(self) -> None:
        self.survey, self.sheet = Survey(), SheetSurvey()
        self.rows = self.columns = range(0)
        self.cell: Attributes = {}
        self.shown: str | None = None
        self.length = 0
        self.room = {"faults": MAX_ROWS, "signs": MAX_SIGNS}

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self.sheet, self.rows = self.survey.sheets[attributes.get("table:name", "")], range(0)
        elif tag == "table-row":
            self.rows = _next(self.rows, attributes.get("table:number-rows-repeated"))
            self.columns = range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            self.columns = _next(self.columns, attributes.get("table:number-columns-repeated"))
            self.cell, self.shown = attributes, None
            self.length = len(attributes.get("office:string-value", ""))
        elif tag == "p":
            self.shown = ""

    def text(self, text: str) -> None:
        self.length += len(text.strip())
        if self.shown is not None:
            self.shown = (self.shown + text)[:100]

    def end(self, tag: str) -> None:
        if tag == "annotation":  # A comment's text is not what the cell shows.
            self.shown = None
        if not tag.endswith("table-cell"):
            return
        cell, shown = self.cell, (self.shown or "").strip()
        kind = cell.get("office:value-type")
        if kind or self.length:
            self.survey.text_length += max(self.length, LEAST_CELL_LENGTH) * self._repeats
        if "error" in (kind, cell.get("calcext:value-type")) or SHOWN_ERROR.fullmatch(shown):
            self._note("faults", shown or "#N/A")
        elif "table:formula" in cell and not kind and self.shown is None:
            self._note("faults", NEVER_COMPUTED)
        elif kind == "percentage":
            self._note("signs", PERCENT)
        elif kind in ("float", "currency") and (sign := sign_in(shown.replace(PERCENT, ""))):
            self._note("signs", sign)
        if (height := int(cell.get("table:number-rows-spanned", 1))) > 1:
            top, left = self.rows.start, self.columns.start
            self.sheet.merged.append(((top, left), (top + height - 1, left)))

    @property
    def _repeats(self) -> int:
        return len(self.rows) * len(self.columns)

    def _note(self, kind: str, text: str) -> None:
        """Note a fault or a sign in each place where the cell repeats, within the file's limit."""
        self.room[kind] -= self._repeats
        if self.room[kind] < 0:
            raise too_many_rows()
        getattr(self.sheet, kind).update(dict.fromkeys(product(self.rows, self.columns), text))


def _next(last: range, repeated: str | None) -> range:
    return range(last.stop, last.stop + max(1, int(repeated or 1)))


def _unprefixed(handler: Callable[..., None]) -> Callable[..., None]:
    return lambda tag, *rest: handler(tag.rpartition(":")[2], *rest)


def _refuse_entities(*_declaration: Any) -> None:
    raise ValueError("No spreadsheet declares a document type.")
