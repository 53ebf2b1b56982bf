"""Serving nothing on a database that is unfit, and no download that could pass for whole."""

from collections.abc import Callable
from tempfile import TemporaryFile

from django.http import FileResponse, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.core.guards import missing_guards
from deals.core.schema import version_fault
from deals.web.errors import error_response, rules_are_off


class SoundnessMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        self.was_fit = False

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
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
        if is_download and has_no_chunks and isinstance(response, StreamingHttpResponse):
            return _with_length(response)
        return response


def _refusal(request: HttpRequest) -> HttpResponseBase | None:
    if missing_guards():
        return rules_are_off(request)
    if not version_fault():
        return None
    message = _(
        "The database belongs to another version of Repodesk, so the desk has stopped. "
        "An administrator must install the newest version here, and run “repodesk init”."
    )
    return error_response(request, 503, "wrong_version", _("The desk has stopped"), message)


def _with_length(response: StreamingHttpResponse) -> FileResponse:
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
    sized = FileResponse(whole)
    for name, value in response.items():
        sized[name] = value
    sized.cookies = response.cookies
    return sized
