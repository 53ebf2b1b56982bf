"""The pages' column chart, on paper."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable

from deals.files.charts import BOTTOM, Series, over_time
from deals.files.documents.typeset import MUTED, REGULAR, RULE, SMALL, WIDTH, paragraph, printable

COLOURS = ("#17807a", "#e09b2d", "#5570b5", "#a8548c", "#7f9a3c", "#c0603f", "#6b7a86")
AXIS = 30
LEGEND_ROW = 13


def column_chart(days: list[date], series: Series) -> list[Flowable]:
    chart = over_time(days, series)
    if chart.is_empty:
        return [paragraph(_("None."))]
    unit = paragraph(chart.unit, SMALL)
    top, span = BOTTOM + 20 + LEGEND_ROW * len(chart.series), WIDTH - AXIS
    drawing = Drawing(WIDTH, top)

    def write(x: float, y: float, text: str, anchor: Any) -> None:
        look: Any = {"fontName": REGULAR, "fontSize": 8, "fillColor": MUTED, "textAnchor": anchor}
        drawing.add(String(x, top - y, printable(text), **look))

    def fill(x: float, y: float, width: float, height: float, number: int) -> None:
        look: Any = {"fillColor": HexColor(COLOURS[number % len(COLOURS)]), "strokeColor": None}
        drawing.add(Rect(x, top - y - height, width, height, **look))

    for y, text in chart.ticks:
        drawing.add(Line(AXIS, top - y, WIDTH, top - y, strokeColor=RULE, strokeWidth=0.3))
        write(AXIS - 5, y + 3, text, "end")
    width = span / len(chart.columns)
    for place, column in enumerate(chart.columns):
        for block in column.blocks:
            fill(AXIS + place * width, block.y, width * 0.9, block.height, block.series)
        write(AXIS + (place + 0.45) * width, BOTTOM + 11, column.label, "middle")
    for row, (number, name) in enumerate(chart.series.items()):
        y = BOTTOM + 20 + row * LEGEND_ROW
        fill(AXIS, y, 7, 7, number)
        write(AXIS + 11, y + 6.5, name, "start")
    return [unit, drawing]
