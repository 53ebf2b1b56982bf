from datetime import date
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Query
from pydantic import BaseModel, Field

from deals.api.bodies import NewResale
from deals.api.finding import find_deal
from deals.api.periods import OnADay, require_in_order
from deals.api.replies import EventReply
from deals.api.routing import File, Routes
from deals.api.values import Day, Exact, Id
from deals.desk import Resale
from deals.files.documents.reports import month_pdf
from deals.files.reports import INCOME_FIGURES, general_ledger_sheet
from deals.files.spreadsheets import csv_chunks
from deals.files.statement_bundle import statements_zip
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.queries.portfolio import portfolio
from deals.reports.checks import Check, portfolio_check
from deals.reports.general_ledger import GeneralLedger
from deals.reports.income import Row, income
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


class CheckReply(BaseModel):
    account: AccountKind
    asset: str
    reported: Exact
    ledger: Exact


class Report(BaseModel):
    is_provisional: bool = Field(description="True if the report's last day is not closed yet.")
    checks: list[CheckReply]


class IncomeItem(BaseModel):
    facility: str | None = Field(None, description="Null for an adjustment that names no deal.")
    bank: str | None = None
    deal_id: int | None = None
    is_sharia: bool
    currency: str = Field(description="A ringgit facility's penalties are in an item for IDR.")
    fee_earned: Exact
    fee_received: Exact
    accrued_opening: Exact
    accrued_closing: Exact
    penalties: Exact
    adjustments: Exact
    securities_income: Exact
    fee_adjustments: Exact = Field(description="The part of `adjustments` that corrects fees.")
    coupons: Exact = Field(description="With `gains`, it makes up `securities_income`.")
    gains: Exact = Field(description="On resales and redemptions, less the losses.")


class IncomeReply(Report):
    start_date: date
    end_date: date
    items: list[IncomeItem]


class NominalReply(BaseModel):
    series: str
    nominal: Exact


class OutstandingItem(BaseModel):
    deal_id: int
    bank: str
    facility: str
    currency: str
    first_leg: Exact
    accrued_fee: Exact
    value_date: date
    maturity_date: date
    securities: list[NominalReply]
    market_value: Exact | None = Field(description="Of the securities. Null if one has no price.")
    price_date: date | None = Field(description="The date of the oldest price that was used.")
    first_leg_idr: Exact | None
    accrued_fee_idr: Exact | None
    selling_rate: Exact | None = Field(description="For ringgit, the latest known at the close.")
    selling_rate_date: date | None


class OutstandingReply(Report):
    date: date
    items: list[OutstandingItem]
    arrears: dict[str, Exact] = Field(description="By bank.")


class PortfolioItem(NominalReply):
    deal_id: int
    bought_on: date
    cost: Exact
    price: Exact | None
    price_date: date | None
    value: Exact | None


class PortfolioReply(Report):
    date: date
    items: list[PortfolioItem]


class CodeItem(BaseModel):
    code: str
    name: str
    currency: str
    debit: Exact
    credit: Exact


class GeneralLedgerReply(BaseModel):
    start_date: date
    end_date: date | None = Field(description="The file's last day. Null if none is closed.")
    items: list[CodeItem]
    warnings: list[str]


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
        items=[_income_item(row, query.by) for row in report.by(query.by)],
    )


@routes.read("/reports/outstanding", OutstandingReply)
def read_outstanding(request: HttpRequest, query: Query[OnADay]) -> OutstandingReply:
    """The open deals and the arrears at the close of a day, as the books stood then."""
    report = outstanding(on=query.day)
    items = [
        OutstandingItem(
            deal_id=row.deal.pk,
            bank=row.bank.code,
            facility=row.facility.code,
            currency=row.deal.currency,
            first_leg=row.deal.first_leg,
            accrued_fee=row.accrued_fee,
            value_date=row.deal.value_date,
            maturity_date=row.deal.maturity_date,
            securities=[NominalReply(series=x.series, nominal=x.nominal) for x in row.lots],
            market_value=row.market_value,
            price_date=row.price_date,
            first_leg_idr=row.first_leg_idr,
            accrued_fee_idr=row.accrued_fee_idr,
            selling_rate=row.fx_rate.selling_rate if row.fx_rate else None,
            selling_rate_date=row.fx_rate.date if row.fx_rate else None,
        )
        for row in report.rows
    ]
    return OutstandingReply(
        date=report.on,
        is_provisional=report.is_provisional,
        checks=_checks(report.checks),
        items=items,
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
    items = [CodeItem.model_validate(row, from_attributes=True) for row in ledger.totals()]
    return GeneralLedgerReply(
        start_date=start_date,
        end_date=ledger.last_closed_date if ledger.has_closed_days else None,
        items=items,
        warnings=ledger.warnings(),
    )


@routes.download("/reports/general-ledger.csv")
def download_general_ledger(request: HttpRequest, query: Query[ReportPeriod]) -> File:
    """Each closed day's cash under your account codes, with each month's accrued fees."""
    start_date, end_date = query.dates()
    ledger = GeneralLedger(start_date=start_date, end_date=end_date)
    return f"{ledger.file_stem}.csv", map(str.encode, csv_chunks(general_ledger_sheet(ledger)))


@routes.read("/portfolio", PortfolioReply)
def read_portfolio(request: HttpRequest, query: Query[OnADay]) -> PortfolioReply:
    """What the desk had bought in outright sales and still held, at the close of a day."""
    held = portfolio(on=query.day)
    items = [
        PortfolioItem(
            series=row.bought.lot.series,
            nominal=row.bought.nominal,
            deal_id=row.bought.lot.deal_id,
            bought_on=row.bought.bought_on,
            cost=row.bought.cost,
            price=row.price.price if row.price else None,
            price_date=row.price.date if row.price else None,
            value=row.value,
        )
        for row in held.rows
    ]
    checks = _checks([portfolio_check(held)])
    return PortfolioReply(
        date=held.on, is_provisional=held.is_provisional, checks=checks, items=items
    )


@routes.instruction("/deals/{id}/resales", 201, EventReply, EventReply.after)
def resell(request: HttpRequest, id: Id, body: NewResale) -> Resale:
    """Sell on some or all of a series that the desk bought in this deal's outright sale."""
    return Resale(deal=find_deal(id).pk, **body.model_dump())


def _income_item(row: Row, by: str) -> IncomeItem:
    about: dict[str, Any] = {name: getattr(row.figures, name) for name in INCOME_FIGURES}
    about |= {"deal_id": row.subject} if by == "deal" else {by: row.subject and row.subject.code}
    return IncomeItem(is_sharia=row.is_sharia, currency=row.currency, **about)


def _checks(checks: list[Check]) -> list[CheckReply]:
    return [CheckReply.model_validate(check, from_attributes=True) for check in checks]
