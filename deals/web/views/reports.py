"""The month-end pack, its reports, and the general ledger's file."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from deals import desk
from deals.core import formats
from deals.core.database import snapshot
from deals.files import charts, reports
from deals.files.columns import Column, Columns, Section, Styled, Total, sheet
from deals.files.documents.reports import income_pdf, month_pdf, outstanding_pdf
from deals.files.downloads import download
from deals.files.income import income_sheet, income_tables
from deals.files.ledger_columns import CORRECTED, trial_balance_section
from deals.files.statement_bundle import statements_zip
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.models import Collateral
from deals.queries.portfolio import Valued, bought, portfolio
from deals.reference.models import GlAccount
from deals.reports.checks import portfolio_check
from deals.reports.general_ledger import GeneralLedger
from deals.reports.income import Income, IncomeRow, income
from deals.reports.month import month_bounds, month_of
from deals.reports.outstanding import outstanding
from deals.web.confirming import fill_then_confirm
from deals.web.forms.actions import DayForm
from deals.web.forms.from_fields import form_of
from deals.web.forms.reports import IncomeForm, MonthForm, ReportPeriodForm
from deals.web.grid import Grid, page_of
from deals.web.listing import export, export_pdf, given, wants_pdf, wants_sheet
from deals.web.request import DeskRequest
from deals.web.views.statements import usual_periods

PAGE_SIZE = 200


@snapshot()
def month_page(request: DeskRequest) -> HttpResponseBase:
    today = business_date()
    form = MonthForm(given(request, month=f"{today:%Y-%m}"), today=today)
    if not form.is_valid():
        return render(request, "reports/month.html", {"form": form})
    first, last = month_bounds(form.cleaned_data["month"])
    if request.GET.get("export") == "zip":
        chunks = statements_zip(start_date=first, end_date=last)
        return download(f"statements-{first:%Y-%m}.zip", chunks)
    month = month_of(first)
    if wants_pdf(request):
        return export_pdf(request, lambda: month_pdf(month), f"month-end-{first:%Y-%m}")
    rows, totals = month.income.by("facility"), month.income.by("total")
    trial = trial_balance_section(
        month.trial_balance, leads_to=last if request.user.oversees else None
    )
    context = {
        "form": form,
        "month": month,
        "day": last,
        "tables_at_close": month.portfolio.tables,
        "chart": charts.over_time(month.days, month.daily),
        "income": _income_grids(month.income, rows, totals, by="facility"),
        "outstanding": _only_totals(
            reports.OUTSTANDING, reports.outstanding_totals(month.outstanding)
        ),
        "unpriced": reports.unpriced_remark(month.outstanding),
        "portfolio": _only_totals(reports.PORTFOLIO, [Total(_("Total"), month.portfolio)]),
        "corrections": Section(_("Corrections"), CORRECTED, month.corrections),
        "sanctions": Section(_("Sanctions"), reports.SANCTIONS, list(reports.sanction_rows(month))),
        "trial_balance": Grid(trial.columns, trial.rows),
    }
    return render(request, "reports/month.html", context)


def _only_totals(columns: Columns, totals: Iterable[Total]) -> Grid:
    return Grid(
        [Column("label", _("Total")), *(x for x in columns if x.total)], [], totals=list(totals)
    )


def _income_grids(
    report: Income,
    rows: list[IncomeRow],
    totals: list[IncomeRow],
    *,
    by: str,
    shown: slice = slice(None),
    **chosen: str,
) -> list[Grid]:
    """Each row leads to its deals, within the facility or the bank that is `chosen`."""
    period = {"since": str(report.start_date), "until": str(report.end_date), "by": "deal"}

    def url_of(subject: Any) -> str:
        if by == "deal":
            return reverse("deal", args=[subject])
        return reverse("income", query=chosen | period | {by: subject.code})

    return [Grid(*each) for each in income_tables(rows, totals, shown=shown, url_of=url_of)]


def income_page(request: DeskRequest) -> HttpResponseBase:
    today = business_date()
    values = given(request, since=today.replace(day=1), until=today, by="facility")
    form = IncomeForm(values, today=today)
    context: dict[str, Any] = {"form": form, "periods": usual_periods(today)}
    if not form.is_valid():
        return render(request, "reports/income.html", context)
    since, until, by = (form.cleaned_data[name] for name in ("since", "until", "by"))
    report, stem = income(start_date=since, end_date=until), f"income-{since}-{until}"
    rows, totals = report.by(by, only=form.admits), report.by("total", only=form.admits)
    if wants_sheet(request):
        return export(request, income_sheet(rows, by), stem)
    tables = TablesAtClose(report.end_date)
    if wants_pdf(request):
        names: dict[str, Any] = {"facility": tables.facilities, "bank": tables.banks}
        chosen = (names[name][row.pk] for name in names if (row := form.cleaned_data[name]))
        title = " · ".join(map(str, [_("Income"), *chosen]))
        return export_pdf(request, lambda: income_pdf(report, {title: rows}, totals), stem)
    page = page_of(request, rows, size=PAGE_SIZE)
    shown = slice(page.start_index() - 1, page.end_index())
    codes = {name: row.code for name in ("facility", "bank") if (row := form.cleaned_data[name])}
    earned = formats.by_currency([(row.currency, row.figures.fee_earned) for row in totals])
    context |= {
        "report": report,
        "tables_at_close": tables,
        "earned": " + ".join(earned),
        "page": page,
        "income": _income_grids(report, rows, totals, by=by, shown=shown, **codes),
        "checks": Grid(reports.check_columns(of_whole_desk=True), report.checks),
    }
    return render(request, "reports/income.html", context)


def outstanding_page(request: DeskRequest) -> HttpResponseBase:
    form = DayForm(given(request, date=business_date()))
    if not form.is_valid():
        return render(request, "reports/outstanding.html", {"form": form})
    report = outstanding(on=form.cleaned_data["date"])
    if wants_sheet(request):
        return export(request, reports.outstanding_sheet(report), f"outstanding-{report.on}")
    if wants_pdf(request):
        return export_pdf(request, lambda: outstanding_pdf(report), f"outstanding-{report.on}")
    table = Grid(reports.OUTSTANDING, report.rows, totals=list(reports.outstanding_totals(report)))
    table.page = page_of(request, report.rows, size=PAGE_SIZE)
    context = {
        "form": form,
        "report": report,
        "tables_at_close": TablesAtClose(report.on),
        "lent": " + ".join(formats.by_currency([(x.currency, x.first_leg) for x in report.totals])),
        "table": table,
        "unpriced": reports.unpriced_remark(report),
        "arrears": Grid(reports.ARREARS, report.arrears, totals=[Total(_("Total"), report)]),
        "checks": Grid(reports.check_columns(), report.checks),
    }
    return render(request, "reports/outstanding.html", context)


@snapshot()
def portfolio_page(request: DeskRequest) -> HttpResponseBase:
    form = DayForm(given(request, date=business_date()))
    if not form.is_valid():
        return render(request, "reports/portfolio.html", {"form": form})
    held = portfolio(on=form.cleaned_data["date"])
    if wants_sheet(request):
        return export(
            request, sheet(_("Portfolio"), reports.PORTFOLIO, held.rows), f"portfolio-{held.on}"
        )
    page = page_of(request, held.holdings)
    is_whole = not page.has_other_pages()
    can_resell = held.is_provisional and request.user.is_operator
    columns = [*reports.PORTFOLIO, *[Column("resell", shows=_resell, under="nominal")] * can_resell]
    rows = held.rows if is_whole else held.rows_of(page)
    context = {
        "form": form,
        "portfolio": held,
        "tables_at_close": held.tables,
        "page": page,
        "table": Grid(columns, rows, totals=[Total(_("Total"), held)]),
        "checks": is_whole and Grid(reports.check_columns(), [portfolio_check(held)]),
    }
    return render(request, "reports/portfolio.html", context)


def _resell(row: Valued) -> Styled:
    lot = row.bought.lot
    return Styled(_("Resell"), "", reverse("resale", args=[lot.deal_id, lot.series]))


def general_ledger_page(request: DeskRequest) -> HttpResponseBase:
    """Show the file's totals by code. By default it is for the last closed day's month."""
    today = business_date()
    last = today - DAY
    form = ReportPeriodForm(given(request, since=last.replace(day=1), until=last), today=today)
    context: dict[str, Any] = {
        "form": form,
        "periods": usual_periods(today),
        "has_codes": GlAccount.objects.exists(),
    }
    if form.is_valid():
        since, until = form.cleaned_data["since"], form.cleaned_data["until"]
        ledger = GeneralLedger(start_date=since, end_date=until)
        if wants_sheet(request):
            return export(request, reports.general_ledger_sheet(ledger), ledger.file_stem)
        rows = ledger.totals()
        table = Grid(reports.CODE_TOTALS, rows, totals=list(reports.code_totals(rows)))
        table.page = page_of(request, rows, size=PAGE_SIZE)
        context |= {
            "ledger": ledger,
            "tables_at_close": TablesAtClose(ledger.last_closed_date),
            "table": table,
            "warnings": ledger.warnings(),
        }
    return render(request, "reports/general_ledger.html", context)


def resale(request: DeskRequest, number: int, series: str) -> HttpResponse:
    lot = get_object_or_404(Collateral, deal=number, series=series)
    held = next(bought([lot]), None)
    form = form_of(desk.Resale)(request.POST or None, initial={"nominal": held and held.nominal})
    templates = ("reports/resale.html", "reports/confirm_resale.html")
    context = {"lot": lot, "held": held}
    return fill_then_confirm(
        request,
        form,
        lambda: desk.Resale(deal=number, series=series, **form.cleaned_data),
        templates,
        **context,
    )
