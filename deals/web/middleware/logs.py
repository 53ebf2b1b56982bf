"""One log line for each request. It leaves out queries, bodies and headers, where secrets are."""

import logging
import secrets
import time
from collections.abc import Callable
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse

from deals.core.request_id import request_id
from deals.web.middleware.limits import client_address

logger = logging.getLogger("repodesk.requests")


class LogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        request_id.set(secrets.token_hex(6))
        response = self.get_response(request)
        response["X-Request-ID"] = request_id.get()
        logger.info(
            "%s %s %s %s %s %dms",
            quote(client_address(request), safe=":"),
            request.META.get("REMOTE_USER") or getattr(request, "auth", None) or "-",
            request.method,
            quote(request.path),
            response.status_code,
            (time.monotonic() - started) * 1000,
        )
        return response
