from typing import Any, cast

from ninja import Query
from pydantic import Field

from calculations.securities import canonical_series
from deals import desk
from deals.api.actions import declare_actions
from deals.api.bodies import Confirmable, body_of
from deals.api.finding import EVENTS, find_deal, find_event
from deals.api.parameters import Paged, Paging
from deals.api.replies import DealReply, EventReply
from deals.api.routing import OPERATOR, ApiRequest, File, Routes
from deals.api.values import Day, Id, Text
from deals.files.documents.letters import amendment_letter_pdf, confirmation_pdf, notice_pdf
from deals.models import Collateral, Deal, Ending, Event, State
from deals.models.actions import Kind
from deals.queries.history import listed_deals

routes = Routes(tags=["Deals and actions"])
# One address cannot be in two routers, and a proposal's is the list's.
declare_actions(routes, Kind.BANK, Kind.OPENING_BOOK)

AmendmentBody = body_of(desk.Amendment, name="AmendmentLetter", without=("action", "deal"))


class DealQuery(Paging):
    bank: Text | None = None
    facility: Text | None = None
    state: State | None = None
    ending: Ending | None = None
    series: Text | None = None
    label: Text | None = None
    tender: Id | None = None
    traded_from: Day | None = Field(None, description="Each range includes both its ends.")
    traded_to: Day | None = None
    matures_from: Day | None = None
    matures_to: Day | None = None


@routes.read("/deals", Paged[DealReply])
def list_deals(request: ApiRequest, filters: Query[DealQuery]) -> dict[str, Any]:
    deals = listed_deals()
    if filters.series is not None:
        lots = Collateral.objects.filter(security__series=canonical_series(filters.series))
        deals = deals.filter(pk__in=lots.values("deal"))
    return filters.page(
        request,
        deals,
        bank__code=filters.bank and filters.bank.upper(),
        facility__code=filters.facility,
        trade_date__gte=filters.traded_from,
        trade_date__lte=filters.traded_to,
        maturity_date__gte=filters.matures_from,
        maturity_date__lte=filters.matures_to,
        **filters.model_dump(include={"state", "ending", "label", "tender"}),
    )


@routes.read("/deals/{id}", DealReply)
def read_deal(request: ApiRequest, id: Id) -> Deal:
    return find_deal(id)


@routes.read("/deals/{id}/events", Paged[EventReply])
def list_deal_events(request: ApiRequest, id: Id, paging: Query[Paging]) -> dict[str, Any]:
    """Each step and coupon, with its inputs, working and ledger entries."""
    return paging.page(request, EVENTS, deal=find_deal(id))


@routes.download("/deals/{id}/confirmation.pdf")
def download_confirmation(request: ApiRequest, id: Id) -> File:
    deal = find_deal(id)
    return f"{deal}-confirmation.pdf", [confirmation_pdf(deal)]


@routes.download("/deals/{id}/notice.pdf")
def download_notice(request: ApiRequest, id: Id) -> File:
    """Download the notice of the deal's outright sale, failed first leg or correction in force."""
    deal = find_deal(id)
    return f"{deal}-notice.pdf", [notice_pdf(deal)]


@routes.read("/events/{id}", EventReply)
def read_event(request: ApiRequest, id: Id) -> Event:
    return find_event(id)


@routes.download("/deals/{id}/amend/letter.pdf", "POST", auth=OPERATOR)
def download_amendment_letter(request: ApiRequest, id: Id, body: AmendmentBody) -> File:  # type: ignore[valid-type]
    """The letter that tells the bank what the same amendment would do. Nothing is saved."""
    deal, stated = find_deal(id), cast(Confirmable, body).model_dump(exclude_none=True)
    plan = desk.plan(desk.Amendment(deal=deal.pk, **stated), by=request.user)
    return f"{deal}-amendment.pdf", [amendment_letter_pdf(plan)]
