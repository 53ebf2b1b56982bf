"""How every PDF is set: its fonts, its letterhead and page numbers, its text and its tables."""

import io
import threading
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from typing import Any
from xml.sax.saxutils import escape

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    LongTable,
    PageTemplate,
    Paragraph,
    Table,
)

from deals.core import formats
from deals.files.columns import Arrangement, Columns, Output, Section, Total
from deals.files.words import plain
from deals.ledger.closed_tables import TablesAtClose
from deals.reference.models import Bank, DeskSettings

ACCENT = HexColor("#0f5c5a")
INK = HexColor("#1a1f1f")
MUTED = HexColor("#566161")
RULE = HexColor("#ccd4d3")

MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN

REGULAR, STRONG = "SourceSansPro-Regular", "SourceSansPro-Semibold"

TOP = A4[1] - 14 * mm
FOOT = 19 * mm
FOLIO_WIDTH = 90
ROOM_FOR_A_SECTION = 45 * mm

SIZE = 9
GAP = 10
NARROWEST_PROSE = 100
FACT_LABEL_WIDTH = 130


def style(size: float, *, font: str = REGULAR, colour: Any = INK, **more: Any) -> ParagraphStyle:
    face = {"fontName": font, "fontSize": size, "textColor": colour}
    return ParagraphStyle(font, leading=size * 1.3, **face, **more)


BODY = style(10, spaceAfter=5)
SMALL = style(8, colour=MUTED)


def paragraph(text: object, look: ParagraphStyle = BODY) -> Paragraph:
    """Make a paragraph. Always use this function, since ReportLab reads bare text as markup."""
    lines = (escape(printable(line)) for line in str(text).splitlines())
    return Paragraph("<br/>".join(filter(None, lines)), look)


def printable(line: str) -> str:
    """Replace each character that the font lacks, which would print blank, with its code point."""
    drawn, text = load_fonts(), unicodedata.normalize("NFC", " ".join(line.split()))
    return "".join(char if char in drawn else f"[U+{ord(char):04X}]" for char in text)


def moment(at: datetime) -> str:
    local = timezone.localtime(at)
    return f"{date_format(local, 'DATETIME_FORMAT')} {local.tzname()}"


@cache
def load_fonts() -> frozenset[str]:
    """Register the fonts, and return the characters that they draw."""
    folder = files("font_source_sans_pro") / "files"
    fonts: list[Any] = [TTFont(name, str(folder / f"{name}.ttf")) for name in (REGULAR, STRONG)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    in_both = set.intersection(*(set(font.face.charToGlyph) for font in fonts))
    # ReportLab mislabels characters past 16 bits, and swallows a soft hyphen.
    return frozenset(char for char in map(chr, in_both) if char.isprintable() and char <= "\uffff")


DESK_NAME = style(11, font=STRONG, colour=ACCENT)
RUNNING_TITLE = style(9, colour=MUTED, alignment=TA_RIGHT)
TITLE = style(20, font=STRONG, spaceAfter=1)
SUBTITLE = style(12, colour=MUTED, spaceAfter=10)
HEADING = style(11.5, font=STRONG, spaceBefore=10, spaceAfter=3)
ALERT = style(10, font=STRONG, colour=ACCENT, spaceAfter=8)

# ReportLab's fonts are shared, and embedding one moves a read position inside it.
_ONE_AT_A_TIME = threading.Lock()


def section(heading: str, *content: Flowable) -> list[Flowable]:
    return [CondPageBreak(ROOM_FOR_A_SECTION), paragraph(heading, HEADING), *content]


def alert(text: str) -> Flowable:
    return paragraph(text, ALERT)


def desk_caveats(desk: DeskSettings) -> list[str]:
    simulated = _("The giro is simulated: no real cash or securities move.")
    return [simulated, _("This is sample data.")] if desk.is_sample else [simulated]


def addressee(bank: Bank) -> str:
    return f"{bank.name} ({bank.code})"


def period(first: date, last: date) -> str:
    return _("%(first)s to %(last)s") % {"first": formats.day(first), "last": formats.day(last)}


def render(
    content: Iterable[Flowable], *, title: str, subtitle: str, reference: str, on: date = date.max
) -> bytes:
    """Print content as a PDF. `reference` heads each page, to tell it from others of its kind.

    A report gives its last day as `on`, and so keeps the letterhead that it had at that close.
    """
    desk, output = TablesAtClose(on).desk, io.BytesIO()
    document = BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[_stationery(desk, f"{title} · {reference}")],
        title=f"{title} {reference}",
        subject=subtitle,
        author=desk.name,
        creator="Repodesk",
        lang=formats.language(),
        initialFontName=REGULAR,
    )
    story = [paragraph(title, TITLE), paragraph(subtitle, SUBTITLE), *content]
    with _ONE_AT_A_TIME:
        document.build(story, canvasmaker=_NumberedCanvas)
    return output.getvalue()


