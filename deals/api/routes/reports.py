# mypy: disable-error-code="valid-type"
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _
from ninja import Query
from pydantic import BaseModel, Field, create_model

from deals.api.parameters import OnADay, in_order
from deals.api.replies import From, Reply
from deals.api.routing import ApiRequest, File, Routes
from deals.api.values import Day, Exact, FxMove, PriceMove
from deals.desk.day.outlook import MOST_DAYS, USUAL_DAYS, Outlook
from deals.files import outlook, reports
from deals.files.columns import Column, Columns, Output
from deals.files.documents.reports import month_pdf
from deals.files.kinds import DEAL, LOTS
from deals.files.reports import income_columns
from deals.files.spreadsheets import csv_chunks
from deals.files.statements import statements_zip
from deals.ledger.days import business_date
from deals.queries.exposure import TotalExposure, WhatIf, exposures
from deals.queries.portfolio import portfolio
from deals.reports.closes import portfolio_check
from deals.reports.general_ledger import GeneralLedger
from deals.reports.income import income
from deals.reports.month import Month, month_bounds
from deals.reports.outstanding import outstanding

routes = Routes(tags=["Reports"])


class NominalReply(Reply):
    series: str
    nominal: Exact


def item_type(name: str, columns: Columns) -> Any:
    """Make the reply for one row of a report."""
    fields = dict(_field(x) for x in columns if Output.JSON in x.only)
    return create_model(name, __base__=Reply, **fields)


def _field(column: Column) -> tuple[str, Any]:
    kind = column.kind
    held: Any = list[NominalReply] if kind is LOTS else Exact if kind.type is Decimal else kind.type
    source = From(lambda row: None if (value := column.of(row)) is None else kind.json(value))
    held = Annotated[held | None if column.is_optional else held, source]
    name = f"{column.key}_id" if kind is DEAL else column.key
    return name, (held, Field(description=column.help or None))


class ReportPeriod(BaseModel):
    start_date: Day | None = Field(None, description="By default, the first of the end's month.")
    end_date: Day | None = Field(None, description="By default, the business date.")

    def dates(self) -> dict[str, date]:
        end_date = self.end_date or business_date()
        return in_order(self.start_date or end_date.replace(day=1), end_date)


class IncomeQuery(ReportPeriod):
    by: Literal["facility", "bank", "deal"] = "facility"


CheckReply = item_type("CheckReply", reports.check_columns())
INCOME_ITEMS = {x: item_type("IncomeItem", income_columns(x)) for x in ("facility", "bank", "deal")}
IncomeItem = INCOME_ITEMS["facility"]
OutstandingItem = item_type("OutstandingItem", reports.OUTSTANDING)
PortfolioItem = item_type("PortfolioItem", reports.PORTFOLIO)
ExposureItem = item_type("ExposureItem", (*outlook.EXPOSURES, *outlook.BESIDE_TODAY))
BankExposureItem = item_type("BankExposureItem", (*outlook.EXPOSURE_BY_BANK, *outlook.BESIDE_TODAY))
MovementItem = item_type("MovementItem", outlook.MOVEMENTS)
DayTotalItem = item_type("DayTotalItem", outlook.DAY_TOTALS)
ProjectedGiroItem = item_type("ProjectedGiroItem", outlook.GIROS)
ShortItem = item_type("ShortItem", outlook.SHORT)
CodeItem = item_type("CodeItem", reports.CODE_TOTALS)


class Report(Reply):
    is_provisional: bool = Field(description="True if the report's last day is not closed yet.")
    checks: list[CheckReply]


class IncomeReply(Report):
    start_date: date
    end_date: date
    items: list[IncomeItem]


class OutstandingReply(Report):
    date: Annotated[date, From("on")]
    items: Annotated[list[OutstandingItem], From("rows")]
    arrears: dict[str, Exact] = Field(description="By bank.")


class PortfolioReply(Report):
    date: Annotated[date, From("on")]
    items: Annotated[list[PortfolioItem], From("rows")]


class GeneralLedgerReply(Reply):
    start_date: date
    end_date: date | None = Field(description="The file's last day. Null if none is closed.")
    items: list[CodeItem]
    warnings: list[str]


