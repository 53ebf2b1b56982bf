"""Where the table lies in a file, and what each column is read as. What is unclear is asked."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress, zip_longest
from typing import NamedTuple

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_col_to_name

from deals.core import currencies, formats
from deals.files.tables.cells import Cell, Row, as_text, quoted, sample
from deals.files.tables.columns import Amount, TableColumn, spelling, spellings
from deals.files.tables.inputs import IGNORE, Options, UnreadableError
from deals.files.tables.notation import Marks
from deals.files.tables.table import RowsByReason, Table
from deals.files.tables.vocabulary import OnFile
from deals.files.tables.workbooks import SPREADSHEET_EPOCH
from deals.reference.models import FileAnswers

MAX_HEADER_LENGTH = 100

_COMMENT = re.compile(
    r"#(?![A-Z/]+[!?0]|N/A|#)|```|(?:sub|grand )?total:?$|jumlah:?$", re.IGNORECASE
)
"""This matches the start of a comment or a total, but not a spreadsheet's #REF! or #N/A."""
_FOOTER = re.compile(
    r"[*©]|[-=_ :+]{3,}$|(?:source|sumber|notes?|catatan|keterangan|total|jumlah|generated"
    r"|exported|printed|dicetak|page|halaman|disclaimer|end of)\b",
    re.IGNORECASE,
)

Answers = Callable[[list[str]], Mapping[str, str]]
"""Given a header's keys, this returns the user's word on each: a column's name, or IGNORE."""

SAMPLES, SAMPLED_ROWS = 3, 100


@dataclass(frozen=True)
class Layout:
    table: Table
    marks: Marks
    header: Row
    places: dict[TableColumn, list[int]]
    """Each column stands at these positions, from 0. With more than one, the mapping decides."""
    answers: Mapping[str, str] = field(default_factory=dict)
    titles: tuple[str, ...] = ()
    stacked: tuple[Row, ...] = ()
    """A header that was put together from two rows keeps those rows here."""
    other_header: int = 0
    """The row of this number, further up, heads a column of amounts too."""

    @property
    def missing(self) -> list[TableColumn]:
        needed = (x for x in self.table.columns if x.required and not x.has_option)
        return [column for column in needed if column not in self.places]

    @property
    def is_header(self) -> bool:
        """Tell a header from a title that is spelled like one: a header names several columns."""
        return not self.missing and len(self.places) > 1

    @property
    def fit(self) -> tuple[bool, int, int]:
        """Rank a candidate header: first by being complete, then by columns found, then cells."""
        return not self.missing, len(self.places), len(set(self.header.cells) - {""})

    @property
    def clarity(self) -> tuple[bool, int]:
        """Rank a candidate header by being complete, then by the columns that it names once."""
        return not self.missing, sum(len(places) == 1 for places in self.places.values())

    @property
    def width(self) -> int:
        filled = (x for x, cell in enumerate(self.header.cells, start=1) if as_text(cell).strip())
        return max(filled, default=0)

    @property
    def keys(self) -> list[str]:
        return [answer_key(x) for x in headings_of(self.header.cells)]

    def repeats_header(self, row: Row) -> bool:
        return any(row.cells == each.cells for each in self.stacked or [self.header])

    def is_remark(self, row: Row) -> bool:
        """Tell whether a row looks like a comment, total, footer or units. A sound row can, too."""
        filled = row.texts
        is_sparse = len(set(filled)) < len([cell for cell in self.header.cells if cell])
        is_footer = is_sparse and _FOOTER.match(filled[0])
        is_units = all(self.marks.is_unit(text.strip("()[]")) or text == "-" for text in filled)
        return bool(is_footer or is_units or _COMMENT.match(filled[0]))

    def spelling_of(self, cell: Cell) -> str:
        return spelling(self.marks.without_unit(as_text(cell)[:MAX_HEADER_LENGTH]))

    def heading(self, column: TableColumn) -> str:
        if column not in self.places:
            return column.name
        return sample(as_text(self.header.cells[self.places[column][0]]).strip())


def headings_of(cells: list[Cell], width: int = 0) -> list[str]:
    found: dict[str, str] = {}
    for place, cell in enumerate([*cells, *[""] * width][: width or None]):
        heading = " ".join(sample(as_text(cell).strip()).split())
        if not heading or answer_key(heading) in found:
            heading = f"{heading} [{xl_col_to_name(place)}]".strip()
        found[answer_key(heading)] = heading
    return list(found.values())


def answer_key(heading: str) -> str:
    return " ".join(heading.casefold().split())


def find_layout(table: Table, rows: list[Row], answers: Answers = lambda _keys: {}) -> Layout:
    """Find the header: the first row, or pair, to name every needed column, or else the best."""
    best = blank = Layout(table, Marks(currencies.signs()), Row(0, []), {})
    titles: list[str] = []
    for row, below in zip_longest(rows, rows[1:]):
        layout = _on_one_row(blank, row, answers)
        title = " ".join(dict.fromkeys(as_text(cell) for cell in row.cells if cell))
        stacked = below and _better_on_two_rows(layout, below, answers)
        layout = replace(stacked or layout, titles=(*titles, title) if stacked else (*titles,))
        if not best.header.cells or layout.fit > best.fit:
            has_amounts = len(best.places) > 1 and any(isinstance(x, Amount) for x in best.places)
            best = replace(layout, other_header=best.header.number if has_amounts else 0)
        if layout.is_header:
            break
        titles.append(title)
    return best


