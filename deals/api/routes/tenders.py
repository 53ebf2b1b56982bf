from datetime import date
from typing import Annotated, Any, Self

from ninja import Query
from pydantic import Field

from calculations.money import total
from deals.api.actions import declare_actions
from deals.api.finding import find_bank, find_tender
from deals.api.parameters import Paged, Paging
from deals.api.replies import BANK, From, Reply
from deals.api.routing import ApiRequest, File, Routes
from deals.api.values import Day, Exact, Hour, Id, Text
from deals.files.documents import tenders as documents
from deals.models import Action, Bid, Ending, Event, Tender
from deals.models.actions import Kind
from deals.models.inputs import BidInputs, TenderInputs
from deals.models.tenders import Method, TenderState
from deals.queries.tenders import Award, all_tenders, awards, waiting_allotment

routes = Routes(tags=["Tenders"])


class TenderQuery(Paging):
    state: TenderState | None = None
    date: Day | None = None


class BidReply(Reply):
    id: int
    bank: Annotated[str, BANK]
    series: Annotated[str, From("security.series")]
    nominal: Exact
    rate: Exact


class NewBidReply(BidReply):
    warnings: list[str]

    @classmethod
    def left_by(cls, event: Event) -> Self:
        entered = event.inputs_as(BidInputs)
        bid = Bid.objects.get(pk=entered.bids[0])
        return cls.of(bid, warnings=entered.warnings, notes=event.notes)


class AwardReply(BidReply):
    struck_for: str = Field(description="The reason, if it is struck out.")
    allotted: Exact | None = Field(description="Null until the tender is allotted.")
    first_leg: Exact | None
    deal_id: int | None
    called_off: Ending | None = Field(
        None, description="How its deal ended, if its first leg no longer stands."
    )
    replaced_by: int | None = Field(None, description="The latest deal that it was rebooked as.")

    @classmethod
    def of_award(cls, award: Award) -> Self:
        return cls.of(
            award.bid,
            allotted=award.allotted,
            first_leg=award.first_leg,
            deal_id=award.deal_number,
            called_off=award.called_off and award.called_off.ending,
            replaced_by=award.replacement and award.replacement.pk,
        )


class TenderSummary(Reply):
    id: int
    reference: Annotated[str, From(str)]
    state: TenderState
    facility: Annotated[str, From("facility.code")]
    tenor: str
    method: Method
    rate: Exact | None
    target: Exact | None
    trade_date: Annotated[date, From("date")]
    value_date: date
    maturity_date: date
    opens_at: Hour | None
    closes_at: Hour | None
    total_bid: Exact
    total_allotted: Exact | None
    stop_out_rate: Exact | None
    average_rate: Exact | None


class TenderReply(TenderSummary):
    approval_id: int | None = Field(description="The request to allot it, if one is waiting.")
    bids: list[AwardReply] = Field(description="In the order given.")

    @classmethod
    def left_by(cls, event: Event) -> Self:
        tender = find_tender(event.inputs_as(TenderInputs).tender or 0)
        if event.action != Action.ANNOUNCE:
            return cls.current(tender, notes=event.notes)
        tender.state, tender.ended_by = TenderState.OPEN, None  # Whatever came later.
        return cls.of(tender, total_bid=total([]), approval_id=None, bids=[], notes=event.notes)

    @classmethod
    def current(cls, tender: Tender, **given: Any) -> Self:
        rows, request = awards(tender), waiting_allotment(tender)
        return cls.of(
            tender,
            total_bid=total(row.bid.nominal for row in rows if not row.bid.struck_for),
            approval_id=request.pk if request else None,
            bids=[AwardReply.of_award(row) for row in rows],
            **given,
        )


@routes.read("/tenders", Paged[TenderSummary])
def list_tenders(request: ApiRequest, filters: Query[TenderQuery]) -> dict[str, Any]:
    return filters.page(request, all_tenders(), state=filters.state, date=filters.date)


_WHOLE: dict[str, type[Reply]] = dict.fromkeys(
    (Action.ANNOUNCE, Action.CANCEL_TENDER, Action.ALLOT), TenderReply
)
declare_actions(routes, Kind.TENDER, replies={Action.BID: NewBidReply, **_WHOLE})


@routes.read("/tenders/{id}", TenderReply)
def read_tender(request: ApiRequest, id: Id) -> TenderReply:
    return TenderReply.current(find_tender(id))


@routes.download("/tenders/{id}/announcement.pdf")
def download_announcement(request: ApiRequest, id: Id) -> File:
    tender = find_tender(id)
    return f"{tender}-announcement.pdf", [documents.announcement_pdf(tender)]


@routes.download("/tenders/{id}/result.pdf")
def download_public_result(request: ApiRequest, id: Id) -> File:
    """Download the tender's result for publication, which names no bank."""
    tender = find_tender(id)
    return f"{tender}-result.pdf", [documents.public_result_pdf(tender)]


@routes.download("/tenders/{id}/winners/{code}/result.pdf")
def download_winners_result(request: ApiRequest, id: Id, code: Text) -> File:
    tender, bank = find_tender(id), find_bank(code)
    return f"{tender}-{bank.code}.pdf", [documents.winners_result_pdf(tender, bank)]
