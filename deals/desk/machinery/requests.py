"""The role that a request needs, and the key that gives a repeat the first answer."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.validators import storable_text
from deals.desk.drafting.values import checked
from deals.models import Approval, Event, Receipt
from deals.staff.models import Role, User

MAX_KEY_LENGTH = 200


def require_role(user: User, role: Role) -> None:
    if not user.has_role(role):
        raise PermissionDenied(_("This needs the role “%(role)s”.") % {"role": role.label})


@dataclass(frozen=True)
class Request:
    """Look a request up by its key only while holding its lock."""

    user: User | None
    key: str | None
    content: Any

    def __post_init__(self) -> None:
        checked(storable_text, self.key or "")
        if len(self.key or "") > MAX_KEY_LENGTH:
            message = _("A request key has at most %(most)s characters.")
            raise Refusal("invalid", message, most=MAX_KEY_LENGTH)

    @property
    def fingerprint(self) -> str:
        content = json.dumps(self.content, sort_keys=True, default=str)
        return hashlib.sha256(content.encode()).hexdigest()

    def earlier_receipt(self) -> Receipt | None:
        if not (self.key and self.user):
            return None
        receipt = Receipt.objects.filter(user=self.user.pk, key=self.key).first()
        if receipt and receipt.fingerprint != self.fingerprint:
            raise _key_reused()
        return receipt

    def keep_receipt(
        self, result: Event | Approval | None = None, *, notes: Sequence[str] = ()
    ) -> None:
        if result:
            result.notes = notes
        if not self.key:
            return
        receipt = Receipt(user=self.user, key=self.key, fingerprint=self.fingerprint, notes=notes)
        if isinstance(result, Approval):
            receipt.approval = result
        else:
            receipt.event = result
        try:
            receipt.save()
        except IntegrityError:
            # The key raced in with another bank's request, which holds another lock.
            raise _key_reused() from None


def _key_reused() -> Refusal:
    message = _("This request key was already used for a different request. Start a new one.")
    return Refusal("key_reused", message)
