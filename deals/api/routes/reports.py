from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Query
from pydantic import BaseModel, Field

from deals.api.access import caller
from deals.api.items import item_type, items
from deals.api.periods import OnADay, require_in_order
from deals.api.routing import File, Routes
from deals.api.values import Day, Exact, FxMove, PriceMove
from deals.desk.day.outlook import MOST_DAYS, USUAL_DAYS, Outlook
from deals.files import reports
from deals.files.documents.reports import month_pdf
from deals.files.exposure import BESIDE_TODAY, EXPOSURE_BY_BANK, EXPOSURES
from deals.files.income import income_columns
from deals.files.outlook import DAY_TOTALS, GIROS, MOVEMENTS, SHORT
from deals.files.spreadsheets import csv_chunks
from deals.files.statement_bundle import statements_zip
from deals.ledger.days import business_date
from deals.queries.exposure import TotalExposure, WhatIf, exposures
from deals.queries.portfolio import portfolio
from deals.reports.checks import Check, portfolio_check
from deals.reports.general_ledger import GeneralLedger
from deals.reports.income import income
from deals.reports.month import month_bounds, month_of
from deals.reports.outstanding import outstanding

routes = Routes(tags=["Reports"])


class ReportPeriod(BaseModel):
    start_date: Day | None = Field(None, description="By default, the first of the end's month.")
    end_date: Day | None = Field(None, description="By default, the business date.")

    def dates(self) -> tuple[date, date]:
        end_date = self.end_date or business_date()
        start_date = self.start_date or end_date.replace(day=1)
        require_in_order(start_date, end_date)
        return start_date, end_date


class IncomeQuery(ReportPeriod):
    by: Literal["facility", "bank", "deal"] = "facility"


CheckReply = item_type("CheckReply", reports.check_columns())
IncomeItem = item_type("IncomeItem", income_columns("facility"))
OutstandingItem = item_type("OutstandingItem", reports.OUTSTANDING)
PortfolioItem = item_type("PortfolioItem", reports.PORTFOLIO)
ExposureItem = item_type("ExposureItem", (*EXPOSURES, *BESIDE_TODAY))
BankExposureItem = item_type("BankExposureItem", (*EXPOSURE_BY_BANK, *BESIDE_TODAY))
MovementItem = item_type("MovementItem", MOVEMENTS)
DayTotalItem = item_type("DayTotalItem", DAY_TOTALS)
ProjectedGiroItem = item_type("ProjectedGiroItem", GIROS)
ShortItem = item_type("ShortItem", SHORT)
CodeItem = item_type("CodeItem", reports.CODE_TOTALS)


class Report(BaseModel):
    is_provisional: bool = Field(description="True if the report's last day is not closed yet.")
    checks: list[CheckReply]  # type: ignore[valid-type]


class IncomeReply(Report):
    start_date: date
    end_date: date
    items: list[IncomeItem]  # type: ignore[valid-type]


class OutstandingReply(Report):
    date: date
    items: list[OutstandingItem]  # type: ignore[valid-type]
    arrears: dict[str, Exact] = Field(description="By bank.")


class PortfolioReply(Report):
    date: date
    items: list[PortfolioItem]  # type: ignore[valid-type]


class GeneralLedgerReply(BaseModel):
    start_date: date
    end_date: date | None = Field(description="The file's last day. Null if none is closed.")
    items: list[CodeItem]  # type: ignore[valid-type]
    warnings: list[str]


class OutlookQuery(BaseModel):
    days: int = Field(
        USUAL_DAYS, ge=0, le=MOST_DAYS, description="Business days after the open one."
    )


class OutlookReply(BaseModel):
    start_date: date
    end_date: date
    items: list[MovementItem]  # type: ignore[valid-type]
    totals: list[DayTotalItem]  # type: ignore[valid-type]
    giros: list[ProjectedGiroItem]  # type: ignore[valid-type]
    short: list[ShortItem]  # type: ignore[valid-type]


@routes.read("/outlook", OutlookReply)
def read_outlook(request: HttpRequest, query: Query[OutlookQuery]) -> OutlookReply:
    """Every giro movement that is already fixed, and who will be short."""
    outlook = Outlook.of_days(query.days, on=business_date())
    return OutlookReply(
        start_date=outlook.agenda.on,
        end_date=outlook.until,
        items=items(MOVEMENTS, outlook.movements),
        totals=items(DAY_TOTALS, outlook.totals),
        giros=items(GIROS, outlook.giros),
        short=items(SHORT, outlook.short),
    )


