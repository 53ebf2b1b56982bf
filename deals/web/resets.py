"""What the pages say of a reset: to its maker, to its approver, and to the user."""

from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from deals.models import Approval
from deals.staff import resets
from deals.staff.models import Credential, Reset, User
from deals.web.request import DeskRequest


@dataclass
class Handover:
    """A handover is what one viewer of a request may pass on to the user: never both secrets."""

    user: User
    is_password: bool
    expires_at: datetime
    is_live: bool = False
    code: str = ""
    link: str = ""


def handover_for(request: DeskRequest, approval: Approval) -> Handover | None:
    changes = approval.instruction["changes"] if approval.is_table_change else []
    asked = next((x["after"] for x in changes if x["table"] == Reset._meta.label_lower), None)
    if not asked:
        return None
    handover = Handover(
        user=User.objects.get(pk=asked["user_id"]),
        is_password=asked["credential"] == Credential.PASSWORD,
        expires_at=approval.made_at + resets.LIFETIME,
    )
    if not handover.is_password:
        return handover
    reset = resets.open_resets().filter(request_number=approval.pk).first()
    handover.is_live = bool(reset) or (approval.is_waiting and timezone.now() < handover.expires_at)
    if handover.is_live and request.user == approval.maker:
        handover.code = resets.code_for(approval.pk, expires_at=handover.expires_at)
    elif reset and request.user == reset.approved_by:
        # A browser keeps what follows the # to itself, so no proxy can log the token.
        address = f"{reverse('new-password')}#link={resets.link_token(reset)}"
        handover.link = request.build_absolute_uri(address)
    return handover


def explanation_of(reset: Reset) -> str:
    if reset.credential == Credential.PASSWORD:
        message = _(
            "Your password was reset on %(when)s, which ended your sign-ins and API tokens. "
            "%(maker)s asked for that, and %(approver)s approved it."
        )
    else:
        message = _(
            "Your authenticator app was removed on %(when)s, which ended your sign-ins. "
            "%(maker)s asked for that, and %(approver)s approved it."
        )
    when = date_format(timezone.localtime(reset.approved_at), "DATETIME_FORMAT")
    return message % {"when": when, "maker": reset.asked_by, "approver": reset.approved_by}
