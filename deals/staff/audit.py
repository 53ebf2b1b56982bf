"""Writing the audit trail."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.notation import plain_number
from deals.staff.models import AuditKind, AuditRecord, User

Change = tuple[str, str, str]


class AuditAction(models.TextChoices):
    ADDED = "added", _("Added")
    CHANGED = "changed", _("Changed")
    DELETED = "deleted", _("Deleted")
    IMPORTED = "imported", _("Imported")
    REQUESTED = "requested", _("Approval requested")
    APPROVED = "approved", _("Approved")
    REJECTED = "rejected", _("Rejected")
    TAKEN_BACK = "taken-back", _("Taken back")
    REVIEWED = "reviewed", _("Reviewed")
    FLAGGED = "flagged", _("Flagged")
    SIGNED_IN = "signed-in", _("Signed in")
    SIGNED_OUT = "signed-out", _("Signed out")
    SIGN_IN_FAILED = "sign-in-failed", _("Sign-in failed")
    PASSWORD_CHANGED = "password-changed", _("Password changed")
    PASSWORD_RESET = "password-reset", _("Password reset")
    WRONG_CODE = "wrong-code", _("Wrong code for a new password")
    LOCKED_OUT = "locked-out", _("Locked out")
    UNLOCKED = "unlocked", _("Unlocked")
    TOKEN_ISSUED = "token-issued", _("API token issued")
    TOKEN_REVOKED = "token-revoked", _("API token revoked")
    AUTHENTICATOR_ADDED = "authenticator-added", _("Authenticator added")
    AUTHENTICATOR_REMOVED = "authenticator-removed", _("Authenticator removed")


def record(
    kind: AuditKind,
    action: str,
    *,
    actor: User | None,
    subject: object = "",
    changes: Iterable[Change] = (),
    **columns: Any,
) -> None:
    """`columns` are any of the record's `deal_number`, `table` and `note`."""
    about = {"subject": str(subject)[:200], "changes": list(changes)}
    AuditRecord.objects.create(kind=kind, action=action, actor=actor, **about, **columns)


def record_sign_in(*, user: User, **_signal: Any) -> None:
    record(AuditKind.ACCESS, AuditAction.SIGNED_IN, actor=user, subject=user)


def record_sign_out(*, user: User | None, **_signal: Any) -> None:
    if user:
        record(AuditKind.ACCESS, AuditAction.SIGNED_OUT, actor=user, subject=user)


def record_failed_sign_in(*, credentials: dict[str, Any], **_signal: Any) -> None:
    # An unknown name is left out: it is often a password typed into the wrong box.
    user = User.objects.filter(username=credentials.get("username", "")).first()
    record(AuditKind.ACCESS, AuditAction.SIGN_IN_FAILED, actor=None, subject=user or "")


def record_table_edit(*, instance: models.Model, history_instance: Any, **_signal: Any) -> None:
    action, before, after = AuditAction.CHANGED, None, history_instance
    if history_instance.history_type == "+":
        # The desk says which row a dated row takes over from, so that the trail shows both.
        action, before = AuditAction.ADDED, getattr(instance, "_replaces", None)
    elif history_instance.history_type == "-":
        action, before, after = AuditAction.DELETED, history_instance, None
    else:
        versions = type(history_instance).objects.filter(id=instance.pk).order_by("-pk")
        before = versions.filter(pk__lt=history_instance.pk).first()
    if changes := row_changes(history_instance.tracked_fields, before, after):
        by, reason = history_instance.history_user, history_instance.history_change_reason
        about = {"table": instance._meta.label_lower, "note": reason or ""}
        record(AuditKind.TABLE, action, actor=by, subject=instance, changes=changes, **about)


def row_changes(fields: Iterable[Any], before: object, after: object) -> list[Change]:
    pairs = (
        (field.name, _as_text(before, field.name), _as_text(after, field.name))
        for field in fields
        if not field.primary_key
    )
    return [(name, old, new) for name, old, new in pairs if old != new]


def _as_text(row: object, name: str) -> str:
    value = getattr(row, name, None)
    if isinstance(value, Decimal):
        return plain_number(value)
    if isinstance(value, list):
        return ", ".join(value)
    return "" if value is None else str(value)
