"""The error pages. They read nothing from the database, which may be what failed."""

import sys

from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from deals.core.request_id import request_id
from deals.ledger.days import find_business_date

RETRY_SECONDS = 5


def error_response(
    request: HttpRequest, status: int, code: str, title: str, message: str
) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"code": code, "message": message}, status=status)
    context = {"title": title, "message": message, "request_id": request_id.get()}
    return HttpResponse(render_to_string("error.html", context), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = _("The request could not be read, or names a host that this desk does not serve.")
    return error_response(request, 400, "bad_request", _("Bad request"), message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = str(exception) or _("That cannot be done here, whatever your roles.")
    return error_response(request, 403, "forbidden", _("Not allowed"), message)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("Nothing was saved. Go back, reload the page and try again, with cookies on.")
    return error_response(request, 403, "stale_form", _("This form has expired"), message)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = _("There is nothing at this address.")
    return error_response(request, 404, "not_found", _("Not found"), message)


def server_error(request: HttpRequest) -> HttpResponse:
    if not isinstance(sys.exception(), OperationalError | InterfaceError):
        message = _("Nothing was half done. Give your administrator the request number below.")
        return error_response(request, 500, "server_error", _("Something went wrong"), message)
    message = _(
        "The database is busy, full or out of reach. Try again in a moment by reloading this "
        "page. That is safe: if your action did get through just before, it is not done twice."
    )
    response = error_response(request, 503, "unavailable", _("Nothing was saved"), message)
    response["Retry-After"] = str(RETRY_SECONDS)
    return response


def health(request: HttpRequest) -> HttpResponse:
    """For a load balancer: whether this server can reach a desk."""
    try:
        is_up = find_business_date() is not None
    except (OperationalError, InterfaceError):
        connection.close()
        is_up = False
    return JsonResponse({"status": "ok" if is_up else "unavailable"}, status=200 if is_up else 503)
