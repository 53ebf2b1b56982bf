"""What every request passes first: the log, the limits, and a check that the database is fit."""

import logging
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import count
from tempfile import TemporaryFile
from urllib.parse import quote

from django import http
from django.conf import settings
from django.urls import Resolver404, resolve, reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from deals.core.guards import missing_guards
from deals.core.request_id import request_id
from deals.core.schema import version_fault
from deals.files.uploads import ORDINARY, limit_of
from deals.web.errors import error_response

logger = logging.getLogger("repodesk.requests")
SIGN_INS_A_MINUTE = 120


class LogMiddleware:
    """A line leaves out the query, the body and the headers, where secrets are."""

    def __init__(self, get_response: Callable[[http.HttpRequest], http.HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: http.HttpRequest) -> http.HttpResponse:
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


class LimitsMiddleware(MiddlewareMixin):
    def process_request(self, request: http.HttpRequest) -> http.HttpResponse | None:
        checks = (_has_no_length, _too_large, _too_frequent, _holds_null)
        return next(filter(None, (check(request) for check in checks)), None)

    def process_response(
        self, request: http.HttpRequest, response: http.HttpResponse
    ) -> http.HttpResponse:
        # Django and Ninja refuse a wrong method by themselves, and not in the desk's usual form.
        if response.status_code != 405:
            return response
        message = _("This address takes %(allowed)s, not %(method)s. Nothing was saved.")
        message %= {"allowed": response["Allow"], "method": request.method}
        refusal = error_response(request, 405, "method_not_allowed", _("Bad request"), message)
        refusal["Allow"] = response["Allow"]
        return refusal


def client_address(request: http.HttpRequest) -> str:
    # The last address is the one that the desk's own proxy added. A client can forge the others.
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_HTTPS_PROXY else ""
    return forwarded.rpartition(",")[2].strip()[:45] or request.META.get("REMOTE_ADDR", "")


def _has_no_length(request: http.HttpRequest) -> http.HttpResponse | None:
    """Refuse a chunked body with no length, which Django would take for empty.

    nginx and `serve` give each body its length.
    """
    if "Transfer-Encoding" not in request.headers or request.META.get("CONTENT_LENGTH"):
        return None
    message = _("Send the body with a Content-Length, not in chunks. Nothing was saved.")
    return error_response(request, 411, "length_required", _("Bad request"), message)


def _too_large(request: http.HttpRequest) -> http.HttpResponse | None:
    stated = str(request.META.get("CONTENT_LENGTH", ""))
    length, limit = int(stated[:20]) if stated.isdecimal() else 0, ORDINARY
    if length > limit.size:
        with suppress(Resolver404):
            limit = limit_of(resolve(request.path_info).func)
    if length <= limit.size:
        return None
    message = _("The limit is %(megabytes)s MB. Nothing was saved.")
    message %= {"megabytes": limit.megabytes}
    return error_response(request, 413, "too_large", _("Too large"), message)


def _too_frequent(request: http.HttpRequest) -> http.HttpResponse | None:
    """Refuse a client over the limit. Each process counts for itself, to spare the database."""
    kind, limit = "any", settings.REQUESTS_A_MINUTE
    if not limit:
        return None
    if request.method == "POST" and request.path == reverse("sign-in"):
        kind, limit = "sign-in", min(limit, SIGN_INS_A_MINUTE)
    minute, second = divmod(int(time.time()), 60)
    if next(_counters(minute)[kind, client_address(request)]) <= limit:
        return None
    message = _("The limit is %(limit)s requests a minute. Try again in %(seconds)s seconds.")
    message %= {"limit": limit, "seconds": 60 - second}
    title = _("Too many requests")
    return error_response(request, 429, "too_many_requests", title, message, wait=60 - second)


@lru_cache(maxsize=2)
def _counters(_minute: int) -> defaultdict[tuple[str, str], Iterator[int]]:
    """Count a minute's requests. It forgets the whole minute later, and no address before that."""
    return defaultdict(partial(count, 1))


def _holds_null(request: http.HttpRequest) -> http.HttpResponse | None:
    """Refuse an address with a null character, which PostgreSQL cannot even search for.

    The API checks its own input.
    """
    has_null = "\0" in request.path or "%00" in request.META.get("QUERY_STRING", "")
    if not has_null or request.path.startswith("/api/"):
        return None
    message = _("The address holds a null character.")
    return error_response(request, 400, "bad_request", _("Bad request"), message)


class SoundnessMiddleware:
    """This serves nothing on an unfit database, and no download that could pass for whole."""

    def __init__(self, get_response: Callable[[http.HttpRequest], http.HttpResponseBase]) -> None:
        self.get_response = get_response
        self.was_fit = False

    def __call__(self, request: http.HttpRequest) -> http.HttpResponseBase:
        is_read = request.method in ("GET", "HEAD")
        # /healthz makes this check itself.
        if not (is_read and (self.was_fit or request.path == reverse("health"))):
            refusal = _refusal(request)
            self.was_fit = not refusal
            if refusal:
                return refusal
        response = self.get_response(request)
        is_download = "Content-Disposition" in response
        has_no_chunks = request.META.get("SERVER_PROTOCOL") == "HTTP/1.0"
        if is_download and has_no_chunks and isinstance(response, http.StreamingHttpResponse):
            return _with_length(response)
        return response


def _refusal(request: http.HttpRequest) -> http.HttpResponseBase | None:
    if missing_guards():
        message = _(
            "The database rules that protect the books are off, so the desk has stopped. "
            "An administrator must run “repodesk init”, then “repodesk verify”."
        )
        return error_response(request, 503, "rules_off", _("The desk has stopped"), message)
    if version_fault():
        message = _(
            "The database belongs to another version of Repodesk, so the desk has stopped. "
            "An administrator must install the newest version here, and run “repodesk init”."
        )
        return error_response(request, 503, "wrong_version", _("The desk has stopped"), message)
    return None


def _with_length(response: http.StreamingHttpResponse) -> http.FileResponse:
    """Spool a download to a file, so that it is sent with its length.

    In HTTP/1.0, which nginx speaks by default, only a length tells an end from a break.
    """
    whole = TemporaryFile()  # noqa: SIM115 (the reply closes it)
    try:
        whole.writelines(response)
    except BaseException:
        whole.close()
        raise
    whole.seek(0)
    sized = http.FileResponse(whole)
    for name, value in response.items():
        sized[name] = value
    sized.cookies = response.cookies
    return sized
