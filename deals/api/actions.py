"""The routes of the actions on one bank's book, each made from its class."""

from inspect import Parameter, Signature, getdoc
from typing import Any

from django.http import HttpRequest

from deals.api.bodies import Confirmable, body_of
from deals.api.deal_replies import DealReply
from deals.api.finding import find_bank, find_deal
from deals.api.replies import EventReply
from deals.api.routing import Routes
from deals.api.values import Id, Text
from deals.desk.drafting.declaring import INSTRUCTIONS, Instruction, Route
from deals.models import Action
from deals.models.actions import TRAITS
from deals.models.states import STEPS

_IN_THE_PATH = {"id": ("deal", Id), "code": ("bank", Text)}


def declare_actions(routes: Routes) -> None:
    for kind in dict.fromkeys(INSTRUCTIONS.values()):
        for route in kind.routes:
            _declare(routes, kind, route)


def _declare(routes: Routes, kind: type[Instruction], route: Route) -> None:
    def build(
        request: HttpRequest, *, body: Confirmable, id: int | None = None, code: str | None = None
    ) -> Instruction:
        values = body.model_dump(exclude_none=True) | {"action": route.action}
        if id is not None:
            values["deal"] = find_deal(id).pk
        if code is not None:
            values["bank"] = find_bank(code).code
        return kind.from_request(**values)

    in_path = {name: x for name, x in _IN_THE_PATH.items() if f"{{{name}}}" in route.path}
    body = body_of(
        kind,
        name=route.action.title().replace("-", ""),
        without=["action", *(field for field, _type in in_path.values())],
        required=["reason"] * TRAITS[route.action].needs_reason,
    )
    is_needed = any(field.is_required() for field in body.model_fields.values())
    parameters = [
        Parameter("request", Parameter.POSITIONAL_OR_KEYWORD),
        *(
            Parameter(name, Parameter.KEYWORD_ONLY, annotation=x)
            for name, (_field, x) in in_path.items()
        ),
        Parameter(
            "body",
            Parameter.KEYWORD_ONLY,
            annotation=body,
            default=Parameter.empty if is_needed else body(),
        ),
    ]
    # Ninja reads a route's name, description and parameters off its function.
    build.__name__, build.__doc__ = route.action.replace("-", "_"), route.about or getdoc(kind)
    vars(build)["__signature__"] = Signature(parameters)
    reply: Any = DealReply if route.action in (*STEPS, Action.LEFT_OUT) else EventReply
    routes.instruction(route.path, route.status, reply, reply.after)(build)
