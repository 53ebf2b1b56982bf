"""Rows that stand in a table without being part of it."""

import re

from deals.files.tables.inputs import Row, as_text

_COMMENT = re.compile(
    r"#(?![A-Z/]+[!?0]|N/A|#)|```|(?:sub|grand )?total:?$|jumlah:?$", re.IGNORECASE
)
"""But not a spreadsheet's #REF! or #N/A."""
_FOOTER = re.compile(
    r"[*©]|[-=_ :+]{3,}$|(?:source|sumber|notes?|catatan|keterangan|total|jumlah|generated"
    r"|exported|printed|dicetak|page|halaman|disclaimer|end of)\b",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[]?(?:%|rp|idr|percent|persen|rupiah)[)\]]?", re.IGNORECASE)


def is_remark(row: Row, *, header: Row) -> bool:
    """A comment, a total, a footer or a row of units. A sound row can look like one too."""
    filled = [text for cell in row.cells if (text := as_text(cell).strip())]
    is_sparse = len(set(filled)) < len([cell for cell in header.cells if cell])
    is_footer = is_sparse and _FOOTER.match(filled[0])
    return bool(is_footer or _COMMENT.match(filled[0]) or all(map(_UNIT.fullmatch, filled)))
