"""Declaring routes, with what all of a kind share."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from django.http import HttpRequest, StreamingHttpResponse
from django.utils.translation import gettext as _
from ninja import Router

from deals.api.access import Token
from deals.api.errors import ERRORS
from deals.core.database import snapshot
from deals.core.refusal import Refusal
from deals.desk.machinery.requests import MAX_KEY_LENGTH
from deals.files.body_limits import ORDINARY, BodyLimit, limit_of
from deals.files.downloads import content_type_of, download

View = Callable[..., Any]
File = tuple[str, Iterable[bytes]]

KEY_HEADER = "Idempotency-Key"
KEY_PARAMETER = {
    "in": "header",
    "name": KEY_HEADER,
    "description": "A repeat under the same key gets the first result and does nothing more.",
    "schema": {"type": "string", "maxLength": MAX_KEY_LENGTH},
}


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
        """Return the limits that the views declare, by the names of their routes."""
        views = (x.view_func for path in self.path_operations.values() for x in path.operations)
        return {view.__name__: limit_of(view) for view in views if limit_of(view) != ORDINARY}

    def read(self, path: str, reply: Any, **options: Any) -> Callable[[View], View]:
        """Declare a GET for any role, answered from the database as it stood at one moment."""
        declare = self.get(path, response={200: reply} | ERRORS, **options)
        return lambda view: declare(snapshot()(view))

    def download(self, path: str) -> Callable[[View], View]:
        """Declare a download, from a view that returns a file's name and its chunks."""
        described: Any = {"responses": {200: {"content": {content_type_of(path): {}}}}}

        def declare(make: View) -> View:
            @self.read(path, None, openapi_extra=described)
            @wraps(make)
            def send(request: HttpRequest, **values: Any) -> StreamingHttpResponse:
                return download(*make(request, **values))

            return make

        return declare

    def write(self, path: str, replies: dict[int, Any], *, auth: Token) -> Callable[[View], View]:
        extra = {"parameters": [KEY_PARAMETER]}
        return self.post(path, response=replies | ERRORS, auth=auth, openapi_extra=extra)