class WhatIfQuery(BaseModel):
    price_move: PriceMove = Field(Decimal(0), description="In points, from -100 to 100.")
    fx_move: FxMove = Field(Decimal(0), description="In percent, from -90 to 500.")


class ExposureReply(BaseModel):
    date: date
    price_move: Exact
    fx_move: Exact
    items: list[ExposureItem]  # type: ignore[valid-type]
    banks: list[BankExposureItem]  # type: ignore[valid-type]


@routes.read("/exposure", ExposureReply)
def read_exposure(request: HttpRequest, query: Query[WhatIfQuery]) -> ExposureReply:
    """Every open deal at the latest prices and rates, or after a move in them."""
    if not caller(request).oversees:
        raise PermissionDenied(_("Only a supervisor or an auditor can see the exposure."))
    today = business_date()
    rows = exposures(on=today, what_if=WhatIf(query.price_move, query.fx_move))
    return ExposureReply(
        date=today,
        price_move=query.price_move,
        fx_move=query.fx_move,
        items=items((*EXPOSURES, *BESIDE_TODAY), rows),
        banks=items((*EXPOSURE_BY_BANK, *BESIDE_TODAY), TotalExposure(rows).by_bank()),
    )


@routes.read("/reports/income", IncomeReply)
def read_income(request: HttpRequest, query: Query[IncomeQuery]) -> IncomeReply:
    """A period's income. The fee earned is the fee received, plus the rise in the accrual."""
    start_date, end_date = query.dates()
    report = income(start_date=start_date, end_date=end_date)
    return IncomeReply(
        start_date=report.start_date,
        end_date=report.end_date,
        is_provisional=report.is_provisional,
        checks=_checks(report.checks),
        items=items(income_columns(query.by), report.by(query.by)),
    )


@routes.read("/reports/outstanding", OutstandingReply)
def read_outstanding(request: HttpRequest, query: Query[OnADay]) -> OutstandingReply:
    """The open deals and the arrears at the close of a day, as the books stood then."""
    report = outstanding(on=query.day)
    return OutstandingReply(
        date=report.on,
        is_provisional=report.is_provisional,
        checks=_checks(report.checks),
        items=items(reports.OUTSTANDING, report.rows),
        arrears={bank.code: amount for bank, amount in report.arrears},
    )


@routes.download("/reports/month-end.pdf")
def download_month_end_pack(request: HttpRequest, query: Query[OnADay]) -> File:
    """The month-end pack for the month in which `date` falls."""
    month = month_of(query.day)
    return f"month-end-{month.days[0]:%Y-%m}.pdf", [month_pdf(month)]


@routes.download("/reports/statements.zip")
def download_every_statement(request: HttpRequest, query: Query[OnADay]) -> File:
    """Every bank's giro statements for the month in which `date` falls."""
    first, last = month_bounds(query.day)
    chunks = statements_zip(start_date=first, end_date=last)
    return f"statements-{first:%Y-%m}.zip", chunks


@routes.read("/reports/general-ledger", GeneralLedgerReply)
def read_general_ledger(request: HttpRequest, query: Query[ReportPeriod]) -> GeneralLedgerReply:
    """The totals by code of the general ledger's file, and the warnings that go with it."""
    start_date, end_date = query.dates()
    ledger = GeneralLedger(start_date=start_date, end_date=end_date)
    return GeneralLedgerReply(
        start_date=start_date,
        end_date=ledger.last_closed_date if ledger.has_closed_days else None,
        items=items(reports.CODE_TOTALS, ledger.totals()),
        warnings=ledger.warnings(),
    )


@routes.download("/reports/general-ledger.csv")
def download_general_ledger(request: HttpRequest, query: Query[ReportPeriod]) -> File:
    """Each closed day's cash under your account codes, with each month's accrued fees."""
    start_date, end_date = query.dates()
    ledger = GeneralLedger(start_date=start_date, end_date=end_date)
    return f"{ledger.file_stem}.csv", map(
        str.encode, csv_chunks(reports.general_ledger_sheet(ledger))
    )


@routes.read("/portfolio", PortfolioReply)
def read_portfolio(request: HttpRequest, query: Query[OnADay]) -> PortfolioReply:
    """What the desk had bought in outright sales and still held, at the close of a day."""
    held = portfolio(on=query.day)
    return PortfolioReply(
        date=held.on,
        is_provisional=held.is_provisional,
        checks=_checks([portfolio_check(held)]),
        items=items(reports.PORTFOLIO, held.rows),
    )


def _checks(checks: list[Check]) -> list[dict[str, Any]]:
    return items(reports.check_columns(), checks)
