from datetime import date, datetime
from typing import Any, Literal, Self

from django.http import HttpRequest
from ninja import File, Form, Query, Status, UploadedFile
from pydantic import BaseModel, Field

from deals import desk
from deals.api.access import OPERATOR, caller
from deals.api.actions import declare_actions
from deals.api.bodies import AcceptingBody, Body
from deals.api.errors import ERRORS
from deals.api.finding import find_reconciliation
from deals.api.paging import Paged, Paging, given, page_of
from deals.api.periods import OnADay
from deals.api.replies import EventReply
from deals.api.routing import Routes, request_key
from deals.api.values import AmountOrZero, Day, Exact, Id, StrictId, Text
from deals.core.database import snapshot
from deals.core.dates import DateOrder
from deals.files.balances import keep_comparison, read_statement, statement_of
from deals.files.body_limits import AN_UPLOAD, accepts
from deals.files.lists import balance_rows
from deals.files.tables.inputs import IGNORE, Options, Record, TableFile
from deals.ledger.days import business_date
from deals.models.actions import Kind
from deals.models.reconciliations import BalanceDifference, OutsideAccount, Reconciliation
from deals.queries.reconciling import results
from deals.queries.reconciling.comparing import OutsideStatement, compare

routes = Routes(tags=["Reconciling"])
declare_actions(routes, Kind.RECONCILIATION)


class ResultFilters(Paging):
    date: Day | None = Field(None, description="The day whose balances were compared.")


class StatedBalance(Body):
    bank: Text
    asset: Text = Field(examples=["IDR"])
    account: OutsideAccount | None = Field(
        None, description="By default, `giro` for cash and `held` for a series."
    )
    balance: AmountOrZero


class NewStatement(AcceptingBody, OnADay):
    name: Text = Field("API", description="It is kept as the file's name.")
    balances: list[StatedBalance]

    def read(self) -> OutsideStatement:
        records = (
            Record(
                row,
                {
                    "bank": each.bank,
                    "asset": each.asset,
                    "account": each.account and each.account.value,
                    "balance": each.balance,
                },
            )
            for row, each in enumerate(self.balances, start=1)
        )
        name = TableFile(self.name, b"").shown_name
        return statement_of(records, name=name, on=self.day)


class FileOptions(BaseModel):
    date: Day | None = Field(None, description="By default the file's own, or the business date.")
    column: list[Text] = Field([], description="`HEADING=NAME` reads that column as NAME.")
    ignore: list[Text] = Field([], description="The headings of columns to leave unread.")
    date_order: DateOrder | None = None
    decimal_mark: Literal["", ".", ","] = ""
    encoding: Text = ""
    sheet: Text = ""
    accept_warnings: bool = False

    def stated(self) -> Options:
        pairs = (text.rpartition("=") for text in self.column)
        columns = {x: name.strip() for x, _sign, name in pairs} | dict.fromkeys(self.ignore, IGNORE)
        own = self.model_dump(exclude={"column", "ignore", "accept_warnings"})
        return Options(**own, columns=columns)


class NewNote(AcceptingBody):
    differences: list[StrictId]
    note: Text


class BalanceReply(BaseModel):
    bank: str
    asset: str
    account: OutsideAccount
    balance: Exact


class DeskBalancesReply(BaseModel):
    date: date
    items: list[BalanceReply]


class FoundDifference(BaseModel):
    bank: str
    asset: str
    account: OutsideAccount
    desk: Exact
    statement: Exact
    difference: Exact = Field(description="The statement less the desk.")

    @classmethod
    def of_row(cls, row: BalanceDifference, **more: Any) -> Self:
        return cls(
            bank=row.bank.code,
            asset=row.asset,
            account=row.account,
            desk=row.desk,
            statement=row.statement,
            difference=row.amount,
            **more,
        )


class NoteReply(BaseModel):
    note: str
    maker: str
    made_at: datetime


class KeptDifference(FoundDifference):
    id: int
    status: results.Status = Field(description="Only one that is `open` can be booked.")
    to_book: Exact = Field(description="What booking it would deposit, or withdraw if negative.")
    approval_id: int | None = Field(description="The waiting request that would book it.")
    notes: list[NoteReply]

    @classmethod
    def of(cls, item: results.Item) -> Self:
        return cls.of_row(
            item.difference,
            id=item.difference.pk,
            status=item.status,
            to_book=item.to_book,
            approval_id=item.request.pk if item.request else None,
            notes=[
                NoteReply(note=x.note, maker=x.actor.username, made_at=x.at) for x in item.notes
            ],
        )


