"""The routes of the actions, each made from its class."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, Signature, getdoc
from types import MappingProxyType
from typing import Any

from django.http import HttpRequest
from ninja import Status

from deals import desk
from deals.api.access import OPERATOR, caller
from deals.api.bodies import Confirmable, body_of
from deals.api.deal_replies import DealReply
from deals.api.errors import ERRORS
from deals.api.finding import find_bank, find_deal, find_reconciliation, find_tender
from deals.api.replies import ApprovalReply, EventReply, PreviewReply, noted, with_notes
from deals.api.routing import Routes, View, request_key
from deals.api.values import Id, Text
from deals.core.database import snapshot
from deals.desk.drafting.declaring import INSTRUCTIONS, Declared, Route
from deals.files.body_limits import BodyLimit, accepts
from deals.models import Action, Approval, Event
from deals.models.actions import TRAITS, Kind
from deals.models.states import STEPS

Answer = Callable[[Event, Any], Any]
"""A class method of a reply, which makes it from the event and the instruction."""

_IN_THE_PATH: dict[str, tuple[str, Any, Callable[[Any], Any]]] = {
    "deals/{id}": ("deal", Id, lambda x: find_deal(x).pk),
    "banks/{code}": ("bank", Text, lambda x: find_bank(x).code),
    "tenders/{id}": ("tender", Id, lambda x: find_tender(x).pk),
    "bids/{bid_id}": ("bid", Id, int),
    "reconciliations/{id}": ("reconciliation", Id, lambda x: find_reconciliation(x).pk),
}
"""A part of a path gives this field, of this type, once what it names is found."""


def declare_actions(
    routes: Routes, *kinds: Kind, answers: Mapping[str, Answer] = MappingProxyType({})
) -> None:
    for declared in dict.fromkeys(INSTRUCTIONS.values()):
        for route in (x for x in declared.routes if TRAITS[x.action].kind in kinds):
            usual = DealReply if route.action in (*STEPS, Action.LEFT_OUT) else EventReply
            _declare(routes, declared, route, answers.get(route.action, usual.after))


def _declare(routes: Routes, kind: type[Declared], route: Route, answer: Any) -> None:
    in_path = {x.split("{")[1][:-1]: y for x, y in _IN_THE_PATH.items() if x in route.path}

    def build(request: HttpRequest, *, body: Confirmable, **named: Any) -> Declared:
        found = {field: find(named[name]) for name, (field, _type, find) in in_path.items()}
        return kind.from_request(**body.model_dump(exclude_none=True), **found, action=route.action)

    body = body_of(
        route.body or kind,
        name=(name := route.name or route.action).title().replace("-", ""),
        without=["action", *(field for field, _type, _find in in_path.values())],
        required=["reason"] * TRAITS[route.action].needs_reason,
    )
    is_needed = any(field.is_required() for field in body.model_fields.values())
    parameters = [
        Parameter("request", Parameter.POSITIONAL_OR_KEYWORD),
        *(
            Parameter(name, Parameter.KEYWORD_ONLY, annotation=x)
            for name, (_field, x, _find) in in_path.items()
        ),
        Parameter(
            "body",
            Parameter.KEYWORD_ONLY,
            annotation=body,
            default=Parameter.empty if is_needed else body(),
        ),
    ]
    # Ninja reads a route's name, description and parameters off its function.
    build.__name__ = name.replace("-", "_")
    build.__doc__ = route.about or getdoc(route.body or kind)
    vars(build)["__signature__"] = Signature(parameters)
    accepts(BodyLimit(megabytes=route.megabytes))(build)
    _commit_and_preview(routes, route, build, answer)


def _commit_and_preview(routes: Routes, route: Route, build: View, answer: Any) -> None:
    """`answer` reads only the event and the instruction, so a repeat gets the same reply."""

    @wraps(build)
    def commit(request: HttpRequest, **values: Any) -> Status[Any]:
        instruction, body = build(request, **values), values["body"]
        result = desk.commit(
            instruction,
            by=caller(request),
            key=request_key(request),
            seen=body.digest,
            accepted=body.accept_warnings,
        )
        if isinstance(result, Approval):
            return Status(202, noted(ApprovalReply.of(result), result))
        return Status(route.status, noted(answer(result, instruction), result))

    @wraps(build)
    def preview(request: HttpRequest, **values: Any) -> PreviewReply:
        with snapshot():
            return PreviewReply.of(desk.plan(build(request, **values), by=caller(request)))

    preview.__name__ = f"preview_{build.__name__}"
    preview.__doc__ = "What the same request would do now. Nothing is saved."
    replies = {route.status: with_notes(answer.__self__), 202: with_notes(ApprovalReply)}
    routes.write(route.path, replies, auth=OPERATOR)(commit)
    previewed = {200: PreviewReply} | ERRORS
    routes.post(f"{route.path}/preview", response=previewed, auth=OPERATOR)(preview)
