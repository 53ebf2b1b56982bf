"""Where a file keeps its header, and which of its columns are the table's."""

import re
from dataclasses import dataclass

from django.utils.translation import gettext as _

from deals.files.tables.columns import Column, spelling
from deals.files.tables.inputs import Cell, Row, UnreadableError, as_text, quoted
from deals.files.tables.table import Table

MAX_HEADER_LENGTH = 100

_UNIT = re.compile(r"\((?:%|p\.?a\.?|in |dalam |percent|persen|idr|rp|rupiah| )*\)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Row
    places: dict[Column, list[int]]
    """More than one place means that the header is repeated."""
    titles: list[str]

    @property
    def missing(self) -> list[Column]:
        needed = (x for x in self.table.columns if x.required and not x.stand_in)
        return [column for column in needed if column not in self.places]

    @property
    def fit(self) -> tuple[bool, int, int]:
        """A title may be spelled like a header, but stands alone or repeats across its row."""
        return not self.missing, len(self.places), len(set(self.header.cells) - {""})

    @property
    def width(self) -> int:
        return max(x for x, cell in enumerate(self.header.cells, start=1) if _spelling(cell))

    def heading(self, column: Column) -> str:
        """The file's own name for a column."""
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
    """The header is the first row to name all that the table needs, or else the most."""
    best = Layout(table, Row(0, []), {}, [])
    titles: list[str] = []
    for row in rows:
        layout = Layout(table, row, _places(table, row), [*titles])
        if not best.header.cells or layout.fit > best.fit:
            best = layout
        if not layout.missing and len(layout.places) > 1:
            break
        titles.append(" ".join(dict.fromkeys(as_text(cell) for cell in row.cells if cell)))
    return best


def _places(table: Table, row: Row) -> dict[Column, list[int]]:
    headings = [_spelling(cell) for cell in row.cells]
    places = {}
    for column in table.columns:
        if best := next((name for name in column.headings if name in headings), None):
            places[column] = [x for x, heading in enumerate(headings) if heading == best]
    return places


def _spelling(cell: Cell) -> str:
    return spelling(_UNIT.sub("", as_text(cell)[:MAX_HEADER_LENGTH]))
