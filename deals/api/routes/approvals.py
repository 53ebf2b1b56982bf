from typing import Any

from ninja import Query

from deals import desk
from deals.api.bodies import AcceptingBody, Reasoned
from deals.api.finding import APPROVALS, find_approval
from deals.api.parameters import Paged, Paging
from deals.api.replies import ApprovalReply, with_notes
from deals.api.routing import OPERATOR, SUPERVISOR, ApiRequest, Routes, request_key
from deals.api.values import Id, Text
from deals.models import Approval, ApprovalStatus

routes = Routes(tags=["Approvals"])

NO_OPTIONS = AcceptingBody()


class ApprovalQuery(Paging):
    status: ApprovalStatus | None = None
    bank: Text | None = None


@routes.read("/approvals", Paged[ApprovalReply])
def list_approvals(request: ApiRequest, filters: Query[ApprovalQuery]) -> dict[str, Any]:
    code = filters.bank and filters.bank.upper()
    return filters.page(request, APPROVALS, status=filters.status, bank__code=code)


@routes.read("/approvals/{id}", ApprovalReply)
def read_approval(request: ApiRequest, id: Id) -> Approval:
    return find_approval(id)


@routes.write("/approvals/{id}/approve", {200: with_notes(ApprovalReply)}, auth=SUPERVISOR)
def approve(request: ApiRequest, id: Id, body: AcceptingBody = NO_OPTIONS) -> Approval:
    """Carry out a request, if its figures are still those that its maker saw.

    The maker cannot approve their own request.
    """
    by, key = request.user, request_key(request)
    return desk.approve(find_approval(id), by=by, key=key, accepted=body.accept_warnings)


@routes.write("/approvals/{id}/reject", {200: ApprovalReply}, auth=SUPERVISOR)
def reject(request: ApiRequest, id: Id, body: Reasoned) -> Approval:
    approval, key = find_approval(id), request_key(request)
    return desk.reject(approval, by=request.user, reason=body.reason, key=key)


@routes.write("/approvals/{id}/take-back", {200: ApprovalReply}, auth=OPERATOR)
def take_back(request: ApiRequest, id: Id) -> Approval:
    """Take back a request that still waits. Only its maker can."""
    return desk.take_back(find_approval(id), by=request.user, key=request_key(request))
