"""Storing a password."""

from django.db import transaction

from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, User
from deals.staff.sign_ins import expire_links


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
