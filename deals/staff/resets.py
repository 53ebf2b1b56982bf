"""A reset, after which only the user can choose the new password.

Ani asks to reset Sari's password, and is shown a code. Budi approves, and is shown a link. Sari
needs both, so neither Ani nor Budi can become Sari alone. Neither secret is stored: each is
worked out from the desk's secret key when it is shown or checked.
"""

from datetime import datetime, timedelta
from typing import Any

from django.contrib.auth.hashers import check_password
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.staff import audit, authenticators
from deals.staff.access import end_sign_ins, record_change, revoke_tokens, store_password
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, Credential, Reset, User

LIFETIME = timedelta(days=1)
"""The link and the code both expire this long after the request, when the code is first shown."""
MOST_WRONG_CODES = 5
CODE_DIGITS = 10


class _Links(PasswordResetTokenGenerator):
    key_salt = "deals.staff.resets.link"

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        # Even a user with no password has a random value there, which each reset replaces.
        return f"{user.pk}{user.password}{timestamp}"


def link_token(reset: Reset) -> str:
    return f"{reset.pk}-{_Links().make_token(reset.user)}"


def code_for(request_number: int, *, expires_at: datetime) -> str:
    request = f"{request_number} {int(expires_at.timestamp())}"
    digest = salted_hmac("deals.staff.resets.code", request, algorithm="sha256").hexdigest()
    digits = f"{int(digest, 16) % 10**CODE_DIGITS:0{CODE_DIGITS}d}"
    return f"{digits[:5]} {digits[5:]}"


def open_resets() -> QuerySet[Reset]:
    return Reset.objects.select_related("user", "asked_by", "approved_by").filter(
        expires_at__gt=timezone.now(), wrong_codes__lt=MOST_WRONG_CODES, user__is_active=True
    )


def reset_of_link(token: str) -> Reset | None:
    number, _dash, proof = token.partition("-")
    if not (number.isascii() and number.isdecimal() and len(number) <= 15):
        return None
    reset = open_resets().filter(pk=number).first()
    return reset if reset and _Links().check_token(reset.user, proof) else None


def carry_out(
    reset: Reset, *, request_number: int, asked_at: datetime, asked_by: User, approved_by: User
) -> None:
    """Take the credential away. The caller holds the desk's lock."""
    user = reset.user
    reset.request_number, reset.asked_by = request_number, asked_by
    reset.approved_by, reset.approved_at = approved_by, timezone.now()
    end_sign_ins(user)
    if reset.credential == Credential.AUTHENTICATOR:
        authenticators.remove_authenticator(user, by=asked_by)
    else:
        reset.expires_at, reset.old_password = asked_at + LIFETIME, user.password
        # A new user has lost nothing, so there is nothing to tell them.
        reset.is_told = not (user.last_login or user.has_usable_password() or user.tokens.exists())
        store_password(user, None)
        authenticators.forget_pending_authenticator(user)
        audit.record(AuditKind.ACCESS, AuditAction.PASSWORD_RESET, actor=asked_by, subject=user)
        revoke_tokens(user, by=asked_by)
    reset.save()


def choose_password(token: str, *, code: str, password: str) -> None:
    """Store the user's own choice, if the link and the code belong to one open reset."""
    with transaction.atomic():
        # Under a lock, so that the link works once and every wrong code is counted.
        if reset := reset_of_link(token):
            Reset.objects.select_for_update().get(pk=reset.pk)
            User.objects.select_for_update(no_key=True).get(pk=reset.user_id)
        if not (reset := reset_of_link(token)):
            raise Refusal("link_expired", _("This link no longer works."))
        user = reset.user
        if _is_code_of(reset, code):
            store_password(user, password)
            record_change(user, by=user)
            authenticators.unlock(user, by=user)
            return
        reset.wrong_codes += 1
        reset.save(update_fields=["wrong_codes"])
        audit.record(AuditKind.ACCESS, AuditAction.WRONG_CODE, actor=None, subject=user)
    message = _("That code is wrong. Tries left: %(count)s.")
    raise Refusal("wrong_code", message, count=MOST_WRONG_CODES - reset.wrong_codes)


def take_untold(user: User) -> list[Reset]:
    if untold := list(user.resets.filter(is_told=False).exclude(approved_by=None).order_by("pk")):
        user.resets.filter(pk__in=[x.pk for x in untold]).update(is_told=True, old_password="")
    return untold


def reset_that_ended(username: str, password: str) -> Reset | None:
    """Return the reset that took this very password away, if the user has not signed in since."""
    untold = Reset.objects.filter(user__username=username, user__is_active=True, is_told=False)
    reset = untold.filter(credential=Credential.PASSWORD).order_by("pk").first()
    return reset if reset and check_password(password, reset.old_password) else None


def _is_code_of(reset: Reset, typed: str) -> bool:
    assert reset.request_number
    assert reset.expires_at
    code = code_for(reset.request_number, expires_at=reset.expires_at)
    return constant_time_compare(_digits(typed), _digits(code))


def _digits(code: str) -> str:
    return "".join(filter(str.isdecimal, code))
