from datetime import date
from typing import Annotated

from pydantic import Field, StrictBool

from deals import desk
from deals.api.bodies import AcceptingBody
from deals.api.replies import From, Reply
from deals.api.routing import SUPERVISOR, ApiRequest, Routes, request_key
from deals.api.values import Day, Exact
from deals.ledger.days import business_date
from deals.models import Action
from deals.models.inputs import CloseInputs
from deals.queries.agenda import Agenda

routes = Routes(tags=["The day"])


class CloseBody(AcceptingBody):
    to: Day | None = Field(None, description="By default, the next business day.")
    ahead_of_clock: StrictBool = Field(False, description="Needed to pass the real date.")
    closing: Day | None = Field(None, description="If this is not the open day, nothing is done.")


TO_THE_NEXT_DAY = CloseBody()


class DayReply(Reply):
    business_date: date


class CloseReply(DayReply):
    closed_date: date
    notes: list[str]


class LegReply(Reply):
    deal_id: Annotated[int, From("deal.pk")]
    bank: Annotated[str, From("deal.bank.code")]
    action: Action
    currency: Annotated[str, From("deal.currency")]
    amount: Exact


class AgendaReply(DayReply):
    next_business_date: date
    legs_due: list[LegReply]
    approvals_waiting: list[int]
    tenders_open: list[int]


@routes.read("/day", DayReply)
def read_day(request: ApiRequest) -> DayReply:
    return DayReply(business_date=business_date())


@routes.read("/day/agenda", AgendaReply)
def read_agenda(request: ApiRequest) -> AgendaReply:
    """What must be done before the day can close, first legs first."""
    agenda = Agenda(on=business_date())
    return AgendaReply(
        business_date=agenda.on,
        next_business_date=agenda.next_business_day,
        legs_due=agenda.due,
        approvals_waiting=[approval.pk for approval in agenda.approvals],
        tenders_open=[tender.pk for tender in agenda.tenders],
    )


@routes.write("/day/close", {200: CloseReply}, auth=SUPERVISOR)
def close_day(request: ApiRequest, body: CloseBody = TO_THE_NEXT_DAY) -> CloseReply:
    """Open a later day, and pay the coupons up to it."""
    event = desk.commit(desk.Close(**body.model_dump()), by=request.user, key=request_key(request))
    assert event
    opened = event.inputs_as(CloseInputs).to
    return CloseReply(business_date=opened, closed_date=event.date, notes=list(event.notes))
