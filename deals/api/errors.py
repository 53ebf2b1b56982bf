"""Every failure as a status, a code and a message."""

import logging
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import PermissionDenied, RequestDataTooBig, SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from ninja.errors import AuthenticationError, HttpError, ValidationError
from pydantic import BaseModel, Field

from deals.core import database
from deals.core.refusal import Refusal, Unaccepted

RETRY_AFTER_SECONDS = 2
MAX_FAULTS_SHOWN = 10

logger = logging.getLogger(__name__)


class Error(BaseModel):
    code: str = Field(description="For programs.", examples=["insufficient_funds"])
    message: str = Field(description="For people: the cause and the way out.")
    warnings: list[str] = Field([], description="With the code `warnings`: what to accept.")


ERRORS: dict[Any, Any] = dict.fromkeys((401, 403, 404, 409, 413, 422, 429, 503), Error)


def reply_to(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case Unaccepted():
            message = _("Nothing was saved. To go on, send it again with `accept_warnings: true`.")
            body = {"code": error.code, "message": message, "warnings": error.warnings}
            return JsonResponse(body, status=409)
        case Refusal():
            return _reply(422 if error.code == "invalid" else 409, error.code, error.message)
        case AuthenticationError():
            message = _("Send a valid token in the header “Authorization: Bearer TOKEN”.")
            return _reply(401, "unauthorized", message, {"WWW-Authenticate": "Bearer"})
        case PermissionDenied():
            return _reply(403, "forbidden", str(error))
        case Http404():
            return _reply(404, "not_found", str(error))
        case ValidationError():
            return _reply(422, "invalid", _describe(error.errors[:MAX_FAULTS_SHOWN]))
        case HttpError():  # Ninja raises this one for a body that does not parse.
            message = _("The body is not valid JSON: %(cause)s.") % {"cause": error.__cause__}
            return _reply(422, "invalid", message)
        case RequestDataTooBig():
            return _reply(413, "too_large", _("The request is too large."))
        case SuspiciousOperation():
            return _reply(422, "invalid", _("The request has too many parameters."))
    return _failure(request, error)


@csrf_exempt
def unknown_route(request: HttpRequest) -> HttpResponse:
    return _reply(404, "not_found", _("There is no such route. /api/v1/docs lists them."))


def _failure(request: HttpRequest, error: Exception) -> HttpResponse:
    if database.is_outage(error):
        logger.error("The database is unavailable: %s", error)
        database.drop_connection()
        message = database.advice_for_programs()
        return _reply(503, "unavailable", message, {"Retry-After": str(RETRY_AFTER_SECONDS)})
    logger.error("%s %r failed.", request.method, request.path, exc_info=error)
    return _reply(500, "server_error", _("The server failed. Its log has the cause."))


def _describe(faults: Iterable[dict[str, Any]]) -> str:
    sentences = []
    for fault in faults:
        source, *names = fault["loc"]
        # Within a body, the first name is only that of the view's argument.
        place = ".".join(map(str, names[1:] if source == "body" else names)) or source
        cause = fault["ctx"]["error"] if fault["type"] == "value_error" else fault["msg"]
        sentences.append(f"{place}: {cause.rstrip('.')}.")
    return " ".join(sentences)


def _reply(status: int, code: str, message: str, headers: Any = None) -> HttpResponse:
    return JsonResponse({"code": code, "message": message}, status=status, headers=headers)
