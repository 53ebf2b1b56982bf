"""The reports' columns, for the pages and the PDFs, and the reports as sheets."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.addresses import reference_of
from deals.files.spreadsheets import Cell, Sheet
from deals.models.deals import listed
from deals.queries.portfolio import Portfolio
from deals.reports.general_ledger import GeneralLedger
from deals.reports.income import Row
from deals.reports.outstanding import Outstanding

INCOME_FIGURES = (
    *("fee_earned", "fee_received", "accrued_opening", "accrued_closing"),
    *("penalties", "adjustments", "securities_income", "fee_adjustments", "coupons", "gains"),
)


@dataclass(frozen=True)
class IncomeLine:
    name: str
    row: Row
    amounts: list[Decimal]
    is_total: bool


@dataclass(frozen=True)
class IncomeTable:
    title: str
    columns: list[str]
    lines: list[IncomeLine]


def income_tables(
    rows: list[Row], totals: list[Row], *, shown: slice = slice(None)
) -> list[IncomeTable]:
    """Set out the fees, and then the other income, for a page or a PDF.

    A table leaves out the rows, and the rarer columns, that are all zero. A page gives the part of
    the rows that it shows, since a row's name depends on the rows of the other pages too.
    """
    fees = {
        "fee_earned": _("Fees earned"),
        "fee_received": _("Fees received"),
        "accrued_opening": _("Accrued at the start"),
        "accrued_closing": _("Accrued at the end"),
    }
    others = {
        "fee_adjustments": _("Fee adjustments"),
        "other_adjustments": _("Other adjustments"),
        "coupons": _("Coupons"),
        "gains": _("Gains and losses"),
    }
    others = {"penalties": _("Penalties")} | {
        name: title for name, title in others.items() if any(getattr(x.figures, name) for x in rows)
    }
    named = list(zip(_distinct_names(rows), rows, strict=True))[shown]
    sums = [(_total_name(row, totals), row) for row in totals]
    tables = (
        IncomeTable(title, list(columns.values()), _lines(named, sums, list(columns)))
        for title, columns in ((_("Fees"), fees), (_("Other income"), others))
    )
    return [table for table in tables if table.lines]


def _lines(
    rows: list[tuple[str, Row]], totals: list[tuple[str, Row]], figures: list[str]
) -> list[IncomeLine]:
    def line(name: str, row: Row, *, is_total: bool) -> IncomeLine:
        return IncomeLine(name, row, [getattr(row.figures, x) for x in figures], is_total)

    lines = []
    for is_sharia, book in groupby(rows, lambda named: named[1].is_sharia):
        own = [x for name, row in book if any((x := line(name, row, is_total=False)).amounts)]
        currencies = {x.row.currency for x in own}
        sums = (
            line(name, row, is_total=True) for name, row in totals if row.is_sharia == is_sharia
        )
        lines += [*own, *(x for x in sums if x.row.currency in currencies or any(x.amounts))]
    return lines


def _distinct_names(rows: list[Row]) -> list[str]:
    """Name each row. Rows that would share a name add whatever tells them apart."""
    names = [subject_name(row) for row in rows]
    namesakes = defaultdict(list)
    for place, name in enumerate(names):
        namesakes[name].append(place)
    traits: tuple[Callable[[Row], str], ...] = (
        lambda row: getattr(row.subject, "code", ""),
        lambda row: book_name(row.is_sharia),
        lambda row: formats.currency_name(row.currency),
    )
    for places in (x for x in namesakes.values() if len(x) > 1):
        telling = [trait for trait in traits if len({trait(rows[x]) for x in places}) > 1]
        for place in places:
            names[place] += f" ({', '.join(trait(rows[place]) for trait in telling)})"
    return names


def _total_name(row: Row, totals: list[Row]) -> str:
    name = _("Sharia total") if row.is_sharia else _("Conventional total")
    is_alone = sum(x.is_sharia == row.is_sharia for x in totals) == 1
    return name if is_alone else f"{name} ({formats.currency_name(row.currency)})"


def subject_name(row: Row) -> str:
    if isinstance(row.subject, int):
        return reference_of(row.subject)
    return str(row.subject or _("No deal"))


def book_name(is_sharia: bool) -> str:
    return _("Sharia") if is_sharia else _("Conventional")


def income_sheet(rows: list[Row], by: str) -> Sheet:
    cells = (
        [
            "sharia" if row.is_sharia else "conventional",
            row.subject and (getattr(row.subject, "code", "") or subject_name(row)),
            row.currency,
            *(getattr(row.figures, name) for name in INCOME_FIGURES),
        ]
        for row in rows
    )
    return Sheet(_("Income"), ["book", by, "currency", *INCOME_FIGURES], cells)


def outstanding_sheet(report: Outstanding) -> Sheet:
    """List each outstanding deal, and then each bank in arrears."""
    headers = [
        *("deal", "bank", "facility", "value_date", "maturity_date", "rate", "currency"),
        *("first_leg", "accrued_fee", "nominal", "securities", "arrears"),
        *("market_value", "price_date", "first_leg_idr", "accrued_fee_idr"),
        *("selling_rate", "selling_rate_date"),
    ]
    deals: list[list[Cell]] = [
        [
            *(reference_of(x.pk), row.bank.code, row.facility.code),
            *(x.value_date, x.maturity_date, x.rate),
            *(x.currency, x.first_leg, row.accrued_fee, x.nominal, listed(row.lots), None),
            *(row.market_value, row.price_date, row.first_leg_idr, row.accrued_fee_idr),
            *((row.fx_rate.selling_rate, row.fx_rate.date) if row.fx_rate else (None, None)),
        ]
        for row in report.rows
        for x in [row.deal]
    ]
    owing: list[dict[str, Cell]] = [
        {"bank": bank.code, "currency": "IDR", "arrears": due} for bank, due in report.arrears
    ]
    return Sheet(_("Outstanding"), headers, [*deals, *([*map(x.get, headers)] for x in owing)])


def portfolio_sheet(portfolio: Portfolio) -> Sheet:
    headers = ["series", "deal", "bank", "bought_on", "nominal", "cost", "price", "price_date"]
    rows = (
        [
            *(x.bought.lot.series, str(x.bought.lot.deal), x.bought.lot.deal.bank.code),
            *(x.bought.bought_on, x.bought.nominal, x.bought.cost),
            *((x.price.price, x.price.date) if x.price else (None, None)),
            *(x.value, x.gain),
        ]
        for x in portfolio.rows
    )
    return Sheet(_("Portfolio"), [*headers, "value", "gain"], rows)


def general_ledger_sheet(ledger: GeneralLedger) -> Sheet:
    headers = ["date", "code", "name", "currency", "debit", "credit", "narrative"]
    rows = (
        [x.date, x.code, x.name, x.currency, x.debit, x.credit, x.narrative.value]
        for x in ledger.lines()
    )
    return Sheet(_("General ledger"), headers, rows, lambda: sum(1 for _line in ledger.lines()))
