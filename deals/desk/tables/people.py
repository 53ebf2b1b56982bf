"""Who may ask for a change, who counts as a second person, and the rules for a user's request."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import TableChange
from deals.models import Approval
from deals.reference.changes import POWERS, RowChange
from deals.reference.models import FxRate, Price
from deals.staff import resets
from deals.staff.models import Credential, Reset, Role, User

DAILY_TABLES = (Price, FxRate)


def roles_that_fill(table: type[Model]) -> list[Role]:
    return [Role.ADMIN, Role.OPERATOR] if table in DAILY_TABLES else [Role.ADMIN]


def may_ask(user: User, asked: TableChange) -> bool:
    """An operator may only enter prices and exchange rates, and deletes nothing."""
    is_daily = all(isinstance(change.after, DAILY_TABLES) for change in asked.changes)
    return user.has_role(Role.ADMIN) or (user.has_role(Role.OPERATOR) and is_daily)


def check_resets(
    changes: Sequence[RowChange], *, maker: User | None, approving: Approval | None
) -> None:
    activated = [x.after for x in changes if "is_active" in _gains(x)]
    for reset in _resets(changes):
        if not (reset.user.is_active or reset.user in activated):
            message = _("%(user)s is inactive. Make them active first.")
            raise Refusal("user_inactive", message, user=reset.user)
        if reset.credential != Credential.PASSWORD:
            continue
        if reset.user == maker:
            raise Refusal("own_password", _("Change your own password under “Your account”."))
        if approving and approving.made_at + resets.LIFETIME <= timezone.now():
            message = _(
                "This request is over a day old, so its code has expired. "
                "Reject it, or have it taken back and made again."
            )
            raise Refusal("request_expired", message)


def carry_out_resets(changes: Sequence[RowChange], approval: Approval, *, approver: User) -> None:
    for reset in _resets(changes):
        resets.carry_out(
            reset,
            request_number=approval.pk,
            asked_at=approval.made_at,
            asked_by=approval.maker,
            approved_by=approver,
        )


def objection_to(approver: User, approval: Approval) -> Refusal | None:
    changes = approval.instruction["changes"] if approval.is_table_change else ()
    return _objection(approver, approval.maker, changes)


def _objection(approver: User, maker: User, changes: Sequence[dict[str, Any]]) -> Refusal | None:
    if any(_favours(change, approver) for change in changes):
        message = _(
            "This request is about your own account, so another supervisor must approve it."
        )
        return Refusal("own_account", message)
    if not (shared := maker.usable_by & approver.usable_by):
        return None
    message = _(
        "%(user)s could sign in as both %(maker)s and %(approver)s, having typed a password for "
        "them. Another supervisor must approve this. A reset of that "
        "password puts it right, and so does “repodesk user” on the server."
    )
    return Refusal("same_person", message, user=min(shared), maker=maker, approver=approver)


def require_an_approver(changes: Sequence[RowChange], *, maker: User) -> None:
    """Refuse a reset or a grant that nobody could approve, which would only hold up the close."""
    if not any(isinstance(x.after, Reset) or _gains(x) for x in changes):
        return
    stored = [change.to_json() for change in changes]
    supervisors = User.objects.filter(is_active=True, is_supervisor=True)
    if all(_objection(each, maker, stored) for each in supervisors):
        message = _(
            "No supervisor could approve this, since nobody approves their own request or their "
            "own account. Use “repodesk user” on the server."
        )
        raise Refusal("no_approver", message)


def notes_about(changes: Sequence[RowChange]) -> Iterator[str]:
    """Say what a change to “active” brings with it, which its own row does not show."""
    for user in (x.after for x in changes if "is_active" in _gains(x)):
        about = {"user": user, "roles": formats.some([x.label for x in user.roles]) or "–"}
        if user.last_login or user.has_usable_password():
            yield _("%(user)s comes back with these roles: %(roles)s.") % about
        else:
            yield _("%(user)s is a new account, with these roles: %(roles)s.") % about


def _gains(change: RowChange) -> list[str]:
    if not isinstance(change.after, User):
        return []
    return [name for name, _was, now in change.changed_fields if now == "True"]


def warnings_about(changes: Sequence[RowChange]) -> Iterator[str]:
    supervisors = User.objects.filter(is_active=True, is_supervisor=True)
    for was, now in ((x.before, x.after) for x in changes if isinstance(x.before, User)):
        leaves = now and was.has_role(Role.SUPERVISOR) and not now.has_role(Role.SUPERVISOR)
        if leaves and not supervisors.exclude(pk=was.pk).exists():
            message = _(
                "%(user)s is the last active supervisor. Without one, nobody can approve a request "
                "or close the day. Only “repodesk user” on the server can then add one."
            )
            yield message % {"user": was}


def shared_password_warnings() -> Iterator[str]:
    if users := [user for user in User.objects.filter(is_active=True) if user.password_known_to]:
        message = _(
            "An administrator typed a password for %(users)s. They cannot approve that "
            "administrator's requests, or each other's, until their passwords are reset. If that "
            "leaves no supervisor to approve a reset, use “repodesk user” on the server."
        )
        yield message % {"users": formats.some(users, 20)}


def _resets(changes: Sequence[RowChange]) -> list[Reset]:
    return [change.after for change in changes if isinstance(change.after, Reset)]


def _favours(change: dict[str, Any], user: User) -> bool:
    was, now = change["before"], change["after"]
    if change["table"] == Reset._meta.label_lower:
        return bool(now["user_id"] == user.pk)
    is_theirs = change["table"] == User._meta.label_lower and change["id"] == user.pk
    return is_theirs and any(now.get(name) and not was.get(name) for name in POWERS)
