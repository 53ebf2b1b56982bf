from typing import Any

from django.http import HttpRequest
from ninja import Query
from pydantic import BaseModel

from deals import desk
from deals.api.access import OPERATOR, SUPERVISOR, caller
from deals.api.bodies import AcceptingBody, Reasoned
from deals.api.finding import APPROVALS, find_approval
from deals.api.paging import Paged, Paging, given, page_of
from deals.api.replies import ApprovalReply, noted, with_notes
from deals.api.routing import Routes, request_key
from deals.api.values import Id, Text
from deals.models import ApprovalStatus

routes = Routes(tags=["Approvals"])

NO_OPTIONS = AcceptingBody()


class ApprovalQuery(Paging):
    status: ApprovalStatus | None = None
    bank: Text | None = None


@routes.read("/approvals", Paged[ApprovalReply])
def list_approvals(request: HttpRequest, filters: Query[ApprovalQuery]) -> dict[str, Any]:
    conditions = given(status=filters.status, bank__code=filters.bank and filters.bank.upper())
    return page_of(request, APPROVALS.filter(**conditions), filters, ApprovalReply.of)


@routes.read("/approvals/{id}", ApprovalReply)
def read_approval(request: HttpRequest, id: Id) -> ApprovalReply:
    return ApprovalReply.of(find_approval(id))


@routes.write("/approvals/{id}/approve", {200: with_notes(ApprovalReply)}, auth=SUPERVISOR)
def approve(request: HttpRequest, id: Id, body: AcceptingBody = NO_OPTIONS) -> BaseModel:
    """Carry out a request, if its figures are still those that its maker saw.

    The maker cannot approve their own request.
    """
    by, key = caller(request), request_key(request)
    approval = desk.approve(find_approval(id), by=by, key=key, accepted=body.accept_warnings)
    return noted(ApprovalReply.of(approval), approval)


@routes.write("/approvals/{id}/reject", {200: ApprovalReply}, auth=SUPERVISOR)
def reject(request: HttpRequest, id: Id, body: Reasoned) -> ApprovalReply:
    approval, key = find_approval(id), request_key(request)
    return ApprovalReply.of(desk.reject(approval, by=caller(request), reason=body.reason, key=key))


@routes.write("/approvals/{id}/take-back", {200: ApprovalReply}, auth=OPERATOR)
def take_back(request: HttpRequest, id: Id) -> ApprovalReply:
    """Take back a request that still waits. Only its maker can."""
    key = request_key(request)
    return ApprovalReply.of(desk.take_back(find_approval(id), by=caller(request), key=key))
