"""Refusing a request that is too large or too frequent, before any work is done on it."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import count

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import Resolver404, resolve, reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from deals.files.body_limits import ORDINARY, limit_of
from deals.web.errors import error_response, wrong_method

SIGN_INS_A_MINUTE = 120


class LimitsMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        checks = (_has_no_length, _too_large, _too_frequent, _holds_null)
        return next(filter(None, (check(request) for check in checks)), None)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Django and Ninja refuse a wrong method by themselves, and not in the desk's usual form.
        if response.status_code == 405:
            return wrong_method(request, response["Allow"])
        return response


def client_address(request: HttpRequest) -> str:
    # The last address is the one that the desk's own proxy added. A client can forge the others.
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_HTTPS_PROXY else ""
    return forwarded.rpartition(",")[2].strip()[:45] or request.META.get("REMOTE_ADDR", "")


def _has_no_length(request: HttpRequest) -> HttpResponse | None:
    """Refuse a chunked body with no length, which Django would take for empty.

    nginx and `serve` give each body its length.
    """
    if "Transfer-Encoding" not in request.headers or request.META.get("CONTENT_LENGTH"):
        return None
    message = _("Send the body with a Content-Length, not in chunks. Nothing was saved.")
    return error_response(request, 411, "length_required", _("Bad request"), message)


def _too_large(request: HttpRequest) -> HttpResponse | None:
    stated = str(request.META.get("CONTENT_LENGTH", ""))
    length, limit = int(stated[:20]) if stated.isdecimal() else 0, ORDINARY
    if length > limit.size:
        with suppress(Resolver404):
            limit = limit_of(resolve(request.path_info).func)
    if length <= limit.size:
        return None
    message = _("The limit is %(megabytes)s MB. Nothing was saved.") % {
        "megabytes": limit.megabytes
    }
    return error_response(request, 413, "too_large", _("Too large"), message)


def _too_frequent(request: HttpRequest) -> HttpResponse | None:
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
    values = {"limit": limit, "seconds": 60 - second}
    response = error_response(
        request, 429, "too_many_requests", _("Too many requests"), message % values
    )
    response["Retry-After"] = str(values["seconds"])
    return response


@lru_cache(maxsize=2)
def _counters(_minute: int) -> defaultdict[tuple[str, str], Iterator[int]]:
    """Count a minute's requests. It forgets the whole minute later, and no address before that."""
    return defaultdict(partial(count, 1))


def _holds_null(request: HttpRequest) -> HttpResponse | None:
    """Refuse an address with a null character, which PostgreSQL cannot even search for.

    The API checks its own input.
    """
    has_null = "\0" in request.path or "%00" in request.META.get("QUERY_STRING", "")
    if not has_null or request.path.startswith("/api/"):
        return None
    message = _("The address holds a null character.")
    return error_response(request, 400, "bad_request", _("Bad request"), message)
