"""Issuing, checking and revoking API tokens."""

import hashlib
import secrets

from django.db import transaction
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