def _on_one_row(like: Layout, row: Row, answers: Answers) -> Layout:
    return _placed(replace(like, header=row), [{like.spelling_of(x)} for x in row.cells], answers)


def _placed(layout: Layout, names: list[set[str]], answers: Answers) -> Layout:
    """Find each column's places: by the user's word, or by its headings, or by a loose one."""
    said = answers(keys := layout.keys)
    chosen = [said.get(key) for key in keys]
    names = [{spelling(name)} if name else x for name, x in zip(chosen, names, strict=True)]
    at: dict[str, list[int]] = {}
    for place, each in enumerate(names):
        for name in each:
            at.setdefault(name, []).append(place)
    places = {}
    for column in layout.table.columns:
        matches = [at[name] for name in column.headings if name in at]
        fewest = min(map(len, matches), default=0)
        own = [x for each in matches if len(each) == fewest or not layout.stacked for x in each]
        loose = next((at[name] for name in spellings(column.loose) if name in at), [])
        if found := [x for x, name in enumerate(chosen) if name == column.name] or own or loose:
            places[column] = list(dict.fromkeys(found))
    return replace(layout, places=places, answers=said)


def _better_on_two_rows(upper: Layout, below: Row, answers: Answers) -> Layout | None:
    both = _on_two_rows(upper, below, answers)
    if both.missing:
        return None
    if upper.is_header:
        says_more = any(both.heading(x) != upper.heading(x) for x in both.places)
        return both if says_more and both.clarity >= upper.clarity else None
    alone = max(upper.clarity, _on_one_row(upper, below, answers).clarity)
    return both if both.clarity > alone else None


def _on_two_rows(upper: Layout, lower: Row, answers: Answers) -> Layout:
    """Read two rows as one header. An upper heading spans rightwards, up to the next one.

    Series | Yesterday |       | Today |
           | Yield     | Price | Yield | Price

    Here the last column answers to `Today Price`, `Price Today` and `Price`. Of a column's names,
    the one that matches the fewest places is used, so `today price` wins over `price`.
    """
    cells: list[Cell] = []
    names: list[set[str]] = []
    group = ""
    for above, below in zip_longest(upper.header.cells, lower.cells, fillvalue=""):
        own = as_text(below).strip() if upper.spelling_of(below) else ""
        group = as_text(above).strip() or (group if own else "")
        parts = list(dict.fromkeys(x[:MAX_HEADER_LENGTH] for x in (group, own) if x))
        cells.append(" ".join(parts))
        names.append({upper.spelling_of(x) for x in (" ".join(parts), " ".join(parts[::-1]), own)})
    layout = replace(upper, header=Row(lower.number, cells), stacked=(upper.header, lower))
    return _placed(layout, names, answers)


@dataclass(frozen=True)
class Source:
    layout: Layout
    rows: list[Row]
    """These are the rows below the header."""
    description: str
    sheet_name: str = ""
    is_separated_text: bool = False
    epoch: date = SPREADSHEET_EPOCH
    assumed: RowsByReason = field(default_factory=dict)
    sheets: dict[str, Layout] = field(default_factory=dict)
    """These are a workbook's visible sheets that have values."""


class FileColumn(NamedTuple):
    heading: str
    samples: list[str]
    read_as: str
    """It holds a column's name, IGNORE, or nothing if the column is not read."""
    is_in_question: bool


