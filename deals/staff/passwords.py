"""Storing a password, and remembering who else has seen it."""

from django.db import transaction

from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, User
from deals.staff.sign_ins import expire_links


def store_password(user: User, password: str | None, *, typed_by: User | None) -> None:
    """Store a password, or None to leave the user without one. Any open link expires.

    `typed_by` is the administrator who chose it. It is None for the shell, and for users who have
    proved themselves with a link and a code.
    """
    expire_links(user)
    user.set_password(password)
    note_typist(user, typed_by)
    user.save(update_fields=["password", "password_known_to"])


def note_typist(user: User, typist: User | None) -> None:
    user.password_known_to = sorted(typist.usable_by - {user.username}) if typist else []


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
