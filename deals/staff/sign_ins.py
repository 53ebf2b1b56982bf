"""Ending a user's sign-ins and API tokens, so that they never work again."""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from deals.staff.models import User
from deals.staff.tokens import revoke_tokens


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
    """Tell whether a change to their account has signed the user out since they last signed in."""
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
