"""A layout says where the table lies in a file: its header, its columns and its rows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from xlsxwriter.utility import xl_col_to_name

from deals.core import currencies
from deals.files.tables.columns import Amount, Name, TableColumn, spelling
from deals.files.tables.inputs import Cell, Row, as_text, quoted
from deals.files.tables.marks import Marks
from deals.files.tables.table import Table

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
        needed = (x for x in self.table.columns if x.required and not x.stand_in)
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
        return _keys(self.header.cells)

    def repeats_header(self, row: Row) -> bool:
        return any(row.cells == each.cells for each in self.stacked or [self.header])

    def is_remark(self, row: Row) -> bool:
        """Tell whether a row looks like a comment, total, footer or units. A sound row can, too."""
        filled = [text for cell in row.cells if (text := as_text(cell).strip())]
        is_sparse = len(set(filled)) < len([cell for cell in self.header.cells if cell])
        is_footer = is_sparse and _FOOTER.match(filled[0])
        is_units = all(self.marks.is_unit(text.strip("()[]")) or text == "-" for text in filled)
        return bool(is_footer or is_units or _COMMENT.match(filled[0]))

    def spelling_of(self, cell: Cell) -> str:
        return spelling(self.marks.without_unit(as_text(cell)[:MAX_HEADER_LENGTH]))

    def heading(self, column: TableColumn) -> str:
        """Return the file's own name for a column."""
        if column not in self.places:
            return column.name
        return quoted(as_text(self.header.cells[self.places[column][0]]).strip())[1:-1]


def headings_of(cells: list[Cell], width: int = 0) -> list[str]:
    """Name each of a header's columns. One with no heading, or a repeated one, gets its letter."""
    found: dict[str, str] = {}
    for place, cell in enumerate([*cells, *[""] * width][: width or None]):
        heading = " ".join(quoted(as_text(cell).strip())[1:-1].split())
        if not heading or answer_key(heading) in found:
            heading = f"{heading} [{xl_col_to_name(place)}]".strip()
        found[answer_key(heading)] = heading
    return list(found.values())


def answer_key(heading: str) -> str:
    return " ".join(heading.casefold().split())


def _keys(cells: list[Cell]) -> list[str]:
    return [answer_key(x) for x in headings_of(cells)]


def find_layout(table: Table, rows: list[Row], answers: Answers = lambda _keys: {}) -> Layout:
    """Find the header: the first row, or pair, to name every needed column, or else the best."""
    best = blank = Layout(table, Marks(currencies.signs()), Row(0, []), {})
    titles: list[str] = []
    for row, below in zip_longest(rows, rows[1:]):
        layout = _on_one_row(blank, row, answers)
        title = " ".join(dict.fromkeys(as_text(cell) for cell in row.cells if cell))
        if below and (stacked := _better_on_two_rows(layout, below, answers)):
            layout = replace(stacked, titles=(*titles, title))
        else:
            layout = replace(layout, titles=tuple(titles))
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
        loose = next((at[name] for name in column.loose_headings if name in at), [])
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


def mend_broken_rows(rows: list[Row], layout: Layout) -> tuple[list[Row], list[int]]:
    """Join two lines that make one row, and cannot each be one. Also return those rows' numbers."""
    read = {place: column for column, places in layout.places.items() for place in places}
    shortest = 1 + max((x for x, column in read.items() if column.required), default=0)
    width, mended, joined = len(layout.header.cells), rows[:1], []
    for row in rows[1:]:
        number, cells = mended[-1]
        fewer, more = sorted((len(cells), len(row.cells)))
        is_broken = fewer + more - 1 == width > more and fewer < shortest
        if is_broken and (len(cells) - 1 not in read or isinstance(read[len(cells) - 1], Name)):
            mended[-1] = Row(number, [*cells[:-1], f"{cells[-1]} {row.cells[0]}", *row.cells[1:]])
            joined.append(number)
        else:
            mended.append(row)
    return mended, joined
