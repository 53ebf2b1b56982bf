from datetime import date

from django.http import HttpRequest
from pydantic import BaseModel

from deals import desk
from deals.api.access import SUPERVISOR, caller
from deals.api.bodies import CloseBody
from deals.api.routing import Routes, request_key
from deals.api.values import Exact
from deals.ledger.days import business_date
from deals.models import Action
from deals.models.inputs import CloseInputs
from deals.queries.agenda import Agenda

routes = Routes(tags=["The day"])

TO_THE_NEXT_DAY = CloseBody()


class DayReply(BaseModel):
    business_date: date


class CloseReply(DayReply):
    closed_date: date
    notes: list[str]


class LegReply(BaseModel):
    deal_id: int
    bank: str
    action: Action
    currency: str
    amount: Exact


class AgendaReply(DayReply):
    next_business_date: date
    legs_due: list[LegReply]
    approvals_waiting: list[int]
    tenders_open: list[int]


@routes.read("/day", DayReply)
def read_day(request: HttpRequest) -> DayReply:
    return DayReply(business_date=business_date())


@routes.read("/day/agenda", AgendaReply)
def read_agenda(request: HttpRequest) -> AgendaReply:
    """What must be done before the day can close, first legs first."""
    agenda = Agenda(on=business_date())
    return AgendaReply(
        business_date=agenda.on,
        next_business_date=agenda.next_business_day,
        legs_due=[
            LegReply(
                deal_id=leg.deal.pk,
                bank=leg.deal.bank.code,
                action=leg.action,
                currency=leg.deal.currency,
                amount=leg.amount,
            )
            for leg in agenda.due
        ],
        approvals_waiting=[approval.pk for approval in agenda.approvals],
        tenders_open=[tender.pk for tender in agenda.tenders],
    )


@routes.write("/day/close", {200: CloseReply}, auth=SUPERVISOR)
def close_day(request: HttpRequest, body: CloseBody = TO_THE_NEXT_DAY) -> CloseReply:
    """Open a later day, and pay the coupons up to it."""
    event = desk.commit(
        desk.Close(**body.model_dump()), by=caller(request), key=request_key(request)
    )
    assert event
    opened = event.inputs_as(CloseInputs).to
    return CloseReply(business_date=opened, closed_date=event.date, notes=list(event.notes))
