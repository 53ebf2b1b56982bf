"""What someone had typed, kept until they next open the page that it belongs on."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote, urlencode, urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils import translation
from django.views.decorators.http import require_POST

from deals.web.frame import DeskRequest

LONGEST = 500_000
LONGEST_ADDRESS = 2000
MOST_FORMS = 5
NEVER_KEPT = re.compile(
    "^(csrfmiddlewaretoken|otp_token|accept_warnings|closing|fingerprint|seen.*)$|password"
)
"""These fields are secrets, or vouch for what one page showed. unsent.js reads this pattern too."""

_SESSION_KEY = "unsent_forms"


class Unsent(NamedTuple):
    owner: int | None
    address: str
    values: str
    is_whole: bool

    def belongs_on(self, request: HttpRequest) -> bool:
        address = urlsplit(self.address)
        is_same_query = not address.query or QueryDict(address.query) == request.GET
        return unquote(address.path) == request.path and is_same_query


def keep(
    request: HttpRequest,
    address: str,
    values: Mapping[str, Any],
    *,
    owner: int | None = None,
    is_whole: bool = False,
) -> None:
    """Keep the values for their `owner`, who is the user unless nobody is signed in."""
    pairs = [(name, x) for name, x in values.items() if not (x is None or NEVER_KEPT.search(name))]
    if len(text := urlencode(pairs, doseq=True)) <= LONGEST:
        others = [x for x in kept(request) if x.address != address]
        newest = Unsent(owner or request.user.pk, address, text, is_whole)
        request.session[_SESSION_KEY] = [*others, newest][-MOST_FORMS:]


def bring_back(request: Any) -> None:
    """Hand a page what its user typed on it, which `core/typed.py` puts into its fields."""
    request.never_kept = NEVER_KEPT.pattern
    # A tick stands for its warnings' words, though another tab has changed the language.
    if (language := request.POST.get("seen_in", "")) in dict(settings.LANGUAGES):
        translation.activate(language)
    if request.method != "GET" or "HX-Request" in request.headers:
        return
    own = [x for x in kept(request) if x.owner == request.user.pk]  # Anyone else's is thrown away.
    left = [x for x in own if not x.belongs_on(request)]
    if left != kept(request):
        request.session[_SESSION_KEY] = left
    if typed := next((x for x in reversed(own) if x.belongs_on(request)), None):
        request.unsent, request.typed = typed, QueryDict(typed.values)


def kept(request: HttpRequest) -> list[Unsent]:
    return [Unsent(*each) for each in request.session.get(_SESSION_KEY, [])]


@require_POST
def hand_in(request: DeskRequest) -> HttpResponse:
    """Take a form from unsent.js that only the server can draw again, as one with more rows."""
    values = QueryDict(request.POST.get("values", ""))
    address = "/" + request.POST.get("address", "")[:LONGEST_ADDRESS].lstrip("/\t\r\n")
    keep(request, address, dict(values.lists()), is_whole=True)
    return HttpResponse(status=204)
