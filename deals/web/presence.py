"""Who last used this browser. Two signed cookies outlast the session to tell."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from django.utils.crypto import constant_time_compare, salted_hmac

_SALT = "presence"


def last_user(request: HttpRequest) -> int | None:
    """Return the id of whoever signed in here and has not signed out.

    This tells a time-out from a first visit, and names the owner of a form that is sent after one.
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
    response.set_signed_cookie(
        _cookie(name), value, salt=_SALT, secure=secure, httponly=True, samesite="Lax"
    )
