"""Handing a page what was typed on it before. `core/typed.py` puts that into its fields."""

from typing import Any

from django.conf import settings
from django.http import QueryDict
from django.utils import translation
from django.utils.deprecation import MiddlewareMixin

from deals.web import unsent
from deals.web.middleware.access import may_keep_typing


class UnsentMiddleware(MiddlewareMixin):
    """This runs after the access check, so it sees only a user who may open the page."""

    def process_view(self, request: Any, view: Any, *_arguments: Any) -> None:
        request.typed = QueryDict()
        if may_keep_typing(request, view):
            request.never_kept = unsent.NEVER_KEPT.pattern
            # A tick stands for its warnings' words, though another tab has changed the language.
            if (language := request.POST.get("seen_in", "")) in dict(settings.LANGUAGES):
                translation.activate(language)
            if kept := unsent.take(request):
                request.unsent, request.typed = kept, QueryDict(kept.values)
