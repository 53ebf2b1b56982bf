"""Tables that fill the page's width. Prose wraps; amounts, dates and codes never do."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable, LongTable, Table

from deals.files.columns import (
    Arrangement,
    Column,
    Columns,
    Lines,
    Output,
    Section,
    Small,
    Styled,
    Total,
    Words,
)
from deals.files.documents.pages import section
from deals.files.documents.typeset import (
    ACCENT,
    INK,
    MUTED,
    REGULAR,
    RULE,
    SMALL,
    STRONG,
    WIDTH,
    paragraph,
    printable,
    style,
    width_of,
)

SIZE = 9
GAP = 10
"""Columns stand this many points apart."""
NARROWEST_PROSE = 100
FACT_LABEL_WIDTH = 130


class _Strong(list[str]):
    """A heading or a total is set in the stronger face."""


def sections(*parts: Section) -> list[Flowable]:
    content: list[Flowable] = []
    for title, columns, rows, remark in parts:
        remarks = [paragraph(remark, SMALL)] if remark else []
        drawn = table(columns, rows) if rows else paragraph(_("None."))
        content += section(str(title), *remarks, drawn)
    return content


def table(declared: Columns, rows: Iterable[Any]) -> Table:
    """Make a table whose header repeats on each page. Its type shrinks if the amounts need it."""
    layout = Arrangement(declared, Output.PDF)
    columns = layout.columns
    lines = [_Strong(str(x.title) for x in columns), *(_line(layout, row) for row in rows)]
    widths, scale = _fit(columns, lines)
    size = SIZE * scale
    commands = _ruled(size, GAP * scale)
    commands += [
        ("TEXTCOLOR", (0, 0), (-1, 0), ACCENT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, ACCENT),
    ]
    for x, column in enumerate(columns):
        if column.css_class == "numeric":
            commands.append(("ALIGN", (x, 0), (x, -1), "RIGHT"))
    cells = []
    for y, line in enumerate(lines):
        if isinstance(line, _Strong):
            commands.append(("FONTNAME", (0, y), (-1, y), STRONG))
        look = style(size, font=_font(line), colour=INK if y else ACCENT)
        cells.append(
            [
                paragraph(text, look) if _wraps(column) else _as_lines(text)
                for column, text in zip(columns, line, strict=True)
            ]
        )
    return _Table(cells, widths, style=commands, repeatRows=1, spaceAfter=8)


def _wraps(column: Column) -> bool:
    return column.css_class in ("name", "formula")


def _line(layout: Arrangement, row: Any) -> list[str]:
    cells = list(map(_plain, layout.cells(row)))
    if not isinstance(row, Total):
        return cells
    labelled = (n for n, x in enumerate(layout.columns[: layout.label_span]) if _wraps(x))
    cells[next(labelled, 0)] = _plain(row.label)
    return _Strong(cells)


def _plain(words: Words) -> str:
    match words:
        case None:
            return ""
        case Styled(text):
            return str(text)
        case Small(remark):
            return f"\n{_plain(remark)}" if remark else ""
        case Lines(lines):
            return "\n".join(map(_plain, lines))
        case list():
            return " ".join(filter(None, map(_plain, words))).replace(" \n", "\n")
    return str(words)


def facts(*pairs: tuple[str, object]) -> Table:
    """Make a table with a label and its value on each row. A label with no value is left out."""
    label_look, value_look = style(SIZE + 0.5, colour=MUTED), style(SIZE + 0.5)
    cells = [
        [paragraph(label, label_look), paragraph(value, value_look)]
        for label, value in pairs
        if value
    ]
    widths = [FACT_LABEL_WIDTH, WIDTH - FACT_LABEL_WIDTH]
    return _Table(cells, widths, style=_ruled(SIZE, GAP), spaceAfter=8)


class _Table(LongTable):
    _frame: Any

    def split(self, width: float, height: float) -> list[Any]:
        """A row moves whole to the next page. Only one that is taller than a page is cut."""
        self.splitInRow = int(self._frame._atTop)
        return super().split(width, height)


def _fit(columns: Columns, lines: list[list[str]]) -> tuple[list[float], float]:
    """Return each column's width, and the scale to which the type must shrink for all to fit."""
    wanted = [
        max(_width(line[x], _font(line)) for line in lines) + GAP + 1 for x in range(len(columns))
    ]
    least = [
        min(width, NARROWEST_PROSE) if _wraps(column) else width
        for column, width in zip(columns, wanted, strict=True)
    ]
    if (scale := WIDTH / sum(least)) < 1:
        return [width * scale for width in least], scale
    if sum(wanted) <= WIDTH:
        return [width * WIDTH / sum(wanted) for width in wanted], 1
    share = (WIDTH - sum(least)) / (sum(wanted) - sum(least))
    return [low + (high - low) * share for low, high in zip(least, wanted, strict=True)], 1


def _width(text: str, font: str) -> float:
    return max(width_of(part, SIZE, font) for part in _as_lines(text).split("\n"))


def _as_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _font(line: Sequence[str]) -> str:
    return STRONG if isinstance(line, _Strong) else REGULAR


def _ruled(size: float, gap: float) -> list[Any]:
    every = (0, 0), (-1, -1)
    return [
        ("FONT", *every, REGULAR, size, size * 1.3),
        ("TEXTCOLOR", *every, INK),
        ("VALIGN", *every, "TOP"),
        ("LINEBELOW", *every, 0.3, RULE),
        ("TOPPADDING", *every, 2.5),
        ("BOTTOMPADDING", *every, 3.5),
        ("LEFTPADDING", *every, gap / 2),
        ("RIGHTPADDING", *every, gap / 2),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]
