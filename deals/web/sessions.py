"""Django's sign-ins, kept so that reading a page never waits for a writer.

Opening a page can change its session: it pushes back the time-out, or uses up a kept form. If the
database cannot take that at once, a signed cookie carries the change until a later request can.
"""

import json
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from django.conf import settings
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions import middleware
from django.contrib.sessions.backends import db
from django.contrib.sessions.backends.base import UpdateError
from django.core import signing
from django.db import DatabaseError, transaction
from django_otp import DEVICE_ID_SESSION_KEY

from deals.core.database import without_waiting
from deals.staff.access import lock_sign_ins

RENEWED_AT = "renewed_at"
LONGEST_COOKIE = 1200
"""nginx takes 4 kB of a reply's headers, of which messages may use half."""

_IDENTITY = {SESSION_KEY, HASH_SESSION_KEY, DEVICE_ID_SESSION_KEY}


class SessionStore(db.SessionStore):
    is_reading = False
    carried = ""
    """It holds the cookie, if the browser sent one."""
    stored: dict[str, Any]

    def load(self) -> dict[str, Any]:
        self.stored = super().load()
        changes = {}
        if self.carried:
            with suppress(signing.BadSignature):
                changes, self.modified = self._signer().unsign_object(self.carried), True
        return {key: value for key, value in (self.stored | changes).items() if value is not None}

    def changes(self) -> dict[str, Any]:
        """Return what differs from the stored session, with None for what was removed."""
        keys = sorted({*self.keys(), *self.stored})
        return {key: self.get(key) for key in keys if self.get(key) != self.stored.get(key)}

    def to_carry(self) -> str:
        return self._signer().sign_object(self.changes(), compress=True)

    def _signer(self) -> signing.Signer:
        """Changes count only for the very session that they were made to, as it then stood."""
        return signing.Signer(salt=json.dumps([self.session_key, self.stored], sort_keys=True))

    def save_if_free(self) -> None:
        with suppress(UpdateError, DatabaseError):  # Nor should a full disk stop anyone reading.
            with without_waiting():
                self.save()
            self.stored, self.modified = dict(self.items()), False

    def get_expiry_date(self, **options: Any) -> datetime:
        """Count from the user's last activity, however late that is saved."""
        if renewed_at := self.get(RENEWED_AT):
            options.setdefault("modification", datetime.fromtimestamp(renewed_at, UTC))
        return super().get_expiry_date(**options)

    def delete(self, session_key: str | None = None) -> None:
        if not self.is_reading:
            return super().delete(session_key)
        # A read deletes only a session whose password has changed, which is dead either way.
        with suppress(DatabaseError), without_waiting():
            super().delete(session_key)

    @transaction.atomic
    def cycle_key(self) -> None:
        """Django copies a session to its new key, which would revive one that was just ended."""
        if user_id := self.get(SESSION_KEY):
            lock_sign_ins(user_id)
            if not self.exists(self.session_key or ""):
                return self.flush()
        super().cycle_key()


class SessionMiddleware(middleware.SessionMiddleware):
    def process_request(self, request: Any) -> None:
        super().process_request(request)
        request.session.is_reading = request.method in ("GET", "HEAD")
        request.session.carried = request.COOKIES.get(_cookie(), "")

    def process_response(self, request: Any, response: Any) -> Any:
        if response.status_code < 500:  # Django saves nothing after a failure either.
            _set_carried(request, response, _save_or_carry(request))
        return super().process_response(request, response)


def _save_or_carry(request: Any) -> str:
    """Return the cookie's new value. What fits in neither place is left to Django, which waits."""
    session: SessionStore = request.session
    if not session.accessed:
        return session.carried
    if session.modified and _may_be_carried(request):
        session.save_if_free()
        if session.modified and len(carried := session.to_carry()) <= LONGEST_COOKIE:
            session.modified = False
            return carried
    return ""


def _set_carried(request: Any, response: Any, carried: str) -> None:
    if carried != request.session.carried:
        secure, age = settings.SESSION_COOKIE_SECURE, None if carried else 0
        response.set_cookie(_cookie(), carried, age, secure=secure, httponly=True, samesite="Lax")


def _may_be_carried(request: Any) -> bool:
    """A new session must be stored, and so must a form's change to who is signed in."""
    session = request.session
    sent = request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")
    if session.is_empty() or session.session_key != sent:
        return False
    return bool(session.is_reading or _IDENTITY.isdisjoint(session.changes()))


def _cookie() -> str:
    return f"{settings.SESSION_COOKIE_NAME}_unsaved"
