"""A layout says where the table lies in a file: its header, its columns and its rows."""

import re
from dataclasses import dataclass, replace
from itertools import zip_longest

from django.utils.translation import gettext as _

from deals.files.tables.columns import Column, Name, spelling
from deals.files.tables.inputs import Cell, Row, UnreadableError, as_text, quoted
from deals.files.tables.marks import UNIT
from deals.files.tables.table import Table

MAX_HEADER_LENGTH = 100

_UNIT_IN_HEADING = re.compile(rf"\((?:{UNIT.pattern})?\)", re.IGNORECASE)
_COMMENT = re.compile(
    r"#(?![A-Z/]+[!?0]|N/A|#)|```|(?:sub|grand )?total:?$|jumlah:?$", re.IGNORECASE
)
"""This matches the start of a comment or a total, but not a spreadsheet's #REF! or #N/A."""
_FOOTER = re.compile(
    r"[*©]|[-=_ :+]{3,}$|(?:source|sumber|notes?|catatan|keterangan|total|jumlah|generated"
    r"|exported|printed|dicetak|page|halaman|disclaimer|end of)\b",
    re.IGNORECASE,
)

MAX_PIECES = 5


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Row
    places: dict[Column, list[int]]
    """Each column stands at these positions, from 0. More than one means a repeated heading."""
    titles: tuple[str, ...] = ()
    stacked: tuple[Row, ...] = ()
    """A header that was put together from two rows keeps those rows here."""

    @property
    def missing(self) -> list[Column]:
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
        return max(x for x, cell in enumerate(self.header.cells, start=1) if _spelling(cell))

    @property
    def unread_headings(self) -> list[str]:
        read = {place for places in self.places.values() for place in places}
        return [
            quoted(x) for n, x in enumerate(self.header.cells) if n not in read and _spelling(x)
        ]

    def repeats_header(self, row: Row) -> bool:
        return any(row.cells == each.cells for each in self.stacked or [self.header])

    def heading(self, column: Column) -> str:
        """Return the file's own name for a column."""
        if column not in self.places:
            return column.name
        return quoted(as_text(self.header.cells[self.places[column][0]]).strip())[1:-1]

    def require_complete(self) -> None:
        if not self.header.cells:
            raise UnreadableError(_("The file is empty."))
        if self.missing:
            raise UnreadableError(
                _("No header names these columns: %(missing)s. The nearest row reads %(found)s."),
                row=self.header.number,
                missing=", ".join(column.name for column in self.missing),
                found=", ".join(quoted(cell) for cell in self.header.cells[:12] if cell),
            )
        for column, places in self.places.items():
            if len(places) > 1:
                message = _("Two columns are headed %(heading)s. Remove or rename one.")
                heading = quoted(self.heading(column))
                raise UnreadableError(message, row=self.header.number, heading=heading)


def find_layout(table: Table, rows: list[Row]) -> Layout:
    """Find the header: the first row, or pair, to name every needed column, or else the best."""
    best = Layout(table, Row(0, []), {})
    titles: list[str] = []
    for row, below in zip_longest(rows, rows[1:]):
        layout = _on_one_row(table, row)
        title = " ".join(dict.fromkeys(as_text(cell) for cell in row.cells if cell))
        if below and (stacked := _better_on_two_rows(layout, below)):
            layout = replace(stacked, titles=(*titles, title))
        else:
            layout = replace(layout, titles=tuple(titles))
        if not best.header.cells or layout.fit > best.fit:
            best = layout
        if layout.is_header:
            break
        titles.append(title)
    return best


def _on_one_row(table: Table, row: Row) -> Layout:
    headings = [_spelling(cell) for cell in row.cells]
    places = {}
    for column in table.columns:
        if best := next((name for name in column.headings if name in headings), None):
            places[column] = [x for x, heading in enumerate(headings) if heading == best]
    return Layout(table, row, places)


