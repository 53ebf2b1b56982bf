"""Tables that fill the page's width. Prose wraps; amounts, dates and codes never do."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from reportlab.platypus import LongTable, Table

from deals.files import columns as report
from deals.files.documents.typeset import (
    ACCENT,
    INK,
    MUTED,
    REGULAR,
    RULE,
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


class Content(Enum):
    PROSE = auto()
    CODE = auto()
    AMOUNT = auto()


@dataclass(frozen=True)
class PdfColumn:
    title: str
    holds: Content


def prose(title: str) -> PdfColumn:
    return PdfColumn(title, Content.PROSE)


def code(title: str) -> PdfColumn:
    """Make a column of short text that never wraps, such as a date, a reference or a series."""
    return PdfColumn(title, Content.CODE)


def amount(title: str) -> PdfColumn:
    return PdfColumn(title, Content.AMOUNT)


class TotalRow(list[str]):
    """A total is a row that sums up others. It is set in the stronger face."""


def table(columns: Sequence[PdfColumn], rows: Iterable[Sequence[str]]) -> Table:
    """Make a table whose header repeats on each page. Its type shrinks if the amounts need it."""
    lines = [TotalRow(column.title for column in columns), *rows]
    widths, scale = _fit(columns, lines)
    size = SIZE * scale
    commands = _ruled(size, GAP * scale)
    commands += [
        ("TEXTCOLOR", (0, 0), (-1, 0), ACCENT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, ACCENT),
    ]
    for x, column in enumerate(columns):
        if column.holds == Content.AMOUNT:
            commands.append(("ALIGN", (x, 0), (x, -1), "RIGHT"))
    cells = []
    for y, line in enumerate(lines):
        if isinstance(line, TotalRow):
            commands.append(("FONTNAME", (0, y), (-1, y), STRONG))
        look = style(size, font=_font(line), colour=INK if y else ACCENT)
        cells.append(
            [
                paragraph(text, look) if column.holds == Content.PROSE else _as_lines(text)
                for column, text in zip(columns, line, strict=True)
            ]
        )
    return _Table(cells, widths, style=commands, repeatRows=1, spaceAfter=8)


def report_table(columns: report.Columns, rows: Iterable[Any]) -> Table:
    """Draw a report's columns, as its page does."""
    layout = report.Arrangement(columns, report.Output.PDF)
    holds = {"numeric": Content.AMOUNT, "name": Content.PROSE}
    own = [PdfColumn(str(x.title), holds.get(x.css_class, Content.CODE)) for x in layout.columns]
    # A total's label needs a column that wraps.
    labelled = next(
        (n for n, x in enumerate(own[: layout.label_span]) if x.holds == Content.PROSE), 0
    )

    def line(row: Any) -> list[str]:
        cells = list(map(_plain, layout.cells(row)))
        if not isinstance(row, report.Total):
            return cells
        cells[labelled] = _plain(row.label)
        return TotalRow(cells)

    return table(own, map(line, rows))


def _plain(words: report.Words) -> str:
    match words:
        case None:
            return ""
        case report.Styled(text):
            return str(text)
        case report.Small(remark):
            return f"\n{_plain(remark)}"
        case report.Lines(lines):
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


def _fit(columns: Sequence[PdfColumn], lines: list[Sequence[str]]) -> tuple[list[float], float]:
    """Return each column's width, and the scale to which the type must shrink for all to fit."""
    wanted = [
        max(_width(line[x], _font(line)) for line in lines) + GAP + 1 for x in range(len(columns))
    ]
    least = [
        min(width, NARROWEST_PROSE) if column.holds == Content.PROSE else width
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
    return STRONG if isinstance(line, TotalRow) else REGULAR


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
