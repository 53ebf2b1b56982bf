from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from ninja import File, Form, Query, Status, UploadedFile
from pydantic import BaseModel, Field

from deals import desk
from deals.api.actions import declare_actions
from deals.api.bodies import AcceptingBody, Body
from deals.api.finding import find_reconciliation
from deals.api.parameters import OnADay, Paged, Paging
from deals.api.replies import BANK, EventReply, From, Reply
from deals.api.routing import OPERATOR, ApiRequest, Routes, request_key
from deals.api.values import AmountOrZero, Day, Exact, Id, StrictId, Text
from deals.core.dates import DateOrder
from deals.files.balances import keep_comparison, read_statement, statement_of
from deals.files.lists import BALANCE_HEADERS, balance_rows
from deals.files.tables.inputs import IGNORE, Options, TableFile
from deals.files.tables.table import Record
from deals.files.uploads import AN_UPLOAD, accepts
from deals.ledger.days import business_date
from deals.models.actions import Kind
from deals.models.reconciliations import OutsideAccount, Reconciliation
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
            Record(row, dict(each) | {"account": each.account and each.account.value})
            for row, each in enumerate(self.balances, start=1)
        )
        return statement_of(records, name=TableFile(self.name, b"").shown_name, on=self.day)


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


class BalanceReply(Reply):
    bank: str
    asset: str
    account: OutsideAccount
    balance: Exact


class DeskBalancesReply(Reply):
    date: date
    items: list[BalanceReply]


class FoundDifference(Reply):
    bank: Annotated[str, BANK]
    asset: str
    account: OutsideAccount
    desk: Exact
    statement: Exact
    difference: Annotated[Exact, From("amount")] = Field(description="The statement less the desk.")


class NoteReply(Reply):
    note: str
    maker: Annotated[str, From("actor.username")]
    made_at: Annotated[datetime, From("at")]


class KeptDifference(FoundDifference):
    id: int
    status: results.Status = Field(description="Only one that is `open` can be booked.")
    to_book: Exact = Field(description="What booking it would deposit, or withdraw if negative.")
    approval_id: int | None = Field(description="The waiting request that would book it.")
    notes: list[NoteReply]

    @classmethod
    def of_item(cls, item: results.Item) -> Self:
        since = {"status": item.status, "to_book": item.to_book, "notes": item.notes}
        return cls.of(item.difference, approval_id=item.request and item.request.pk, **since)


class ComparisonReply(Reply):
    date: date
    balance_count: int
    banks_left_out: int
    differences: list[FoundDifference]


class ReconciliationReply(Reply):
    id: int
    reference: Annotated[str, From(str)]
    date: date
    file_name: str
    maker: Annotated[str, From("event.actor.username")]
    made_at: Annotated[datetime, From("event.at")]
    balance_count: int
    difference_count: int
    banks_left_out: int
    remarks: list[str] = Field(
        description="How the file was read, and what was skipped or assumed."
    )


@routes.read("/balances", DeskBalancesReply)
def list_balances(request: ApiRequest, query: Query[OnADay]) -> DeskBalancesReply:
    """Every balance that is not zero, at a day's close or now if the day is open."""
    day = query.day
    items = [dict(zip(BALANCE_HEADERS, row, strict=True)) for row in balance_rows(day)]
    return DeskBalancesReply(date=day, items=items)


@routes.read("/reconciliations", Paged[ReconciliationReply])
def list_reconciliations(request: ApiRequest, filters: Query[ResultFilters]) -> dict[str, Any]:
    return filters.page(request, results.results(), date=filters.date)


@routes.write("/reconciliations", {201: ReconciliationReply}, auth=OPERATOR)
def reconcile(request: ApiRequest, body: NewStatement) -> Status[Reconciliation]:
    """Compare balances with the desk's, and keep the result. Nothing is booked."""
    by, key = request.user, request_key(request)
    return Status(201, desk.reconcile(body.read(), by=by, key=key, accepted=body.accept_warnings))


@routes.preview("/reconciliations", ComparisonReply)
def preview_reconcile(request: ApiRequest, body: NewStatement) -> ComparisonReply:
    """The differences that the same request would find now. Nothing is saved."""
    statement = body.read()
    return ComparisonReply.of(compare(statement), date=statement.date)


@routes.write("/reconciliations/file", {201: ReconciliationReply}, auth=OPERATOR)
@accepts(AN_UPLOAD)
def reconcile_file(
    request: ApiRequest, file: File[UploadedFile], options: Form[FileOptions]
) -> Status[Reconciliation]:
    """Compare the balances in a file, sent as multipart/form-data, and keep the result."""
    sent = TableFile(file.name or "", file.read())
    found = read_statement(sent, options.stated(), usual=business_date())
    by, key = request.user, request_key(request)
    return Status(201, keep_comparison(found, by=by, key=key, accepted=options.accept_warnings))


@routes.read("/reconciliations/{id}", ReconciliationReply)
def read_reconciliation(request: ApiRequest, id: Id) -> Reconciliation:
    return find_reconciliation(id)


@routes.read("/reconciliations/{id}/differences", Paged[KeptDifference])
def list_differences(request: ApiRequest, id: Id, paging: Query[Paging]) -> dict[str, Any]:
    """The differences as they were found, each with what has become of it."""
    result = find_reconciliation(id)
    items = {item.difference.pk: item for item in results.Outcome(result).items}
    page = paging.page(request, result.differences.all())
    return page | {"items": [KeptDifference.of_item(items[x.pk]) for x in page["items"]]}


@routes.write("/reconciliations/{id}/explain", {200: EventReply}, auth=OPERATOR)
def explain_differences(request: ApiRequest, id: Id, body: NewNote) -> EventReply:
    """Add a note to some differences. Nothing is booked."""
    asked = desk.Explanation(find_reconciliation(id), tuple(body.differences), note=body.note)
    return EventReply.of(desk.commit(asked, by=request.user, key=request_key(request)))
