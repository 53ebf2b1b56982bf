"""The sheet that every document is printed on: letterhead, title, footer and page numbers."""

import io
import threading
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageTemplate

from deals.core import formats
from deals.files.caveats import desk_caveats
from deals.files.documents.typeset import (
    ACCENT,
    MARGIN,
    MUTED,
    REGULAR,
    RULE,
    SMALL,
    STRONG,
    WIDTH,
    moment,
    paragraph,
    style,
)
from deals.ledger.closed_tables import TablesAtClose
from deals.reference.models import DeskSettings

TOP = A4[1] - 14 * mm
FOOT = 19 * mm
LETTERHEAD_SHARE = 0.5
FOLIO_WIDTH = 90
ROOM_FOR_A_SECTION = 45 * mm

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


def render(
    content: Iterable[Flowable], *, title: str, subtitle: str, reference: str, on: date = date.max
) -> bytes:
    """Print content as a PDF. `reference` heads each page, to tell it from others of its kind.

    A report gives its last day as `on`, and so keeps the letterhead that it had at that close.
    """
    desk, output = TablesAtClose(on).desk, io.BytesIO()
    stationery = _Stationery(desk, f"{title} · {reference}")
    document = BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[stationery.frame()], onPage=stationery.draw)],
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


class _Stationery:
    def __init__(self, desk: DeskSettings, running_title: str) -> None:
        made = _("Made on %(time)s.") % {"time": moment(timezone.now())}
        self.name = paragraph(desk.name, DESK_NAME)
        self.title = paragraph(running_title, RUNNING_TITLE)
        self.footer = paragraph(f"{' '.join(desk_caveats(desk))}\n{made}", SMALL)
        self.footer.wrap(WIDTH - FOLIO_WIDTH, FOOT)
        self.rule_y = TOP - max(
            self.name.wrap(WIDTH * LETTERHEAD_SHARE, TOP)[1],
            self.title.wrap(WIDTH * (1 - LETTERHEAD_SHARE), TOP)[1],
        )

    def frame(self) -> Frame:
        height = self.rule_y - FOOT
        return Frame(MARGIN, FOOT, WIDTH, height, 0, 4 * mm, 0, 7 * mm)

    def draw(self, canvas: Canvas, _document: Any) -> None:
        canvas.saveState()
        self.name.drawOn(canvas, MARGIN, self.rule_y + 4)
        self.title.drawOn(canvas, MARGIN + WIDTH * LETTERHEAD_SHARE, self.rule_y + 4)
        self.footer.drawOn(canvas, MARGIN, FOOT - 4 - self.footer.height)
        for y, colour, thickness in ((self.rule_y, ACCENT, 1), (FOOT, RULE, 0.3)):
            canvas.setStrokeColor(colour)
            canvas.setLineWidth(thickness)
            canvas.line(MARGIN, y, MARGIN + WIDTH, y)
        canvas.doForm(f"folio{canvas.getPageNumber()}")
        canvas.restoreState()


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
