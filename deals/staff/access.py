"""A user's sign-ins, API tokens and password, and ending each so that it never works again."""

import hashlib
import secrets
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, Token, User


@transaction.atomic
def issue_token(user: User, *, by: User | None = None) -> str:
    secret = f"rd_{secrets.token_urlsafe(32)}"
    token = Token.objects.create(user=user, prefix=secret[:9], digest=_digest(secret))
    audit.record(AuditKind.ACCESS, AuditAction.TOKEN_ISSUED, actor=by, subject=f"{user} {token}")
    return secret


@transaction.atomic
def revoke_token(token: Token, *, by: User | None = None) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        subject = f"{token.user} {token}"
        audit.record(AuditKind.ACCESS, AuditAction.TOKEN_REVOKED, actor=by, subject=subject)


def revoke_tokens(user: User, *, by: User | None = None) -> None:
    for token in user.tokens.filter(revoked_at=None):
        revoke_token(token, by=by)


def token_holder(secret: str) -> User | None:
    return User.objects.filter(
        is_active=True, tokens__digest=_digest(secret), tokens__revoked_at=None
    ).first()


def _digest(secret: str) -> str:
    # 256 random bits need no salt or stretching, and without the secret key a token survives
    # a restore on another machine.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def lock_sign_ins(user_id: int) -> None:
    """Until the transaction ends, nobody else ends this user's sign-ins or gives one a new key."""
    User.objects.select_for_update(no_key=True).filter(pk=user_id).first()


@transaction.atomic
def end_sign_ins(user: User) -> None:
    """Delete the rows. A request that is under way would write over anything less."""
    lock_sign_ins(user.pk)
    stored = Session.objects.all()
    own = [each.pk for each in stored if each.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


def were_ended(user_id: int) -> bool:
    was_reset = Q(resets__is_told=False, resets__approved_by__isnull=False)
    return User.objects.filter(Q(is_active=False) | was_reset, pk=user_id).exists()


def expire_links(user: User) -> None:
    now = timezone.now()
    user.resets.filter(expires_at__gt=now).update(expires_at=now)


def end_access_if_switched(*, instance: User, update_fields: Any, **_signal: Any) -> None:
    """End a leaver's access. Do so on their return too, as a stored leaver may have some."""
    if not instance.pk or (update_fields is not None and "is_active" not in update_fields):
        return
    if User.objects.filter(pk=instance.pk).exclude(is_active=instance.is_active).exists():
        end_sign_ins(instance)
        expire_links(instance)
        revoke_tokens(instance, by=getattr(instance, "_history_user", None))


def store_password(user: User, password: str | None) -> None:
    """Store a password that no other user has seen, or None for none. Any open link expires."""
    expire_links(user)
    user.set_password(password)
    user.password_known_to = []
    user.save(update_fields=["password", "password_known_to"])


@transaction.atomic
def change_own_password(user: User, password: str) -> bool:
    """Change a signed-in user's password, unless it has been reset since their request began."""
    unchanged = User.objects.filter(pk=user.pk, password=user.password)
    user.set_password(password)
    if not unchanged.update(password=user.password):
        return False
    record_change(user, by=user)
    return True


def record_change(user: User, *, by: User | None) -> None:
    audit.record(AuditKind.ACCESS, AuditAction.PASSWORD_CHANGED, actor=by, subject=user)
