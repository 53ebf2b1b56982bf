"""A bank, its balances and its giro statements."""

from datetime import date
from typing import Annotated, Any

from ninja import Query
from pydantic import BaseModel, Field

from calculations.money import IDR
from deals.api.bodies import Reasoned
from deals.api.finding import find_bank
from deals.api.parameters import Paged, Paging, in_order
from deals.api.replies import From, Reply
from deals.api.routing import SUPERVISOR, ApiRequest, File, Routes, request_key
from deals.api.values import CurrencyCode, Day, Exact, Text
from deals.core import currencies
from deals.desk import Blocking, commit
from deals.files.statements import camt053_chunks, statement_pdf
from deals.ledger import balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.days import business_date
from deals.ledger.statements import Statement, giro_account, statement
from deals.reference.models import Bank, BankKind

routes = Routes(tags=["Banks"])


class BankReply(Reply):
    code: str
    name: str
    kind: BankKind
    accd: bool
    appointments: list[str] = Field(description="The currencies that it is appointed for.")
    blocked: bool
    limit: Exact | None = Field(description="The most for its open first legs, in rupiah.")
    ssi: str


class BalancesReply(Reply):
    giro: dict[str, Exact] = Field(description="By currency.")
    arrears: Exact = Field(description="In rupiah.")
    free: dict[str, Exact] = Field(description="Nominal by series, as are the next two.")
    reserved: dict[str, Exact]
    under_repo: dict[str, Exact]


@routes.read("/banks", Paged[BankReply])
def list_banks(request: ApiRequest, paging: Query[Paging]) -> dict[str, Any]:
    return paging.page(request, Bank.objects.all())


@routes.read("/banks/{code}", BankReply)
def read_bank(request: ApiRequest, code: Text) -> Bank:
    return find_bank(code)


@routes.read("/banks/{code}/balances", BalancesReply)
def read_balances(request: ApiRequest, code: Text) -> BalancesReply:
    book = balances.book(find_bank(code).pk)
    return BalancesReply(
        giro={currency: book.held(AccountKind.GIRO, currency) for currency in currencies.codes()},
        arrears=book.held(AccountKind.ARREARS, IDR),
        free=book.by_asset(AccountKind.FREE),
        reserved=book.by_asset(AccountKind.RESERVED),
        under_repo=book.by_asset(AccountKind.UNDER_REPO),
    )


@routes.write("/banks/{code}/block", {200: BankReply}, auth=SUPERVISOR)
def block(request: ApiRequest, code: Text, body: Reasoned) -> Bank:
    """Stop the bank from making any new deal, at once. Unblocking is a change to its table."""
    bank, key = find_bank(code), request_key(request)
    commit(Blocking(bank.pk, body.reason), by=request.user, key=key)
    return find_bank(code)


class Period(BaseModel):
    currency: CurrencyCode = "IDR"
    start_date: Day | None = Field(None, description="By default, the end date.")
    end_date: Day | None = Field(None, description="By default, the business date.")


class PagedPeriod(Paging, Period):
    pass


class MovementReply(Reply):
    entry: Annotated[int, From("entry.number")]
    business_date: Annotated[date, From("date")]
    kind: Annotated[EntryKind, From("entry.kind")]
    deal_id: Annotated[int | None, From("entry.deal_number")]
    reverses: Annotated[int | None, From("entry.reverses.number")] = Field(
        description="The entry that this one reverses."
    )
    note: Annotated[str, From("entry.note")]
    amount: Annotated[Exact, From(lambda x: natural(x.account.kind, x.amount))] = Field(
        description="Positive into the giro, negative out of it."
    )
    balance: Annotated[Exact, From("natural_balance")]


class StatementReply(Paged[MovementReply]):
    bank: Annotated[str, From("account.bank.code")]
    currency: str
    start_date: date
    end_date: date
    opening: Exact
    credits: Exact
    debits: Exact
    closing: Exact


@routes.read("/banks/{code}/statement", StatementReply)
def read_statement(request: ApiRequest, code: Text, period: Query[PagedPeriod]) -> StatementReply:
    """A giro's movements. Every page has the balances and totals of the whole period."""
    found = _statement(code, period)
    return StatementReply.of(found, currency=period.currency, **period.page(request, found.lines))


@routes.download("/banks/{code}/statement.xml")
def download_camt_statement(request: ApiRequest, code: Text, period: Query[Period]) -> File:
    """The statement as ISO 20022 camt.053."""
    found = _statement(code, period)
    return f"{found.file_stem}.xml", camt053_chunks(found)


@routes.download("/banks/{code}/statement.pdf")
def download_pdf_statement(request: ApiRequest, code: Text, period: Query[Period]) -> File:
    found = _statement(code, period)
    return f"{found.file_stem}.pdf", [statement_pdf(found)]


def _statement(code: str, period: Period) -> Statement:
    account = giro_account(find_bank(code), period.currency)
    end_date = period.end_date or business_date()
    return statement(account, **in_order(period.start_date or end_date, end_date))
