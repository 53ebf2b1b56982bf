"""Declaring routes: who may call them, and what all of a kind share."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Router
from ninja.security import HttpBearer

from deals.api.errors import ERRORS
from deals.api.replies import Reply
from deals.core.database import snapshot
from deals.core.refusal import Refusal
from deals.desk.machinery.requests import MAX_KEY_LENGTH, require_role
from deals.files.downloads import content_type_of, download
from deals.files.uploads import ORDINARY, BodyLimit, limit_of
from deals.staff.access import token_holder
from deals.staff.models import Role, User

View = Callable[..., Any]
File = tuple[str, Iterable[str | bytes]]

KEY_HEADER = "Idempotency-Key"
KEY_PARAMETER = {
    "in": "header",
    "name": KEY_HEADER,
    "description": "A repeat under the same key gets the first result and does nothing more.",
    "schema": {"type": "string", "maxLength": MAX_KEY_LENGTH},
}


class ApiRequest(HttpRequest):
    user: User


class Token(HttpBearer):
    """A token lets its holder in if they have `role`, or any role if none is named.

    A cookie never lets anyone in. The API's document names its scheme after this class.
    """

    def __init__(self, role: Role | None = None) -> None:
        super().__init__()
        self.role = role

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if not (user := token_holder(token.strip())):
            return None
        request.user = user
        if self.role:
            require_role(user, self.role)
        elif not user.roles:
            raise PermissionDenied(_("This user has no role."))
        elif not user.roles_for(request.method or ""):
            raise PermissionDenied(_("An auditor reads the desk, and changes nothing."))
        return user


ANY_ROLE = Token()
OPERATOR = Token(Role.OPERATOR)
SUPERVISOR = Token(Role.SUPERVISOR)


def request_key(request: HttpRequest) -> str | None:
    if (sent := request.headers.get(KEY_HEADER)) is None:
        return None
    key = sent.strip()
    if len(key) > 1 and key[0] == key[-1] == '"':  # The header's standard puts it in quotes.
        key = key[1:-1]
    if not key.strip():
        raise Refusal("invalid", _("The Idempotency-Key is empty. Give one, or leave it out."))
    return key


class Routes(Router):
    def body_limits(self) -> dict[str, BodyLimit]:
        views = (x.view_func for path in self.path_operations.values() for x in path.operations)
        return {view.__name__: limit_of(view) for view in views if limit_of(view) != ORDINARY}

    def read(self, path: str, reply: type[Reply]) -> Callable[[View], View]:
        """Declare a GET for any role, from a view that returns what the reply is read from."""
        declare = self.get(path, response={200: reply} | ERRORS)
        return lambda view: declare(_at_one_moment(view, reply.model_validate))

    def download(self, path: str, method: str = "GET", **options: Any) -> Callable[[View], View]:
        """Declare a download, from a view that returns a file's name and its chunks."""
        options["openapi_extra"] = {"responses": {200: {"content": {content_type_of(path): {}}}}}
        declare = self.api_operation([method], path, response={200: None} | ERRORS, **options)
        return lambda view: declare(_at_one_moment(view, lambda file: download(*file)))

    def preview(self, path: str, reply: type[Reply]) -> Callable[[View], View]:
        declare = self.post(f"{path}/preview", response={200: reply} | ERRORS, auth=OPERATOR)
        return lambda view: declare(_at_one_moment(view, reply.model_validate))

    def write(self, path: str, replies: dict[int, Any], *, auth: Token) -> Callable[[View], View]:
        extra = {"parameters": [KEY_PARAMETER]}
        return self.post(path, response=replies | ERRORS, auth=auth, openapi_extra=extra)


def _at_one_moment(view: View, answer: View) -> View:
    @snapshot()
    @wraps(view)
    def respond(request: HttpRequest, **values: Any) -> Any:
        return answer(view(request, **values))

    return respond
