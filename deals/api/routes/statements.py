from datetime import date
from typing import Self

from django.http import HttpRequest
from ninja import Query
from pydantic import BaseModel, Field

from deals.api.finding import find_bank
from deals.api.paging import Paged, Paging, page_of
from deals.api.periods import require_in_order
from deals.api.routing import File, Routes
from deals.api.values import CurrencyCode, Day, Exact, Text
from deals.files.camt import camt053_chunks
from deals.files.documents import statement_pdf
from deals.ledger.chart import EntryKind, natural
from deals.ledger.days import business_date
from deals.ledger.models import Line
from deals.ledger.statements import Statement, giro_account, statement

routes = Routes(tags=["Banks"])


class Period(BaseModel):
    currency: CurrencyCode = "IDR"
    start_date: Day | None = Field(None, description="By default, the end date.")
    end_date: Day | None = Field(None, description="By default, the business date.")


class PagedPeriod(Paging, Period):
    pass


class MovementReply(BaseModel):
    entry: int
    business_date: date
    kind: EntryKind
    deal_id: int | None
    reverses: int | None = Field(description="The entry that this one reverses.")
    note: str
    amount: Exact = Field(description="Positive into the giro, negative out of it.")
    balance: Exact

    @classmethod
    def of(cls, line: Line) -> Self:
        return cls(
            entry=line.entry.number,
            business_date=line.date,
            kind=line.entry.kind,
            deal_id=line.entry.deal_number,
            reverses=line.entry.reverses.number if line.entry.reverses else None,
            note=line.entry.note,
            amount=natural(line.account.kind, line.amount),
            balance=line.natural_balance,
        )


class StatementReply(Paged[MovementReply]):
    bank: str
    currency: str
    start_date: date
    end_date: date
    opening: Exact
    credits: Exact
    debits: Exact
    closing: Exact


@routes.read("/banks/{code}/statement", StatementReply)
def read_statement(request: HttpRequest, code: Text, period: Query[PagedPeriod]) -> StatementReply:
    """A giro's movements. Every page has the balances and totals of the whole period."""
    found = _statement(code, period)
    return StatementReply(
        bank=found.account.bank.code,
        currency=period.currency,
        start_date=found.start_date,
        end_date=found.end_date,
        opening=found.opening,
        credits=found.credits,
        debits=found.debits,
        closing=found.closing,
        **page_of(request, found.lines, period, MovementReply.of),
    )


@routes.download("/banks/{code}/statement.xml")
def download_camt_statement(request: HttpRequest, code: Text, period: Query[Period]) -> File:
    """The statement as ISO 20022 camt.053."""
    found = _statement(code, period)
    return f"{found.file_stem}.xml", camt053_chunks(found)


@routes.download("/banks/{code}/statement.pdf")
def download_pdf_statement(request: HttpRequest, code: Text, period: Query[Period]) -> File:
    found = _statement(code, period)
    return f"{found.file_stem}.pdf", [statement_pdf(found)]


def _statement(code: str, period: Period) -> Statement:
    account = giro_account(find_bank(code), period.currency)
    end_date = period.end_date or business_date()
    start_date = period.start_date or end_date
    require_in_order(start_date, end_date)
    return statement(account, start_date=start_date, end_date=end_date)
