"""What someone had typed, kept until the form that it belongs in is next opened."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, QueryDict

LONGEST = 100_000
_NEVER_KEPT = ("csrfmiddlewaretoken", "password", "acknowledged", "seen")


def keep(request: HttpRequest, path: str, values: Mapping[str, Any]) -> None:
    pairs = [
        (name, x)
        for name, x in values.items()
        if x is not None and not any(y in name for y in _NEVER_KEPT)
    ]
    if len(text := urlencode(pairs, doseq=True)) <= LONGEST:
        request.session["unsent"] = [path, text]


def take(request: HttpRequest) -> QueryDict:
    path, text = request.session.get("unsent", ("", ""))
    if request.method != "GET" or path != request.path:
        return QueryDict()
    del request.session["unsent"]
    return QueryDict(text)
