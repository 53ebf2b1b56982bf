"""The PDFs of the day's report, of income, of what is outstanding, and of the month-end pack."""

from collections.abc import Sized
from datetime import date
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable, PageBreak

from deals.core import formats
from deals.core.refusal import Refusal
from deals.files import reports
from deals.files.charts import BOTTOM, Series, over_time
from deals.files.columns import Section, with_total
from deals.files.day_report import day_sections
from deals.files.documents.pages import (
    MUTED,
    REGULAR,
    RULE,
    SMALL,
    WIDTH,
    alert,
    facts,
    moment,
    paragraph,
    period,
    printable,
    render,
    section,
    sections,
    table,
)
from deals.files.lists import CORRECTED, trial_balance_section
from deals.files.reports import income_tables
from deals.ledger.days import business_date
from deals.queries.day_report import DayReport
from deals.reports.closes import portfolio_check
from deals.reports.income import Income, IncomeRow
from deals.reports.month import Month
from deals.reports.outstanding import Outstanding

MOST_ROWS = 5000
"""The rows are limited because a PDF is laid out whole, in memory, while its reader waits."""

COLOURS = ("#17807a", "#e09b2d", "#5570b5", "#a8548c", "#7f9a3c", "#c0603f", "#6b7a86")
AXIS = 30
LEGEND_ROW = 13


IncomeTables = dict[str, list[IncomeRow]]
"""Each table's rows are under its title."""


def income_pdf(report: Income, tables: IncomeTables, totals: list[IncomeRow]) -> bytes:
    days, content = period(report.start_date, report.end_date), _income(report, tables, totals)
    return _report(_("Income"), days, content, on=report.end_date)


def outstanding_pdf(report: Outstanding) -> bytes:
    return _report(_("Outstanding"), formats.day(report.on), _outstanding(report), on=report.on)


def _report(title: str, days: str, content: list[Flowable], *, on: date, name: str = "") -> bytes:
    if on >= business_date():
        content = [alert(_("Provisional: its last day is not closed yet.")), *content]
    return render(content, title=title, subtitle=days, reference=name or days, on=on)


def _limit(rows: Sized) -> None:
    if len(rows) > MOST_ROWS:
        message = _("A PDF takes at most %(most)s rows. Narrow the report, or take it as CSV.")
        raise Refusal("too_many_rows", message, most=formats.number(MOST_ROWS))


def month_pdf(month: Month) -> bytes:
    income, held, (first, last) = month.income, month.portfolio, (month.days[0], month.days[-1])
    _limit(held.holdings)
    tables = {
        _("Income by facility"): income.by("facility"),
        _("Income by bank"): income.by("bank"),
    }
    agreement = _("A report does not agree with the ledger. Run repodesk verify.")
    check = Section(_("Against the ledger"), reports.check_columns(), [portfolio_check(held)])
    content = [
        facts(*((title, "\n".join(amounts)) for title, amounts in month.summary)),
        alert(_("Income and Outstanding agree with the ledger.") if month.agrees else agreement),
        *section(_("Outstanding by facility"), *_column_chart(month.days, month.daily)),
        PageBreak(),
        *_income(income, tables, income.by("total")),
        *_outstanding(month.outstanding),
        *sections(
            Section(_("Portfolio"), reports.PORTFOLIO, with_total(held.rows, held)),
            *([check] if held.rows or held.ledger_cost else []),
            Section(_("Corrections"), CORRECTED, month.corrections),
            Section(_("Sanctions"), reports.SANCTIONS, list(reports.sanction_rows(month))),
            trial_balance_section(month.trial_balance),
        ),
    ]
    name = date_format(first, "F Y")
    return _report(_("Month end"), period(first, last), content, on=last, name=name)


def _income(report: Income, tables: IncomeTables, totals: list[IncomeRow]) -> list[Flowable]:
    content: list[Flowable] = []
    for title, rows in tables.items():
        _limit(rows)
        parts: list[Flowable] = [table(*each) for each in income_tables(rows, totals)]
        content += section(title, *parts or [paragraph(_("None."))])
    remark = _("The whole desk's, adjustments included. The accrual is not posted.")
    columns = reports.check_columns(of_whole_desk=True)
    return content + sections(Section(_("Against the ledger"), columns, report.checks, remark))


def _outstanding(report: Outstanding) -> list[Flowable]:
    _limit(report.rows)
    deals = [*report.rows, *reports.outstanding_totals(report)]
    remark = reports.unpriced_remark(report)
    return sections(
        Section(_("Deals outstanding"), reports.OUTSTANDING, deals, remark),
        Section(_("Arrears"), reports.ARREARS, with_total(report.arrears, report)),
        Section(_("Against the ledger"), reports.check_columns(), report.checks),
    )


def _column_chart(days: list[date], series: Series) -> list[Flowable]:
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


def day_report_pdf(report: DayReport) -> bytes:
    if not report.was_opened:
        standing = alert(_("The desk has not opened on this day."))
    elif not report.closed_at:
        standing = alert(_("Provisional: this day is not closed yet."))
    else:
        message = _("Closed on %(time)s by %(user)s.")
        standing = paragraph(message % {"time": moment(report.closed_at), "user": report.closed_by})
    summary = facts(*((name, "\n".join(amounts)) for name, amounts in report.summary))
    content = [standing, alert(report.headline), summary, *sections(*day_sections(report))]
    day = formats.day(report.day)
    return render(content, title=_("The day's report"), subtitle=day, reference=day, on=report.day)
