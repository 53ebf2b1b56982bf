"""A user's authenticator app, and the lock-out after wrong passwords or codes."""

from datetime import timedelta
from typing import Any

from axes.models import AccessAttempt
from axes.utils import reset
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, AuditRecord, User

BETWEEN_UNLOCKS = timedelta(days=1)
"""Each unlocking allows more guesses at the password, so they are spaced out."""


def authenticator_of(user: User) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user.pk, confirmed=True).first()


def pending_authenticator(user: User, *, key: str) -> TOTPDevice:
    """Return the authenticator being set up. It counts only once a code from it is confirmed."""
    pending = TOTPDevice.objects.filter(user=user, confirmed=False, key=key).first()
    return pending or TOTPDevice.objects.create(user=user, name="app", confirmed=False, key=key)


def forget_pending_authenticator(user: User) -> None:
    """Drop a key that was shown but never confirmed, since whoever had the password saw it."""
    TOTPDevice.objects.filter(user=user, confirmed=False).delete()


@transaction.atomic
def confirm_authenticator(device: TOTPDevice) -> None:
    TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
    user = device.user
    forget_pending_authenticator(user)
    audit.record(AuditKind.ACCESS, AuditAction.AUTHENTICATOR_ADDED, actor=user, subject=user)


@transaction.atomic
def remove_authenticator(user: User, *, by: User | None) -> None:
    if authenticator_of(user):
        audit.record(AuditKind.ACCESS, AuditAction.AUTHENTICATOR_REMOVED, actor=by, subject=user)
    TOTPDevice.objects.filter(user=user).delete()


@transaction.atomic
def unlock(user: User, *, by: User | None) -> None:
    if is_locked_out(user):
        audit.record(AuditKind.ACCESS, AuditAction.UNLOCKED, actor=by, subject=user)
    slowed = TOTPDevice.objects.filter(user=user)
    slowed.update(throttling_failure_count=0, throttling_failure_timestamp=None)
    reset(username=user.username)


def is_locked_out(user: User) -> bool:
    return bool(with_sign_in_state(User.objects.filter(pk=user.pk)).get().is_locked_out)


def record_lock_out(*, username: str | None, **_signal: Any) -> None:
    """Record a lock-out once, though every try during it sends this signal again."""
    recent = AuditRecord.objects.filter(at__gt=timezone.now() - settings.AXES_COOLOFF_TIME)
    either = (AuditAction.LOCKED_OUT, AuditAction.UNLOCKED)
    turns = recent.filter(subject=username, action__in=either)
    last = turns.order_by("pk").values_list("action", flat=True).last()
    if last != AuditAction.LOCKED_OUT and User.objects.filter(username=username).exists():
        audit.record(AuditKind.ACCESS, AuditAction.LOCKED_OUT, actor=None, subject=username)


def was_unlocked_lately(user: User) -> bool:
    recent = AuditRecord.objects.filter(at__gt=timezone.now() - BETWEEN_UNLOCKS)
    unlocks = recent.filter(action=AuditAction.UNLOCKED, subject=user.username)
    return unlocks.exclude(actor=None).exclude(actor=user).exists()


def with_sign_in_state(users: QuerySet[User]) -> QuerySet[Any]:
    attempts = AccessAttempt.objects.filter(
        username=OuterRef("username"), attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME
    )
    failures = attempts.order_by().values("username").annotate(count=Sum("failures_since_start"))
    slowed = TOTPDevice.objects.filter(confirmed=True, throttling_failure_count__gt=0)
    waiting = [device.user_id for device in slowed if not device.verify_is_allowed()[0]]
    has_failed = Exists(failures.filter(count__gte=settings.AXES_FAILURE_LIMIT))
    return users.annotate(
        is_locked_out=has_failed | Q(pk__in=waiting),
        has_authenticator=Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)),
    )
