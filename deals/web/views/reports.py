"""The reports' pages: the month-end pack and its parts, the charts, and the exposure."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from calculations.calendars import DAY
from deals.core import formats
from deals.core.database import snapshot
from deals.desk.repos.amending import amendable
from deals.files import charts, reports
from deals.files.columns import Column, Columns, Section, Total, sheet
from deals.files.documents.reports import income_pdf, month_pdf, outstanding_pdf
from deals.files.downloads import download
from deals.files.lists import CORRECTED, trial_balance_section
from deals.files.outlook import EXPOSURE_BY_BANK, EXPOSURES, in_a_what_if
from deals.files.reports import income_sheet, income_tables
from deals.files.statements import statements_zip
from deals.files.words import Styled
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date, first_day
from deals.queries import positions
from deals.queries.exposure import FX_MOVES, PRICE_MOVES, TotalExposure, WhatIf, exposures
from deals.queries.portfolio import Valued, portfolio
from deals.reference.models import Bank, Facility, GlAccount
from deals.reports.closes import portfolio_check
from deals.reports.general_ledger import GeneralLedger
from deals.reports.income import Income, IncomeRow, IncomeSource, income
from deals.reports.month import Month, month_bounds
from deals.reports.outstanding import by_day, outstanding
from deals.web.forms.actions import bank_field, rate_field, row_field
from deals.web.frame import DeskRequest
from deals.web.grid import Grid, page_of
from deals.web.reporting import (
    BegunPeriodForm,
    DayForm,
    ReportForm,
    Shown,
    export,
    export_pdf,
    report,
    wants_pdf,
    wants_sheet,
)

PAGE_SIZE = 200
USUAL_CHART = timedelta(days=89)
MOST_DAYS_CHARTED = 366
MOST_TO_RESTORE = 10


def _months() -> Iterator[tuple[str, str]]:
    month, first = business_date().replace(day=1), first_day().replace(day=1)
    while month >= first:
        yield f"{month:%Y-%m}", date_format(month, "F Y")
        month -= relativedelta(months=1)


class MonthForm(ReportForm):
    month = forms.ChoiceField(label=_("Month"), choices=_months)

    def usual(self) -> dict[str, Any]:
        return {"month": f"{self.today:%Y-%m}"}


@snapshot()
@report("reports/month.html", MonthForm)
def month_page(request: DeskRequest, month: str) -> Shown:
    first, last = month_bounds(date.fromisoformat(f"{month}-01"))
    if request.GET.get("export") == "zip":
        chunks = statements_zip(start_date=first, end_date=last)
        return download(f"statements-{first:%Y-%m}.zip", chunks)
    pack = Month(first)
    if wants_pdf(request):
        return export_pdf(request, lambda: month_pdf(pack), f"month-end-{first:%Y-%m}")
    rows, totals = pack.income.by("facility"), pack.income.by("total")
    leads_to = last if request.user.oversees else None
    trial = trial_balance_section(pack.trial_balance, leads_to=leads_to)
    return {
        "month": pack,
        "day": last,
        "tables_at_close": pack.portfolio.tables,
        "chart": charts.over_time(pack.days, pack.daily),
        "income": _income_grids(pack.income, rows, totals, by="facility"),
        "outstanding": _totals(reports.OUTSTANDING, reports.outstanding_totals(pack.outstanding)),
        "unpriced": reports.unpriced_remark(pack.outstanding),
        "portfolio": _totals(reports.PORTFOLIO, [Total(_("Total"), pack.portfolio)]),
        "corrections": Section(_("Corrections"), CORRECTED, pack.corrections),
        "sanctions": Section(_("Sanctions"), reports.SANCTIONS, list(reports.sanction_rows(pack))),
        "trial_balance": Grid(trial.columns, trial.rows),
    }


def _totals(columns: Columns, totals: Iterable[Total]) -> Grid:
    return Grid([Column("label", _("Total")), *(x for x in columns if x.total)], [], totals=totals)


def _income_grids(
    found: Income,
    rows: list[IncomeRow],
    totals: list[IncomeRow],
    *,
    by: str,
    shown: slice = slice(None),
    **chosen: str,
) -> list[Grid]:
    """Each row leads to its deals, within the facility or the bank that is `chosen`."""
    period = {"since": str(found.start_date), "until": str(found.end_date), "by": "deal"}

    def url_of(subject: Any) -> str:
        if by == "deal":
            return reverse("deal", args=[subject])
        return reverse("income", query=chosen | period | {by: subject.code})

    return [Grid(*each) for each in income_tables(rows, totals, shown=shown, url_of=url_of)]


class IncomeForm(BegunPeriodForm):
    facility = row_field(_("Facility"), Facility.objects.all(), _("All facilities"))
    bank = bank_field(_("Bank"), empty_label=_("All banks"))
    by = forms.ChoiceField(
        label=_("A row for each"),
        choices=[("facility", _("Facility")), ("bank", _("Bank")), ("deal", _("Deal"))],
        initial="facility",
    )


@report("reports/income.html", IncomeForm)
def income_page(request: DeskRequest, since: date, until: date, by: str, **subjects: Any) -> Shown:
    chosen = {name: row for name, row in subjects.items() if row}

    def admits(source: IncomeSource) -> bool:
        return all(getattr(source, name) == row for name, row in chosen.items())

    found, stem = income(start_date=since, end_date=until), f"income-{since}-{until}"
    rows, totals = found.by(by, only=admits), found.by("total", only=admits)
    if wants_sheet(request):
        return export(request, income_sheet(rows, by), stem)
    tables = TablesAtClose(found.end_date)
    if wants_pdf(request):
        then: dict[str, Any] = {"facility": tables.facilities, "bank": tables.banks}
        title = " · ".join(map(str, [_("Income"), *(then[x][row.pk] for x, row in chosen.items())]))
        return export_pdf(request, lambda: income_pdf(found, {title: rows}, totals), stem)
    page = page_of(request, rows, size=PAGE_SIZE)
    shown = slice(page.start_index() - 1, page.end_index())
    codes = {name: row.code for name, row in chosen.items()}
    earned = formats.by_currency([(row.currency, row.figures.fee_earned) for row in totals])
    return {
        "report": found,
        "tables_at_close": tables,
        "earned": " + ".join(earned),
        "page": page,
        "income": _income_grids(found, rows, totals, by=by, shown=shown, **codes),
        "checks": Grid(reports.check_columns(of_whole_desk=True), found.checks),
    }


@report("reports/outstanding.html", DayForm)
def outstanding_page(request: DeskRequest, date: date) -> Shown:
    found = outstanding(on=date)
    if wants_sheet(request):
        return export(request, reports.outstanding_sheet(found), f"outstanding-{found.on}")
    if wants_pdf(request):
        return export_pdf(request, lambda: outstanding_pdf(found), f"outstanding-{found.on}")
    table = Grid(reports.OUTSTANDING, found.rows, totals=reports.outstanding_totals(found))
    return {
        "report": found,
        "tables_at_close": TablesAtClose(found.on),
        "lent": " + ".join(formats.by_currency([(x.currency, x.first_leg) for x in found.totals])),
        "table": table.paged(request, PAGE_SIZE),
        "unpriced": reports.unpriced_remark(found),
        "arrears": Grid(reports.ARREARS, found.arrears, totals=[Total(_("Total"), found)]),
        "checks": Grid(reports.check_columns(), found.checks),
    }


@snapshot()
@report("reports/portfolio.html", DayForm)
def portfolio_page(request: DeskRequest, date: date) -> Shown:
    held = portfolio(on=date)
    if wants_sheet(request):
        whole = sheet(_("Portfolio"), reports.PORTFOLIO, held.rows)
        return export(request, whole, f"portfolio-{held.on}")
    page = page_of(request, held.holdings)
    is_whole = not page.has_other_pages()
    can_resell = held.is_provisional and request.user.is_operator
    columns = [*reports.PORTFOLIO, *[Column("resell", shows=_resell, under="nominal")] * can_resell]
    rows = held.rows if is_whole else held.rows_of(page)
    return {
        "portfolio": held,
        "tables_at_close": held.tables,
        "page": page,
        "table": Grid(columns, rows, totals=[Total(_("Total"), held)]),
        "checks": is_whole and Grid(reports.check_columns(), [portfolio_check(held)]),
    }


def _resell(row: Valued) -> Styled:
    lot = row.bought.lot
    return Styled(_("Resell"), "", reverse("resale", args=[lot.deal_id, lot.series]))


class GeneralLedgerForm(BegunPeriodForm):
    def usual(self) -> dict[str, Any]:
        last = self.today - DAY
        return {"since": last.replace(day=1), "until": last}


@report("reports/general_ledger.html", GeneralLedgerForm)
def general_ledger_page(request: DeskRequest, since: date, until: date) -> Shown:
    ledger = GeneralLedger(start_date=since, end_date=until)
    if wants_sheet(request):
        return export(request, reports.general_ledger_sheet(ledger), ledger.file_stem)
    rows = ledger.totals()
    table = Grid(reports.CODE_TOTALS, rows, totals=reports.code_totals(rows))
    return {
        "ledger": ledger,
        "has_codes": GlAccount.objects.exists(),
        "tables_at_close": TablesAtClose(ledger.last_closed_date),
        "table": table.paged(request, PAGE_SIZE),
        "warnings": ledger.warnings(),
    }


class ChartForm(BegunPeriodForm):
    bank = bank_field(_("Bank's giro"), empty_label=None)

    def usual(self) -> dict[str, Any]:
        return {"since": self.today - USUAL_CHART, "until": self.today}

    def clean_until(self) -> Any:
        until = min(super().clean_until(), self.today)
        if (until - self.cleaned_data.get("since", until)).days >= MOST_DAYS_CHARTED:
            message = _("A chart shows at most %(most)s days.")
            raise forms.ValidationError(message % {"most": MOST_DAYS_CHARTED})
        return until


@report("supervision/charts.html", ChartForm)
def chart_page(request: DeskRequest, since: date, until: date, bank: Bank | None) -> Shown:
    days = positions.days_up_to(until, count=(until - since).days + 1)
    bank = bank or Bank.objects.order_by("name").first()
    return {
        "outstanding": charts.over_time(days, by_day(days)),
        "giro": bank and charts.over_time(days, {bank: positions.giro_balances(bank, days)}),
    }


class WhatIfForm(ReportForm):
    price_move = rate_field(_("Move in prices, in points"), PRICE_MOVES, initial="0")
    fx_move = rate_field(_("Move in exchange rates, in percent"), FX_MOVES, initial="0")


@report("supervision/exposure.html", WhatIfForm)
def exposure(request: DeskRequest, **moves: Decimal) -> Shown:
    is_by_bank = request.GET.get("by") == "bank"
    today, what_if = request.frame.today, WhatIf(**moves)
    total = TotalExposure(exposures(on=today, what_if=what_if))
    columns: Columns = EXPOSURE_BY_BANK if is_by_bank else EXPOSURES
    columns = in_a_what_if(columns, what_if) if what_if else columns
    table = Grid(columns, total.by_bank()) if is_by_bank else Grid.of(request, columns, total.rows)
    if wants_sheet(request):
        stem = ("what-if" if what_if else "exposure") + "-by-bank" * is_by_bank
        title = _("What if") if what_if else _("Exposure")
        return export(request, sheet(title, columns, table.rows), f"{stem}-{today}")
    to_watch = sum(row.needs_watching for row in total.rows)
    context = {"table": table, "total": total, "to_watch": to_watch, "what_if": what_if}
    if request.user.is_operator and not what_if:
        context["to_restore"] = amendable([x.deal for x in total.short[:MOST_TO_RESTORE]], on=today)
    return context
