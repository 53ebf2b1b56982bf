"""Marking a route with the roles that may open it. The access middleware enforces the mark."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from django.urls import URLPattern

from deals.staff.models import Role

PUBLIC = "public"
SIGNED_IN = "signed-in"
"""A route with this role is open to anyone who is signed in, whatever their roles."""

Audience = Collection[Role] | str


def open_to(audience: Audience, *routes: URLPattern) -> list[URLPattern]:
    for route in routes:
        route.callback = _marked(route.callback, audience)
    return list(routes)


def _marked(view: Callable[..., Any], audience: Audience) -> Callable[..., Any]:
    @wraps(view)
    def marked(*args: Any, **kwargs: Any) -> Any:
        return view(*args, **kwargs)

    marked.audience = audience  # type: ignore[attr-defined]
    return marked
