"""Bringing a form back as it was typed. No view or template has to ask for it."""

from typing import Any

from django.http import HttpResponse, QueryDict
from django.utils.deprecation import MiddlewareMixin

from deals.web import unsent
from deals.web.middleware.access import may_keep_typing
from deals.web.refilling import refilled


class UnsentMiddleware(MiddlewareMixin):
    """This runs after the access check, so it sees only a user who may open the page."""

    def process_view(self, request: Any, view: Any, *_arguments: Any) -> None:
        request.typed = QueryDict()
        if may_keep_typing(request, view):
            request.never_kept = unsent.NEVER_KEPT.pattern
            if kept := unsent.take(request):
                request.unsent, request.typed = kept, QueryDict(kept.values)

    def process_response(self, request: Any, response: HttpResponse) -> HttpResponse:
        kept = getattr(request, "unsent", None)
        if kept and not response.streaming and "text/html" in response.get("Content-Type", ""):
            response.content = refilled(response.text, request.typed, is_whole=kept.is_whole)
        return response