def _stationery(desk: DeskSettings, running_title: str) -> PageTemplate:
    made = _("Made on %(time)s.") % {"time": moment(timezone.now())}
    name, title = paragraph(desk.name, DESK_NAME), paragraph(running_title, RUNNING_TITLE)
    footer = paragraph(f"{' '.join(desk_caveats(desk))}\n{made}", SMALL)
    footer.wrap(WIDTH - FOLIO_WIDTH, FOOT)
    rule_y = TOP - max(x.wrap(WIDTH / 2, TOP)[1] for x in (name, title))

    def draw(canvas: Canvas, _document: Any) -> None:
        canvas.saveState()
        name.drawOn(canvas, MARGIN, rule_y + 4)
        title.drawOn(canvas, MARGIN + WIDTH / 2, rule_y + 4)
        footer.drawOn(canvas, MARGIN, FOOT - 4 - footer.height)
        for y, colour, thickness in ((rule_y, ACCENT, 1), (FOOT, RULE, 0.3)):
            canvas.setStrokeColor(colour)
            canvas.setLineWidth(thickness)
            canvas.line(MARGIN, y, MARGIN + WIDTH, y)
        canvas.doForm(f"folio{canvas.getPageNumber()}")
        canvas.restoreState()

    frame = Frame(MARGIN, FOOT, WIDTH, rule_y - FOOT, 0, 4 * mm, 0, 7 * mm)
    return PageTemplate(frames=[frame], onPage=draw)


class _NumberedCanvas(Canvas):
    """This canvas leaves a slot for "Page 1 of 3", and fills it once the pages are counted."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        for page in range(1, pages + 1):
            self.beginForm(f"folio{page}")
            self.setFont(REGULAR, SMALL.fontSize)
            self.setFillColor(MUTED)
            folio = _("Page %(page)s of %(pages)s") % {"page": page, "pages": pages}
            self.drawRightString(MARGIN + WIDTH, FOOT - 4 - SMALL.fontSize, folio)
            self.endForm()
        super().save()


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
    columns, wraps = layout.columns, [x.css_class in ("name", "formula") for x in layout.columns]
    label_place = next((x for x in range(layout.label_span) if wraps[x]), 0)
    lines, fonts = [[str(x.title) for x in columns]], [STRONG]
    for row in rows:
        lines.append(list(map(plain, layout.cells(row))))
        fonts.append(STRONG if isinstance(row, Total) else REGULAR)
        if isinstance(row, Total):
            lines[-1][label_place] = plain(row.label)
    widths, scale = _fit(lines, fonts, wraps)
    commands = [
        *_ruled(SIZE * scale, GAP * scale),
        ("TEXTCOLOR", (0, 0), (-1, 0), ACCENT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, ACCENT),
        *(
            ("ALIGN", (x, 0), (x, -1), "RIGHT")
            for x, each in enumerate(columns)
            if each.css_class == "numeric"
        ),
        *(("FONTNAME", (0, y), (-1, y), STRONG) for y, font in enumerate(fonts) if font == STRONG),
    ]
    cells = []
    for y, line in enumerate(lines):
        look = style(SIZE * scale, font=fonts[y], colour=INK if y else ACCENT)
        cells.append([paragraph(x, look) if wraps[n] else _as_lines(x) for n, x in enumerate(line)])
    return _Table(cells, widths, style=commands, repeatRows=1, spaceAfter=8)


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


def _fit(lines: list[list[str]], fonts: list[str], wraps: list[bool]) -> tuple[list[float], float]:
    """Return each column's width, and the scale to which the type must shrink for all to fit."""
    wanted = [GAP + 1 + max(map(_width, texts, fonts)) for texts in zip(*lines, strict=True)]
    least = [min(width, NARROWEST_PROSE) if wraps[x] else width for x, width in enumerate(wanted)]
    if (scale := WIDTH / sum(least)) < 1:
        return [width * scale for width in least], scale
    if sum(wanted) <= WIDTH:
        return [width * WIDTH / sum(wanted) for width in wanted], 1
    share = (WIDTH - sum(least)) / (sum(wanted) - sum(least))
    return [low + (high - low) * share for low, high in zip(least, wanted, strict=True)], 1


def _width(text: str, font: str) -> float:
    return max(pdfmetrics.stringWidth(part, font, SIZE) for part in _as_lines(text).split("\n"))


def _as_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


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
