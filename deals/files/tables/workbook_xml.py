"""What calamine does not tell of an XLSX or ODS file, found by streaming through its XML.

Calamine reads an error as an empty cell, and an uncomputed formula as empty or 0. It does not say
whether days count from 1904, and it unpacks repeated text without a limit.
"""

import posixpath
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol

from deals.files.tables.inputs import MAX_ROWS, NEVER_COMPUTED, too_many_rows

Attributes = dict[str, str]
Faults = dict[tuple[int, int], str]
"""A cell's error, or NEVER_COMPUTED, is kept under its row and column, both counted from 0."""


@dataclass
class Survey:
    faults: dict[str, Faults] = field(default_factory=dict)
    """Each sheet's faults are kept under its name."""
    counts_from_1904: bool = False
    text_length: int = 0
    """The length counts a shared string once for each cell that shows it."""


def survey_xlsx(archive: ZipFile) -> Survey:
    members = {name.lower(): name for name in archive.namelist()}
    book, links, strings = _Elements(), _Elements(), _SharedStrings()
    book.read(archive, members["xl/workbook.xml"])
    links.read(archive, members["xl/_rels/workbook.xml.rels"])
    if "xl/sharedstrings.xml" in members:
        strings.read(archive, members["xl/sharedstrings.xml"])
    targets = {x["Id"]: x["Target"] for x in links.found.get("Relationship", [])}
    survey = Survey(counts_from_1904=book.is_set("workbookPr", "date1904"))
    for entry in book.found.get("sheet", []):
        if entry.get("state", "visible") != "visible" or entry.get("id") not in targets:
            continue
        sheet = _XlsxSheet(strings.lengths, book.is_set("calcPr", "fullCalcOnLoad"))
        path = posixpath.normpath(posixpath.join("/xl", targets[entry["id"]].removeprefix("xl/")))
        sheet.read(archive, members[path[1:].lower()])
        survey.faults[entry["name"]] = sheet.faults
        survey.text_length += sheet.text_length
    return survey


def survey_ods(archive: ZipFile) -> Survey:
    content = _OdsContent()
    content.read(archive, "content.xml")
    return content.survey


class _Reader:
    """A reader streams through XML without keeping a tree, and drops the prefixes of tags."""

    def read(self, archive: ZipFile, member: str) -> None:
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


class _Elements(_Reader):
    def __init__(self) -> None:
        self.found: dict[str, list[Attributes]] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        plain = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        self.found.setdefault(tag, []).append(plain)

    def is_set(self, tag: str, name: str) -> bool:
        return any(each.get(name) in ("1", "true") for each in self.found.get(tag, []))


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
    def __init__(self, string_lengths: list[int], awaits_computing: bool) -> None:
        self.string_lengths = string_lengths
        # Programs that write formulas leave no value, or a 0 and a request to compute on opening.
        self.placeholders = ("", "0") if awaits_computing else ("",)
        self.faults: Faults = {}
        self.text_length = 0
        self.row, self.address, self.cells_since_address = -1, "", 0
        self.kind, self.value = "", ""
        self.is_formula = self.is_in_value = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.is_in_value = tag in ("v", "t")
        if tag == "c":
            self.kind, self.value, self.is_formula = attributes.get("t", ""), "", False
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
        elif self.kind == "e":
            self._note(self.value or NEVER_COMPUTED)
        elif self.is_formula and self.kind in ("", "n") and self.value in self.placeholders:
            self._note(NEVER_COMPUTED)

    def _note(self, fault: str) -> None:
        row, column = xl_cell_to_rowcol(self.address.upper())
        self.faults[row, column + self.cells_since_address] = fault


class _OdsContent(_Reader):
    def __init__(self) -> None:
        self.survey = Survey()
        self.faults: Faults = {}
        self.rows = self.columns = range(0)
        self.error: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self.faults = self.survey.faults.setdefault(attributes.get("table:name", ""), {})
            self.rows = range(0)
        elif tag == "table-row":
            self.rows = _next(self.rows, attributes.get("table:number-rows-repeated"))
            self.columns = range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            self.columns = _next(self.columns, attributes.get("table:number-columns-repeated"))
            if attributes.get("calcext:value-type") == "error":
                self.error = ""
            elif "table:formula" in attributes and "office:value-type" not in attributes:
                self.error = NEVER_COMPUTED

    def text(self, text: str) -> None:
        self.survey.text_length += len(text.strip()) * len(self.rows) * len(self.columns)
        if self.error == "":
            self.error = text.strip()

    def end(self, tag: str) -> None:
        if tag == "p" and self.error == NEVER_COMPUTED:
            self.error = None  # It was computed, and gave empty text.
        elif tag.endswith("table-cell") and self.error is not None:
            if len(self.faults) + len(self.rows) * len(self.columns) > MAX_ROWS:
                raise too_many_rows()
            cells = ((row, column) for row in self.rows for column in self.columns)
            self.faults.update(dict.fromkeys(cells, self.error or "#N/A"))
            self.error = None


def _next(last: range, repeated: str | None) -> range:
    return range(last.stop, last.stop + int(repeated or 1))


def _unprefixed(handler: Callable[..., None]) -> Callable[..., None]:
    return lambda tag, *rest: handler(tag.rpartition(":")[2], *rest)


def _refuse_entities(*_declaration: Any) -> None:
    raise ValueError("No spreadsheet declares a document type.")