def _better_on_two_rows(upper: Layout, below: Row) -> Layout | None:
    both = _on_two_rows(upper.table, upper.header, below)
    if both.missing:
        return None
    if upper.is_header:
        says_more = any(both.heading(x) != upper.heading(x) for x in both.places)
        return both if says_more and both.clarity >= upper.clarity else None
    alone = max(upper.clarity, _on_one_row(upper.table, below).clarity)
    return both if both.clarity > alone else None


def _on_two_rows(table: Table, upper: Row, lower: Row) -> Layout:
    """Read two rows as one header. An upper heading spans rightwards, up to the next one.

    Series | Yesterday |       | Today |
           | Yield     | Price | Yield | Price

    Here the last column answers to `Today Price`, `Price Today` and `Price`. Of a column's names,
    the one that matches the fewest places is used, so `today price` wins over `price`.
    """
    cells: list[Cell] = []
    names: list[set[str]] = []
    group = ""
    for above, below in zip_longest(upper.cells, lower.cells, fillvalue=""):
        own = as_text(below).strip() if _spelling(below) else ""
        group = as_text(above).strip() or (group if own else "")
        parts = list(dict.fromkeys(x[:MAX_HEADER_LENGTH] for x in (group, own) if x))
        cells.append(" ".join(parts))
        names.append({_spelling(x) for x in (" ".join(parts), " ".join(parts[::-1]), own)})
    places = {}
    for column in table.columns:
        matches = ([x for x, each in enumerate(names) if name in each] for name in column.headings)
        if found := min(filter(None, matches), key=len, default=None):
            places[column] = found
    return Layout(table, Row(lower.number, cells), places, stacked=(upper, lower))


def _spelling(cell: Cell) -> str:
    return spelling(_UNIT_IN_HEADING.sub("", as_text(cell)[:MAX_HEADER_LENGTH]))


def is_remark(row: Row, *, header: Row) -> bool:
    """Tell whether a row looks like a comment, total, footer or units. A sound row can, too."""
    filled = [text for cell in row.cells if (text := as_text(cell).strip())]
    is_sparse = len(set(filled)) < len([cell for cell in header.cells if cell])
    is_footer = is_sparse and _FOOTER.match(filled[0])
    is_units = all(UNIT.fullmatch(text.strip("()[]")) for text in filled)
    return bool(is_footer or is_units or _COMMENT.match(filled[0]))


def mend_broken_rows(rows: list[Row], layout: Layout) -> tuple[list[Row], list[int]]:
    """Join rows that an unquoted line break cut. Return all rows, and the joined ones' numbers.

    Short rows are also how some files leave out empty cells. So pieces are joined only where whole
    rows are the rule, they add up to one exactly, and they cannot each be a row.
    """
    width = len(layout.header.cells)
    whole = sum(len(row.cells) >= width for row in rows)
    if whole == len(rows) or 2 * whole < len(rows) - 2:
        return rows, []
    mended, joined, index = [], [], 0
    while index < len(rows):
        pieces = _pieces(rows[index : index + MAX_PIECES], layout, width)
        cells = [*rows[index].cells]
        for piece in pieces[1:]:
            cells[-1:] = [f"{cells[-1]} {piece.cells[0]}", *piece.cells[1:]]
        mended.append(Row(rows[index].number, cells))
        joined += [piece.number for piece in pieces[:1]]
        index += len(pieces) or 1
    return mended, joined


def _pieces(rows: list[Row], layout: Layout, width: int) -> list[Row]:
    """Return the first rows if they are the pieces of one broken row, or else none."""
    read = {place: column for column, (place,) in layout.places.items()}
    shortest_row = 1 + max(place for place, column in read.items() if column.required)
    length = 1
    for count, row in enumerate(rows, start=1):
        length += len(row.cells) - 1
        if len(row.cells) >= width or length > width:
            break
        if length == width:
            pieces = rows[:count]
            return pieces if any(len(x.cells) < shortest_row for x in pieces) else []
        is_in_free_text = length - 1 not in read or isinstance(read[length - 1], Name)
        if not is_in_free_text:
            break
    return []
