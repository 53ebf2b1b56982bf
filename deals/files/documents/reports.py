"""The PDFs of income, of what is outstanding, and of the month-end pack that holds both."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from reportlab.graphics.shapes import Drawing, Line, Rect, String
from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable, PageBreak

from calculations.money import IDR
from deals.core import formats
from deals.core.addresses import reference_of
from deals.core.refusal import Refusal
from deals.files.charts import BOTTOM, Series, over_time
from deals.files.documents.pages import alert, render, section
from deals.files.documents.parts import (
    corrections_table,
    period,
    quantity_or_blank,
    table_or_none,
    trial_balance_table,
)
from deals.files.documents.tables import Total, amount, code, facts, prose, table
from deals.files.documents.typeset import MUTED, REGULAR, RULE, SMALL, WIDTH, paragraph, printable
from deals.files.reports import IncomeLine, income_tables
from deals.queries.portfolio import Portfolio
from deals.reports.checks import Check, portfolio_check
from deals.reports.income import Income, Row
from deals.reports.month import Month
from deals.reports.outstanding import Outstanding, Running, Subtotal

MOST_ROWS = 5000
"""The rows are limited because a PDF is laid out whole, in memory, while its reader waits."""

COLOURS = ("#17807a", "#e09b2d", "#5570b5", "#a8548c", "#7f9a3c", "#c0603f", "#6b7a86")
AXIS = 30
LEGEND_ROW = 13


def income_pdf(report: Income, tables: dict[str, list[Row]], totals: list[Row]) -> bytes:
    """Print the income report. `tables` holds each table's rows under its title."""
    days = period(report.start_date, report.end_date)
    content = [*_caveat(report.is_provisional), *_income(report, tables, totals)]
    return render(content, title=_("Income"), subtitle=days, reference=days, on=report.end_date)


def outstanding_pdf(report: Outstanding) -> bytes:
    day, content = formats.day(report.on), [*_caveat(report.is_provisional), *_outstanding(report)]
    return render(content, title=_("Outstanding"), subtitle=day, reference=day, on=report.on)


def month_pdf(month: Month) -> bytes:
    income, name = month.income, date_format(month.days[0], "F Y")
    tables = {
        _("Income by facility"): income.by("facility"),
        _("Income by bank"): income.by("bank"),
    }
    agreement = (
        _("Income and Outstanding agree with the ledger.")
        if month.agrees
        else _("A report does not agree with the ledger. Run repodesk verify.")
    )
    content = [
        *_caveat(income.is_provisional),
        facts(*((title, "\n".join(amounts)) for title, amounts in month.summary)),
        alert(agreement),
        *section(_("Outstanding by facility"), *_column_chart(month.days, month.daily)),
        PageBreak(),
        *_income(income, tables, income.by("total")),
        *_outstanding(month.outstanding),
        *_portfolio(month.portfolio),
        *section(_("Corrections"), corrections_table(month.corrections, with_dates=True)),
        *section(_("Sanctions"), _sanctions(month)),
        *section(_("Trial balance"), trial_balance_table(month.trial_balance)),
    ]
    days = period(month.days[0], month.days[-1])
    return render(content, title=_("Month end"), subtitle=days, reference=name, on=month.days[-1])


def _income(report: Income, tables: dict[str, list[Row]], totals: list[Row]) -> list[Flowable]:
    def cells(line: IncomeLine) -> list[str]:
        written = [line.name, *(formats.money(x, line.row.currency) for x in line.amounts)]
        return Total(written) if line.is_total else written

    content: list[Flowable] = []
    for title, rows in tables.items():
        _check_length(len(rows))
        parts: list[Flowable] = [
            table([prose(x.title), *map(amount, x.columns)], map(cells, x.lines))
            for x in income_tables(rows, totals)
        ]
        content += section(title, *parts or [paragraph(_("None."))])
    remark = _("The whole desk's, adjustments included. The accrual is not posted.")
    return [*content, *_checks(report.checks, _("The whole desk"), paragraph(remark, SMALL))]


def _outstanding(report: Outstanding) -> list[Flowable]:
    _check_length(len(report.rows))
    rows = [_running(row) for row in report.rows]
    sums = [(_deals_in(each), each) for each in report.totals]
    sums += [(_("All, in rupiah"), report.total_in_rupiah)] if report.total_in_rupiah else []
    for name, each in sums:
        cash = (formats.money(x, each.currency) for x in (each.first_leg, each.accrued_fee))
        collateral = (formats.nominal(each.nominal), formats.money(each.market_value))
        rows.append(Total(["", name, *collateral, *cash]))
    columns = [code(f"{_('Deal')}\n{_('Maturity date')}"), prose(_("Bank")), prose(_("Collateral"))]
    columns += [amount(_("Market value")), amount(_("First leg")), amount(_("Accrued fee"))]
    arrears = [[str(bank), formats.money(due)] for bank, due in report.arrears]
    arrears += [Total([_("Total"), formats.money(report.total_arrears)])] if arrears else []
    return [
        *section(_("Deals outstanding"), table_or_none(columns, rows), *_remarks(report)),
        *section(_("Arrears"), table_or_none([prose(_("Bank")), amount(_("Amount"))], arrears)),
        *_checks(report.checks, _("This report")),
    ]


