from typing import Any

from django.http import HttpRequest
from ninja import Query
from pydantic import BaseModel, ConfigDict, Field

from calculations.money import IDR
from deals.api.access import SUPERVISOR, caller
from deals.api.bodies import Reasoned
from deals.api.finding import find_bank
from deals.api.paging import Paged, Paging, page_of
from deals.api.routing import Routes, request_key
from deals.api.values import Exact, Text
from deals.core import currencies
from deals.desk import Blocking, commit
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.reference.models import Bank, BankKind

routes = Routes(tags=["Banks"])


class BankReply(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    code: str
    name: str
    kind: BankKind
    accd: bool
    appointments: list[str] = Field(description="The currencies that it is appointed for.")
    blocked: bool
    limit: Exact | None = Field(
        description="The most that its open first legs may total, in rupiah."
    )
    ssi: str


class BalancesReply(BaseModel):
    giro: dict[str, Exact] = Field(description="By currency.")
    arrears: Exact = Field(description="In rupiah.")
    free: dict[str, Exact] = Field(
        description="Nominal by series, as are `reserved` and `under_repo`."
    )
    reserved: dict[str, Exact]
    under_repo: dict[str, Exact]


@routes.read("/banks", Paged[BankReply])
def list_banks(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    return page_of(request, Bank.objects.all(), paging, BankReply.model_validate)


@routes.read("/banks/{code}", BankReply)
def read_bank(request: HttpRequest, code: Text) -> BankReply:
    return BankReply.model_validate(find_bank(code))


@routes.read("/banks/{code}/balances", BalancesReply)
def read_balances(request: HttpRequest, code: Text) -> BalancesReply:
    book = balances.book(find_bank(code).pk)
    return BalancesReply(
        giro={currency: book.held(AccountKind.GIRO, currency) for currency in currencies.codes()},
        arrears=book.held(AccountKind.ARREARS, IDR),
        free=book.by_asset(AccountKind.FREE),
        reserved=book.by_asset(AccountKind.RESERVED),
        under_repo=book.by_asset(AccountKind.UNDER_REPO),
    )


@routes.write("/banks/{code}/block", {200: BankReply}, auth=SUPERVISOR)
def block(request: HttpRequest, code: Text, body: Reasoned) -> BankReply:
    """Stop the bank from making any new deal, at once. Unblocking is a change to its table."""
    bank, key = find_bank(code), request_key(request)
    commit(Blocking(bank.pk, body.reason), by=caller(request), key=key)
    return BankReply.model_validate(find_bank(code))
