"""Records that an unquoted line break has cut in pieces."""

from deals.files.tables.columns import Name
from deals.files.tables.inputs import Row
from deals.files.tables.layout import Layout

MAX_PIECES = 5


def mend(rows: list[Row], layout: Layout) -> tuple[list[Row], list[int]]:
    """The rows, and the numbers of those that were joined.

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