def _deals_in(subtotal: Subtotal) -> str:
    count, currency = subtotal.count, formats.currency_name(subtotal.currency)
    words = ngettext("%(count)s deal in %(currency)s", "%(count)s deals in %(currency)s", count)
    return words % {"count": formats.number(count), "currency": currency}


def _running(row: Running) -> list[str]:
    def cash(own: Decimal, in_rupiah: Decimal | None) -> str:
        converted = f"\n{formats.money(in_rupiah)}" if row.fx_rate and in_rupiah else ""
        return formats.money(own, row.deal.currency) + converted

    deal = row.deal
    return [
        *(
            f"{reference_of(deal.pk)}\n{formats.day(deal.maturity_date)}",
            f"{row.bank}\n{row.facility}",
        ),
        "\n".join(f"{lot.series} {formats.nominal(lot.nominal)}" for lot in row.lots),
        _("No price") if row.market_value is None else formats.money(row.market_value),
        *(cash(deal.first_leg, row.first_leg_idr), cash(row.accrued_fee, row.accrued_fee_idr)),
    ]


def _remarks(report: Outstanding) -> list[Flowable]:
    remarks = []
    if rate := report.fx_rate:
        about = {"rate": formats.money(rate.selling_rate), "date": formats.day(rate.date)}
        remarks.append(_("At %(rate)s a ringgit, the rate of %(date)s") % about)
    if report.unpriced_count:
        message = _("Deals left out of the market value, for want of a price: %(count)s.")
        remarks.append(message % {"count": formats.number(report.unpriced_count)})
    return [paragraph(remark, SMALL) for remark in remarks]


def _portfolio(held: Portfolio) -> list[Flowable]:
    _check_length(len(held.holdings))
    rows: list[list[str]] = [
        [
            *(x.bought.lot.series, reference_of(x.bought.lot.deal_id)),
            *(formats.nominal(x.bought.nominal), formats.money(x.bought.cost)),
            formats.percent(x.price.price) if x.price else "",
            _("No price") if x.value is None else formats.money(x.value),
            "" if x.gain is None else formats.money(x.gain),
        ]
        for x in held.rows
    ]
    if not rows and not held.ledger_cost:
        return section(_("Portfolio"), paragraph(_("None.")))
    sums = (formats.nominal(held.nominal), formats.money(held.ledger_cost), "")
    rows.append(Total([_("Total"), "", *sums, *map(formats.money, (held.value, held.gain))]))
    titles = (_("Nominal"), _("Cost to the desk"), _("Price"), _("Value"), _("Gain or loss"))
    columns = [code(_("Series")), code(_("Deal")), *map(amount, titles)]
    return [
        *section(_("Portfolio"), table(columns, rows)),
        *_checks([portfolio_check(held)], _("This report")),
    ]


def _checks(checks: list[Check], title: str, *remark: Flowable) -> list[Flowable]:
    rows = [
        [
            str(x.account.label),
            *(formats.money(figure, x.asset) for figure in (x.reported, x.ledger)),
            _("Agrees") if x.agrees else _("Does not agree"),
        ]
        for x in checks
    ]
    columns = [prose(_("Account")), amount(title), amount(_("The ledger")), code("")]
    return section(_("Against the ledger"), *remark, table(columns, rows))


def _sanctions(month: Month) -> Flowable:
    rows = [
        [
            *(formats.day(x.date), str(x.bank), f"{x.label} {reference_of(x.deal_number or 0)}"),
            _("Taken back") if x.is_taken_back else quantity_or_blank(x.charged, IDR),
            quantity_or_blank(x.deferred, IDR),
        ]
        for x in month.penalties
    ]
    rows += [
        [formats.day(x.date), str(x.bank), f"{_('Suspension')}: {days}", "", ""]
        for x in month.suspensions
        for days in [period(x.first_date, x.last_date)]
    ]
    if month.penalties:
        totals = (month.penalties_charged, month.penalties_deferred)
        rows.append(Total([_("Total"), "", "", *map(formats.money, totals)]))
    columns = [code(_("Date")), prose(_("Bank")), prose(_("Details"))]
    columns += [amount(_("Penalties charged")), amount(_("To be debited later"))]
    return table_or_none(columns, rows)


def _caveat(is_provisional: bool) -> list[Flowable]:
    return [alert(_("Provisional: its last day is not closed yet."))] if is_provisional else []


def _check_length(count: int) -> None:
    if count > MOST_ROWS:
        message = _("A PDF takes at most %(most)s rows. Narrow the report, or take it as CSV.")
        raise Refusal("too_many_rows", message, most=formats.number(MOST_ROWS))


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
