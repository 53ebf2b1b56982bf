"""The PDFs' fonts and colours, and the escaping of the text that they print."""

import unicodedata
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any
from xml.sax.saxutils import escape

from django.utils import timezone
from django.utils.formats import date_format
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

ACCENT = HexColor("#0f5c5a")
INK = HexColor("#1a1f1f")
MUTED = HexColor("#566161")
RULE = HexColor("#ccd4d3")

MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN

REGULAR, STRONG = "SourceSansPro-Regular", "SourceSansPro-Semibold"


def style(size: float, *, font: str = REGULAR, colour: Any = INK, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        font, fontName=font, fontSize=size, leading=size * 1.3, textColor=colour, **more
    )


BODY = style(10, spaceAfter=5)
SMALL = style(8, colour=MUTED)


def paragraph(text: object, look: ParagraphStyle = BODY) -> Paragraph:
    """Make a paragraph. Always use this function, since ReportLab reads bare text as markup."""
    lines = (escape(printable(line)) for line in str(text).splitlines())
    return Paragraph("<br/>".join(filter(None, lines)), look)


def printable(line: str) -> str:
    """Replace each character that the font lacks, which would print blank, with its code point."""
    drawn = load_fonts()
    return "".join(
        char if char in drawn else f"[U+{ord(char):04X}]"
        for char in unicodedata.normalize("NFC", " ".join(line.split()))
    )


def width_of(text: str, size: float, font: str = REGULAR) -> float:
    load_fonts()
    return pdfmetrics.stringWidth(text, font, size)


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
