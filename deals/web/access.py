"""Who may open what, and who last used this browser. A route that names no roles is closed."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.middleware.csrf import get_token
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from deals.queries.waiting import waiting_requests
from deals.staff.audiences import PUBLIC, SIGNED_IN, Audience
from deals.staff.authenticators import authenticator_of
from deals.staff.models import Role, User
from deals.web import unsent
from deals.web.frame import Frame
from deals.web.sessions import RENEWED_AT, SessionStore

ADMIN_SITE = (Role.ADMIN, Role.AUDITOR)
"""These roles open a page of the admin site that names no roles of its own."""
RENEW_SESSION_SECONDS = 60
STOP_POLLING = 286
"""htmx stops polling when it gets this status."""
_SALT = "presence"


def in_background(view: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a view that pages call by themselves, so that a call does not count as activity."""
    view.is_background = True  # type: ignore[attr-defined]
    return view


class AccessMiddleware(MiddlewareMixin):
    def process_request(self, request: Any) -> None:
        request.csrf_secret_before = request.META.get("CSRF_COOKIE", "")
        request.frame, request.typed = Frame(request), QueryDict()

    def process_view(self, request: Any, view: Any, *_arguments: Any) -> HttpResponse | None:
        match = request.resolver_match
        audience = getattr(view, "audience", ADMIN_SITE if match.namespace == "admin" else [])
        if audience == PUBLIC or match.namespace == "api":  # The API checks its own tokens.
            return None
        if not request.user.is_authenticated:
            _keep_typing(request, audience, owner=last_user(request))
            return _send_to("sign-in", request)
        request.META["REMOTE_USER"] = request.user.username
        if not getattr(view, "is_background", False):
            _renew(request.session)
        if (step := _step_left(request)) and match.view_name != step:
            _keep_typing(request, audience, owner=request.user.pk)
            return _send_to(step, request)
        if audience != SIGNED_IN:
            if not request.user.roles:
                return _no_role_yet(request)
            _require_one_of(audience, request)
            unsent.bring_back(request)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Nobody can page back through the desk after its user has signed out.
        add_never_cache_headers(response)
        before = getattr(request, "csrf_secret_before", "")
        is_new_secret = request.META.get("CSRF_COOKIE", "") != before
        has_signed_in = request.method == "POST" and is_new_secret and request.user.is_authenticated
        if has_signed_in:
            keep_open_forms_valid(request, response, before=before)
        if request.resolver_match and request.resolver_match.view_name == "sign-out":
            forget_user(response)
        elif has_signed_in or "REMOTE_USER" in request.META:
            note_user(request, response)
        return response


def _require_one_of(audience: Audience, request: Any) -> None:
    if request.user.roles_for(request.method).intersection(audience):
        return
    if Role.AUDITOR in audience and request.user.has_role(Role.AUDITOR):
        raise PermissionDenied(_("An auditor reads the desk, and changes nothing."))
    roles = ", ".join(str(Role(role).label) for role in audience)
    raise PermissionDenied(_("This page is for: %(roles)s.") % {"roles": roles})


def _no_role_yet(request: Any) -> HttpResponse:
    asked = waiting_requests().filter(
        instruction__changes__0__table=User._meta.label_lower,
        instruction__changes__0__id=request.user.pk,
    )
    return render(request, "accounts/no_role.html", {"approval": asked.first()}, status=403)


def _step_left(request: Any) -> str | None:
    """Name the page that the user must still pass to finish signing in, if there is one."""
    if request.user.is_verified():
        return None
    if authenticator_of(request.user):
        return "sign-in-code"
    return "authenticator" if request.frame.desk.requires_totp else None


def _keep_typing(request: HttpRequest, audience: Audience, *, owner: int | None) -> None:
    """Keep a form that was sent while its owner was not, or not yet fully, signed in."""
    is_form = request.method == "POST" and "HX-Request" not in request.headers
    if owner and is_form and audience != SIGNED_IN:  # The account's pages take only secrets.
        values = dict(request.POST.lists())
        unsent.keep(request, request.get_full_path(), values, owner=owner, is_whole=True)


def _send_to(page: str, request: HttpRequest) -> HttpResponse:
    if "HX-Request" in request.headers:  # Reloading would lose what is being typed.
        notice = render_to_string("frame/signed_out.html")
        return HttpResponse(notice, status=STOP_POLLING, headers={"HX-Reswap": "none"})
    return redirect_to_login(request.get_full_path(), reverse(page))


def _renew(session: SessionStore) -> None:
    """Push back the idle time-out, without a write to the database for every page."""
    now = int(time.time())
    if now - session.get(RENEWED_AT, 0) >= RENEW_SESSION_SECONDS:
        session[RENEWED_AT] = now
        session.save_if_free()  # Now, since the sign-in could time out during a long request.


def last_user(request: HttpRequest) -> int | None:
    """Return the id of whoever signed in here and has not signed out.

    A signed cookie outlasts the session to tell. It parts a time-out from a first visit, and names
    the owner of a form that is sent after one.
    """
    number = request.get_signed_cookie(_cookie("seen"), default="", salt=_SALT)
    return int(number) if number else None


def note_user(request: HttpRequest, response: HttpResponse) -> None:
    if last_user(request) != request.user.pk:
        _set(response, "seen", str(request.user.pk))


def forget_user(response: HttpResponse) -> HttpResponse:
    response.delete_cookie(_cookie("seen"))
    return response


def keep_open_forms_valid(request: HttpRequest, response: HttpResponse, *, before: str) -> None:
    """After a sign-in, go back to the CSRF secret `before` it, if that was this user's own.

    Django draws a new secret at each sign-in, so that nobody can plant one beforehand. That also
    expires the forms in every other tab. A secret that was drawn at this same user's last sign-in
    was not planted, so it can stay. Anyone else gets a new one, and cannot send those forms.
    """
    drawn_for = request.get_signed_cookie(_cookie("forms"), default="", salt=_SALT) or ""
    if constant_time_compare(drawn_for, _seal(request, before)):
        request.META["CSRF_COOKIE"] = before
        get_token(request)  # This has the cookie sent again.
    else:
        _set(response, "forms", _seal(request, request.META["CSRF_COOKIE"]))


def _seal(request: HttpRequest, secret: str) -> str:
    return salted_hmac(_SALT, f"{request.user.pk} {secret}", algorithm="sha256").hexdigest()


def _cookie(name: str) -> str:
    return f"{settings.SESSION_COOKIE_NAME}_{name}"


def _set(response: HttpResponse, name: str, value: str) -> None:
    secure = settings.SESSION_COOKIE_SECURE
    flags: dict[str, Any] = {"secure": secure, "httponly": True, "samesite": "Lax"}
    response.set_signed_cookie(_cookie(name), value, salt=_SALT, **flags)
