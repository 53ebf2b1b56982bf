"""A user's authenticator app, and the lock-out after wrong passwords."""

from axes.utils import reset
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, User


def authenticator_of(user: User) -> TOTPDevice | None:
    device: TOTPDevice | None = TOTPDevice.objects.filter(user=user, confirmed=True).first()
    return device


def pending_authenticator(user: User) -> TOTPDevice:
    """Return the authenticator being set up. It counts only once a code from it is confirmed."""
    pending = TOTPDevice.objects.filter(user=user, confirmed=False).first()
    return pending or TOTPDevice.objects.create(user=user, name="app", confirmed=False)


@transaction.atomic
def confirm_authenticator(device: TOTPDevice) -> None:
    TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
    user = device.user
    audit.record(AuditKind.ACCESS, AuditAction.AUTHENTICATOR_ADDED, actor=user, subject=user)


@transaction.atomic
def remove_authenticator(user: User, *, by: User | None) -> None:
    if authenticator_of(user):
        audit.record(AuditKind.ACCESS, AuditAction.AUTHENTICATOR_REMOVED, actor=by, subject=user)
    TOTPDevice.objects.filter(user=user).delete()


@transaction.atomic
def unlock(user: User, *, by: User | None) -> None:
    if reset(username=user.username):
        audit.record(AuditKind.ACCESS, AuditAction.UNLOCKED, actor=by, subject=user)
