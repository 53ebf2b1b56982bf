"""The error pages. They read nothing from the database, which may be what failed."""

import sys
from typing import Any

from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.core import database
from deals.core.guards import missing_guards
from deals.core.request_id import request_id
from deals.core.schema import rehearse_writes, schema_fault
from deals.ledger.days import find_business_date

RETRY_SECONDS = 5


def error_response(
    request: HttpRequest, status: int, code: str, title: Any, text: Any, wait: int = 0, **more: Any
) -> HttpResponse:
    """The client may try again after `wait` seconds."""
    headers = {"Retry-After": str(wait)} if wait else {}
    if request.path.startswith("/api/"):
        return JsonResponse({"code": code, "message": text}, status=status, headers=headers)
    context = {"title": title, "message": text, "request_id": request_id.get(), **more}
    return HttpResponse(render_to_string("error.html", context), status=status, headers=headers)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = _("The request could not be read, or names a host that this desk does not serve.")
    return error_response(request, 400, "bad_request", _("Bad request"), message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = str(exception) or _("That cannot be done here, whatever your roles.")
    return error_response(request, 403, "forbidden", _("Not allowed"), message)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    is_outdated = reason.endswith("incorrect.")
    if is_outdated and request.path == reverse("sign-in"):
        # Someone signed in from another tab since this one opened, so it asks again.
        return redirect(request.get_full_path())
    message = _(
        "Nothing was saved. Someone else may have signed in with this browser, or its cookies "
        "are off. Go back, reload the page and try again."
    )
    return error_response(request, 403, "stale_form", _("This form has expired"), message)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = _("There is nothing at this address.")
    return error_response(request, 404, "not_found", _("Not found"), message)


def server_error(request: HttpRequest) -> HttpResponse:
    if not database.is_outage(sys.exception()):
        message = _("Nothing was half done. Give your administrator the request number below.")
        return error_response(request, 500, "server_error", _("Something went wrong"), message)
    database.drop_connection()
    title, again = _("The database is unavailable"), None
    if request.path.startswith("/api/"):
        message = database.advice_for_programs()
    elif request.method != "POST":
        message = _("It is busy, full or out of reach. Reload this page in a moment.")
    elif request.POST.get("key"):
        title, again = _("The desk cannot tell whether this was saved"), request.POST.lists()
        message = _(
            "The database did not answer. Do not type it again, which could do it twice. "
            "Send it again from here: if it did get through, you are shown its result."
        )
    else:
        title = _("The desk cannot tell whether this was saved")
        message = _("The database did not answer. Look before you do it again.")
    return error_response(request, 503, "unavailable", title, message, RETRY_SECONDS, again=again)


def health(request: HttpRequest) -> HttpResponse:
    """Tell a load balancer whether this server can reach a desk, and safely write to it."""
    try:
        rehearse_writes()
        is_up = bool(find_business_date()) and not (schema_fault() or missing_guards())
    except Error:
        is_up = False
    if not is_up:
        database.drop_connection()
    return JsonResponse({"status": "ok" if is_up else "unavailable"}, status=200 if is_up else 503)
