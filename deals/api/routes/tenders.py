from datetime import date, time
from typing import Any, Self

from django.http import HttpRequest
from ninja import Query
from pydantic import BaseModel, Field

from calculations.money import total
from deals.api.actions import declare_actions
from deals.api.finding import find_bank, find_tender
from deals.api.paging import Paged, Paging, given, page_of
from deals.api.routing import File, Routes
from deals.api.values import Day, Exact, Id, Text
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


class BidReply(BaseModel):
    id: int
    bank: str
    series: str
    nominal: Exact
    rate: Exact

    @classmethod
    def of(cls, bid: Bid, **more: Any) -> Self:
        names = {"bank": bid.bank.code, "series": bid.security.series}
        return cls(id=bid.pk, nominal=bid.nominal, rate=bid.rate, **names, **more)


class NewBidReply(BidReply):
    warnings: list[str]

    @classmethod
    def after(cls, event: Event, _instruction: object) -> Self:
        entered = event.inputs_as(BidInputs)
        return cls.of(Bid.objects.get(pk=entered.bids[0]), warnings=entered.warnings)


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
            struck_for=award.bid.struck_for,
            allotted=award.allotted,
            first_leg=award.first_leg,
            deal_id=award.deal_number,
            called_off=award.called_off.ending if award.called_off else None,
            replaced_by=award.replacement.pk if award.replacement else None,
        )


class TenderSummary(BaseModel):
    id: int
    reference: str
    state: TenderState
    facility: str
    tenor: str
    method: Method
    rate: Exact | None
    target: Exact | None
    trade_date: date
    value_date: date
    maturity_date: date
    opens_at: time | None
    closes_at: time | None
    total_bid: Exact
    total_allotted: Exact | None
    stop_out_rate: Exact | None
    average_rate: Exact | None

    @classmethod
    def of(cls, tender: Tender, **more: Any) -> Self:
        named = {"reference": str(tender), "facility": tender.facility.code}
        values = named | {"trade_date": tender.date} | more
        return cls(
            **{x: values[x] if x in values else getattr(tender, x) for x in cls.model_fields}
        )


class TenderReply(TenderSummary):
    approval_id: int | None = Field(description="The request to allot it, if one is waiting.")
    bids: list[AwardReply] = Field(description="In the order given.")

    @classmethod
    def announced(cls, event: Event, _instruction: object) -> Self:
        """Show the tender as it was when announced, whatever came later."""
        tender = find_tender(event.inputs_as(TenderInputs).tender or 0)
        tender.state, tender.ended_by = TenderState.OPEN, None
        return cls.of(tender, total_bid=total([]), approval_id=None, bids=[])

    @classmethod
    def current(cls, tender: Tender) -> Self:
        rows, request = awards(tender), waiting_allotment(tender)
        return cls.of(
            tender,
            total_bid=total(row.bid.nominal for row in rows if not row.bid.struck_for),
            approval_id=request.pk if request else None,
            bids=[AwardReply.of_award(row) for row in rows],
        )

    @classmethod
    def ended(cls, event: Event, _instruction: object) -> Self:
        return cls.current(find_tender(event.inputs_as(TenderInputs).tender or 0))


@routes.read("/tenders", Paged[TenderSummary])
def list_tenders(request: HttpRequest, filters: Query[TenderQuery]) -> dict[str, Any]:
    tenders = all_tenders().filter(**given(state=filters.state, date=filters.date))
    return page_of(request, tenders, filters, TenderSummary.of)


declare_actions(
    routes,
    Kind.TENDER,
    answers={
        Action.ANNOUNCE: TenderReply.announced,
        Action.BID: NewBidReply.after,
        Action.CANCEL_TENDER: TenderReply.ended,
        Action.ALLOT: TenderReply.ended,
    },
)


@routes.read("/tenders/{id}", TenderReply)
def read_tender(request: HttpRequest, id: Id) -> TenderReply:
    return TenderReply.current(find_tender(id))


@routes.download("/tenders/{id}/announcement.pdf")
def download_announcement(request: HttpRequest, id: Id) -> File:
    tender = find_tender(id)
    return f"{tender}-announcement.pdf", [documents.announcement_pdf(tender)]


@routes.download("/tenders/{id}/result.pdf")
def download_public_result(request: HttpRequest, id: Id) -> File:
    """Download the tender's result for publication, which names no bank."""
    tender = find_tender(id)
    return f"{tender}-result.pdf", [documents.public_result_pdf(tender)]


@routes.download("/tenders/{id}/winners/{code}/result.pdf")
def download_winners_result(request: HttpRequest, id: Id, code: Text) -> File:
    tender, bank = find_tender(id), find_bank(code)
    return f"{tender}-{bank.code}.pdf", [documents.winners_result_pdf(tender, bank)]