class OutlookQuery(BaseModel):
    days: int = Field(USUAL_DAYS, ge=0, le=MOST_DAYS, description="Business days ahead.")


class OutlookReply(Reply):
    start_date: Annotated[date, From("agenda.on")]
    end_date: Annotated[date, From("until")]
    items: Annotated[list[MovementItem], From("movements")]
    totals: list[DayTotalItem]
    giros: list[ProjectedGiroItem]
    short: list[ShortItem]


@routes.read("/outlook", OutlookReply)
def read_outlook(request: ApiRequest, query: Query[OutlookQuery]) -> Outlook:
    """Every giro movement that is already fixed, and who will be short."""
    return Outlook.of_days(query.days, on=business_date())


class WhatIfQuery(BaseModel):
    price_move: PriceMove = Field(Decimal(0), description="In points, from -100 to 100.")
    fx_move: FxMove = Field(Decimal(0), description="In percent, from -90 to 500.")


class ExposureReply(Reply):
    date: date
    price_move: Exact
    fx_move: Exact
    items: list[ExposureItem]
    banks: list[BankExposureItem]


@routes.read("/exposure", ExposureReply)
def read_exposure(request: ApiRequest, query: Query[WhatIfQuery]) -> ExposureReply:
    """Every open deal at the latest prices and rates, or after a move in them."""
    if not request.user.oversees:
        raise PermissionDenied(_("Only a supervisor or an auditor can see the exposure."))
    today = business_date()
    rows = exposures(on=today, what_if=WhatIf(query.price_move, query.fx_move))
    return ExposureReply.of(query, date=today, items=rows, banks=TotalExposure(rows).by_bank())


@routes.read("/reports/income", IncomeReply)
def read_income(request: ApiRequest, query: Query[IncomeQuery]) -> IncomeReply:
    """A period's income. The fee earned is the fee received, plus the rise in the accrual."""
    report = income(**query.dates())
    item = INCOME_ITEMS[query.by]
    return IncomeReply.of(report, items=[dict(item.of(row)) for row in report.by(query.by)])


@routes.read("/reports/outstanding", OutstandingReply)
def read_outstanding(request: ApiRequest, query: Query[OnADay]) -> OutstandingReply:
    """The open deals and the arrears at the close of a day, as the books stood then."""
    report = outstanding(on=query.day)
    return OutstandingReply.of(report, arrears={bank.code: owed for bank, owed in report.arrears})


@routes.download("/reports/month-end.pdf")
def download_month_end_pack(request: ApiRequest, query: Query[OnADay]) -> File:
    """The month-end pack for the month in which `date` falls."""
    month = Month(query.day)
    return f"month-end-{month.days[0]:%Y-%m}.pdf", [month_pdf(month)]


@routes.download("/reports/statements.zip")
def download_every_statement(request: ApiRequest, query: Query[OnADay]) -> File:
    """Every bank's giro statements for the month in which `date` falls."""
    first, last = month_bounds(query.day)
    chunks = statements_zip(start_date=first, end_date=last)
    return f"statements-{first:%Y-%m}.zip", chunks


@routes.read("/reports/general-ledger", GeneralLedgerReply)
def read_general_ledger(request: ApiRequest, query: Query[ReportPeriod]) -> GeneralLedgerReply:
    """The totals by code of the general ledger's file, and the warnings that go with it."""
    ledger = GeneralLedger(**query.dates())
    return GeneralLedgerReply(
        start_date=ledger.start_date,
        end_date=ledger.last_closed_date if ledger.has_closed_days else None,
        items=ledger.totals(),
        warnings=ledger.warnings(),
    )


@routes.download("/reports/general-ledger.csv")
def download_general_ledger(request: ApiRequest, query: Query[ReportPeriod]) -> File:
    """Each closed day's cash under your account codes, with each month's accrued fees."""
    ledger = GeneralLedger(**query.dates())
    return f"{ledger.file_stem}.csv", csv_chunks(reports.general_ledger_sheet(ledger))


@routes.read("/portfolio", PortfolioReply)
def read_portfolio(request: ApiRequest, query: Query[OnADay]) -> PortfolioReply:
    """What the desk had bought in outright sales and still held, at the close of a day."""
    held = portfolio(on=query.day)
    return PortfolioReply.of(held, checks=[portfolio_check(held)])
