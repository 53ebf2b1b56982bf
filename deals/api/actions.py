"""The routes of the actions, each made from its class."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, Signature, getdoc
from types import MappingProxyType
from typing import Any

from ninja import Status

from deals import desk
from deals.api.bodies import Confirmable, body_of
from deals.api.finding import find_bank, find_deal, find_reconciliation, find_tender
from deals.api.replies import ApprovalReply, DealReply, EventReply, PreviewReply, Reply, with_notes
from deals.api.routing import OPERATOR, ApiRequest, Routes, View, request_key
from deals.api.values import Id, Text
from deals.desk.drafting.declaring import INSTRUCTIONS, Declared, Route
from deals.files.uploads import BodyLimit, accepts
from deals.models import Action, Approval
from deals.models.actions import TRAITS, Kind
from deals.models.states import STEPS

_IN_THE_PATH: dict[str, tuple[str, Any, Callable[[Any], Any]]] = {
    "deals/{id}": ("deal", Id, lambda x: find_deal(x).pk),
    "banks/{code}": ("bank", Text, lambda x: find_bank(x).code),
    "tenders/{id}": ("tender", Id, lambda x: find_tender(x).pk),
    "bids/{bid_id}": ("bid", Id, int),
    "reconciliations/{id}": ("reconciliation", Id, lambda x: find_reconciliation(x).pk),
}
"""A part of a path gives this field, of this type, once what it names is found."""


def declare_actions(
    routes: Routes, *kinds: Kind, replies: Mapping[str, type[Reply]] = MappingProxyType({})
) -> None:
    """`replies` has, under its action, any reply that is neither the deal nor the event."""
    for declared in dict.fromkeys(INSTRUCTIONS.values()):
        for route in (x for x in declared.routes if TRAITS[x.action].kind in kinds):
            usual = DealReply if route.action in (*STEPS, Action.LEFT_OUT) else EventReply
            reply = with_notes(replies.get(route.action, usual))
            _commit_and_preview(routes, route, _builder(declared, route), reply)


def _builder(kind: type[Declared], route: Route) -> View:
    """Make the function that reads a request into its instruction."""
    in_path = {x.split("{")[1][:-1]: y for x, y in _IN_THE_PATH.items() if x in route.path}

    def build(request: ApiRequest, *, body: Confirmable, **named: Any) -> Declared:
        found = {field: find(named[name]) for name, (field, _type, find) in in_path.items()}
        return kind.from_request(**body.model_dump(exclude_none=True), **found, action=route.action)

    body = body_of(
        route.body or kind,
        name=(name := route.name or route.action).title().replace("-", ""),
        without=["action", *(field for field, _type, _find in in_path.values())],
        required=["reason"] * TRAITS[route.action].needs_reason,
    )
    is_needed = any(field.is_required() for field in body.model_fields.values())
    default = Parameter.empty if is_needed else body()
    parameters = [
        Parameter("request", Parameter.POSITIONAL_OR_KEYWORD),
        *(
            Parameter(name, Parameter.KEYWORD_ONLY, annotation=x)
            for name, (_field, x, _find) in in_path.items()
        ),
        Parameter("body", Parameter.KEYWORD_ONLY, annotation=body, default=default),
    ]
    # Ninja reads a route's name, description and parameters off its function.
    build.__name__ = name.replace("-", "_")
    build.__doc__ = route.about or getdoc(route.body or kind)
    vars(build)["__signature__"] = Signature(parameters)
    return accepts(BodyLimit(megabytes=route.megabytes))(build)


def _commit_and_preview(routes: Routes, route: Route, build: View, reply: type[Reply]) -> None:
    @wraps(build)
    def commit(request: ApiRequest, **values: Any) -> Status[Any]:
        body = values["body"]
        asked, key = build(request, **values), request_key(request)
        vouched = {"seen": body.digest, "accepted": body.accept_warnings}
        result = desk.commit(asked, by=request.user, key=key, **vouched)
        if isinstance(result, Approval):
            return Status(202, with_notes(ApprovalReply).of(result))
        return Status(route.status, reply.left_by(result))

    @wraps(build)
    def preview(request: ApiRequest, **values: Any) -> PreviewReply:
        plan = desk.plan(build(request, **values), by=request.user)
        remarks = {"warnings": plan.warnings, "notes": plan.notes}
        return PreviewReply.of(plan.preview(), needs_approval=plan.needs_approval, **remarks)

    preview.__name__ = f"preview_{build.__name__}"
    preview.__doc__ = "What the same request would do now. Nothing is saved."
    replies = {route.status: reply, 202: with_notes(ApprovalReply)}
    routes.write(route.path, replies, auth=OPERATOR)(commit)
    routes.preview(route.path, PreviewReply)(preview)