class ComparisonReply(BaseModel):
    date: date
    balance_count: int
    banks_left_out: int
    differences: list[FoundDifference]


class ReconciliationReply(BaseModel):
    id: int
    reference: str
    date: date
    file_name: str
    maker: str
    made_at: datetime
    balance_count: int
    difference_count: int
    banks_left_out: int
    remarks: list[str] = Field(
        description="How the file was read, with what was skipped or assumed."
    )

    @classmethod
    def of(cls, result: Reconciliation) -> Self:
        return cls(
            id=result.pk,
            reference=str(result),
            date=result.date,
            file_name=result.file_name,
            maker=result.event.actor.username,
            made_at=result.event.at,
            balance_count=result.balance_count,
            difference_count=result.difference_count,
            banks_left_out=result.banks_left_out,
            remarks=result.remarks,
        )


@routes.read("/balances", DeskBalancesReply)
def list_balances(request: HttpRequest, query: Query[OnADay]) -> DeskBalancesReply:
    """Every balance that is not zero, at a day's close or now if the day is open."""
    day = query.day
    items = [
        BalanceReply(bank=bank, asset=asset, account=account, balance=balance)
        for bank, asset, account, balance in balance_rows(day)
    ]
    return DeskBalancesReply(date=day, items=items)


@routes.read("/reconciliations", Paged[ReconciliationReply])
def list_reconciliations(request: HttpRequest, filters: Query[ResultFilters]) -> dict[str, Any]:
    kept = results.results().filter(**given(date=filters.date))
    return page_of(request, kept, filters, ReconciliationReply.of)


@routes.write("/reconciliations", {201: ReconciliationReply}, auth=OPERATOR)
def reconcile(request: HttpRequest, body: NewStatement) -> Status[ReconciliationReply]:
    """Compare balances with the desk's, and keep the result. Nothing is booked."""
    by, key = caller(request), request_key(request)
    result = desk.reconcile(body.read(), by=by, key=key, accepted=body.accept_warnings)
    return Status(201, ReconciliationReply.of(result))


@routes.post("/reconciliations/preview", response={200: ComparisonReply} | ERRORS, auth=OPERATOR)
def preview_reconcile(request: HttpRequest, body: NewStatement) -> ComparisonReply:
    """The differences that the same request would find now. Nothing is saved."""
    with snapshot():
        comparison = compare(statement := body.read())
    return ComparisonReply(
        date=statement.date,
        balance_count=comparison.balance_count,
        banks_left_out=comparison.banks_left_out,
        differences=[FoundDifference.of_row(row) for row in comparison.differences],
    )


@routes.write("/reconciliations/file", {201: ReconciliationReply}, auth=OPERATOR)
@accepts(AN_UPLOAD)
def reconcile_file(
    request: HttpRequest, file: File[UploadedFile], options: Form[FileOptions]
) -> Status[ReconciliationReply]:
    """Compare the balances in a file, sent as multipart/form-data, and keep the result."""
    sent = TableFile(file.name or "", file.read())
    found = read_statement(sent, options.stated(), usual=business_date())
    by, key = caller(request), request_key(request)
    result = keep_comparison(found, by=by, key=key, accepted=options.accept_warnings)
    return Status(201, ReconciliationReply.of(result))


@routes.read("/reconciliations/{id}", ReconciliationReply)
def read_reconciliation(request: HttpRequest, id: Id) -> ReconciliationReply:
    return ReconciliationReply.of(find_reconciliation(id))


@routes.read("/reconciliations/{id}/differences", Paged[KeptDifference])
def list_differences(request: HttpRequest, id: Id, paging: Query[Paging]) -> dict[str, Any]:
    """The differences as they were found, each with what has become of it."""
    result = find_reconciliation(id)
    items = {item.difference.pk: item for item in results.Outcome(result).items}
    return page_of(
        request, result.differences.all(), paging, lambda x: KeptDifference.of(items[x.pk])
    )


@routes.write("/reconciliations/{id}/explain", {200: EventReply}, auth=OPERATOR)
def explain_differences(request: HttpRequest, id: Id, body: NewNote) -> EventReply:
    """Add a note to some differences. Nothing is booked."""
    numbers, by, key = tuple(body.differences), caller(request), request_key(request)
    event = desk.commit(
        desk.Explanation(find_reconciliation(id), numbers, note=body.note), by=by, key=key
    )
    assert event
    return EventReply.of(event)