class ColumnMapping:
    def __init__(self, source: Source, rows: list[Row], options: Options, on_file: OnFile) -> None:
        self.source, self.rows, self.options, self.on_file = source, rows, options, on_file
        found = self.layout = source.layout
        self.table, self.answers = found.table, found.answers
        # In separated text, a cell beyond the header is its row's error.
        beyond = [] if source.is_separated_text else [len(row.cells) for row in rows]
        self.headings = headings_of(found.header.cells, max([found.width, *beyond]))
        self._rivals = {x: self._rivals_among(x, places) for x, places in found.places.items()}
        self.layout = replace(found, places={x: left[:1] for x, left in self._rivals.items()})
        filled: list[list[Row]] = [[] for _heading in self.headings]
        for row in rows if self.table.is_strict else rows[:SAMPLED_ROWS]:
            for listed in compress(filled, (cell != "" for cell in row.cells)):
                listed.append(row)
        self.columns = [x for x in map(self._column_at, range(len(filled)), filled) if x]
        self.other_sheets = {x: y for x, y in source.sheets.items() if x != source.sheet_name}

    def require_settled(self) -> None:
        if sheets := list(self._sheets_in_question()):
            message = _("Several sheets have values: %(sheets)s. Choose the one to read.")
            names = formats.some([quoted(x) for x in (self.source.sheet_name, *sheets)])
            raise UnreadableError(message, option="sheet", sheets=names)
        if questions := " ".join(self._questions()):
            row = self.layout.header.number if self.layout.missing else None
            raise UnreadableError(questions, option="columns", row=row or None)

    def remember(self) -> None:
        """Keep the answers for the next file with these headings, and the sheets to pass over."""
        keys = set(map(answer_key, self.headings))
        answers = {x: y for x, y in self.answers.items() if x in keys or x.startswith("[sheet]")}
        unrelated = (x for x, layout in self.other_sheets.items() if len(layout.places) < 2)
        answers |= {f"[sheet] {x}": IGNORE for x in unrelated if self.options.sheet}
        if answers:
            FileAnswers.objects.keep(self.table.name, self.layout.keys, answers)

    def describe(self) -> Iterator[str]:
        pairs = ((self.layout.heading(column), column.name) for column in self.layout.places)
        columns = (name if name == heading else f"{name} ← {heading}" for heading, name in pairs)
        values = {"row": self.layout.header.number, "columns": ", ".join(columns)}
        if self.layout.stacked:
            message = _("The header is rows %(upper)s and %(row)s. Columns read: %(columns)s.")
            yield message % (values | {"upper": self.layout.stacked[0].number})
        elif self.layout.header.number:
            yield _("The header is row %(row)s. Columns read: %(columns)s.") % values
        else:
            yield _("Columns read: %(columns)s.") % values
        ignored = (x for x in self.columns if x.read_as == IGNORE)
        if listed := "; ".join(f"{quoted(x.heading)} ({', '.join(x.samples)})" for x in ignored):
            yield _("Columns ignored by choice: %(columns)s.") % {"columns": listed}
        if unread := [quoted(x.heading) for x in self.columns if not x.read_as]:
            yield _("Columns not read: %(columns)s.") % {"columns": formats.some(unread)}
        if sheets := [quoted(name) for name in self.other_sheets]:
            yield _("Sheets not read: %(sheets)s.") % {"sheets": formats.some(sheets)}

    def _sheets_in_question(self) -> Iterator[str]:
        for name, layout in () if self.options.sheet else self.other_sheets.items():
            is_passed_over = len(layout.places) < 2 and f"[sheet] {name}" in self.answers
            if not layout.missing or (self.table.is_strict and not is_passed_over):
                yield name

    def _questions(self) -> Iterator[str]:
        for heading, name in self.options.columns.items():
            if name != IGNORE and answer_key(heading) not in map(answer_key, self.headings):
                yield _("No column is headed %(heading)s.") % {"heading": quoted(heading)}
        if missing := ", ".join(column.name for column in self.layout.missing):
            message = _(
                "No header names these columns: %(missing)s. The nearest row reads %(found)s."
            )
            found = ", ".join(quoted(cell) for cell in self.layout.header.cells[:12] if cell)
            yield message % {"missing": missing, "found": found}
        unknown = [quoted(x.heading) for x in self.columns if x.is_in_question]
        for column, places in self._rivals.items():
            if len(rivals := [quoted(self.headings[x]) for x in sorted(places)]) > 1:
                message = _("More than one column could be the %(name)s: %(columns)s.")
                yield message % {"name": column.name, "columns": formats.some(rivals)}
                unknown = [x for x in unknown if x not in rivals]
        if unknown:
            message = _("These columns have values, and are not understood: %(columns)s.")
            yield message % {"columns": formats.some(unknown, 30)}

    def _rivals_among(self, column: TableColumn, places: list[int]) -> list[int]:
        """Return the fullest of a column's candidates, and any other that says something else."""
        if len(places) == 1:
            return places
        rows = [row for row in self.rows if not self.layout.is_remark(row)]
        texts = {
            place: ["" if column.is_empty(x := row.text_at(place)) else x for row in rows]
            for place in places
        }

        def fullness(place: int) -> tuple[int, int]:
            known = {x for x in set(texts[place]) if column.find(x, self.on_file)}
            return sum(map(bool, texts[place])), sum(x in known for x in texts[place])

        def says_more(place: int) -> bool:
            pairs = set(zip(texts[best], texts[place], strict=True))
            return any(y and not (x and column.repeats(x, y, self.on_file)) for x, y in pairs)

        best = max(places, key=fullness)
        return [best, *filter(says_more, places)]

    def _column_at(self, place: int, filled: list[Row]) -> FileColumn | None:
        heading, header = self.headings[place], self.layout.header
        values = list(dict.fromkeys(text for row in filled if (text := row.text_at(place))))
        if not (values or header.text_at(place)):
            return None
        samples = [sample(text) for text in values[:SAMPLES]]
        if column := next((x for x, places in self._rivals.items() if place in places), None):
            is_alone = len(self._rivals[column]) == 1
            return FileColumn(heading, samples, column.name if is_alone else "", not is_alone)
        if self.answers.get(answer_key(heading)) == IGNORE:
            return FileColumn(heading, samples, IGNORE, False)
        is_repeat = any(place in places for places in self.source.layout.places.values())
        is_harmless = self.table.is_harmless(header, filled, place, self.layout.is_remark)
        return FileColumn(heading, samples, "", not (is_repeat or is_harmless))
