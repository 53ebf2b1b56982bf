"""Ending a user's sign-ins and API tokens, so that they never work again."""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.utils import timezone

from deals.staff.models import User
from deals.staff.tokens import revoke_tokens

WAS_ENDED = "was_ended"
"""An ended sign-in holds only this key, so that the sign-in page does not call it a time-out."""


def end_sign_ins(user: User) -> None:
    live = Session.objects.filter(expire_date__gt=timezone.now())
    own = [each.pk for each in live if each.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).update(
        session_data=Session.objects.encode({WAS_ENDED: True})
    )


def expire_links(user: User) -> None:
    now = timezone.now()
    user.resets.filter(expires_at__gt=now).update(expires_at=now)


def end_access_if_switched(*, instance: User, update_fields: Any, **_signal: Any) -> None:
    """End a leaver's access. Do so again on their return, since earlier releases did not."""
    if not instance.pk or (update_fields is not None and "is_active" not in update_fields):
        return
    if User.objects.filter(pk=instance.pk).exclude(is_active=instance.is_active).exists():
        end_sign_ins(instance)
        expire_links(instance)
        revoke_tokens(instance, by=getattr(instance, "_history_user", None))
