from copy import copy
from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from deals import desk
from deals.admin.base import PlainList, ReadOnly, WithHistory
from deals.admin.site import site
from deals.reference.changes import POWERS, RowChange
from deals.reference.models import DeskSettings
from deals.staff import audit, authenticators
from deals.staff.audit import AuditAction
from deals.staff.models import ROLE_FIELDS, AuditKind, Token, User
from deals.staff.tokens import revoke_token

ROLES = list(ROLE_FIELDS.values())


@admin.register(User, site=site)
class UserAdmin(WithHistory, DjangoUserAdmin[User]):
    list_display = ["username", "first_name", "last_name", *ROLES, "is_active", "last_login"]
    list_filter = [*ROLES, "is_active"]
    filter_horizontal = ()
    actions = ["unlock", "remove_authenticator"]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email"]}),
        (_("Roles"), {"fields": [*ROLES, "is_active"]}),
    ]
    add_fieldsets = [
        (None, {"fields": ["username", "password1", "password2"]}),
        (_("Roles"), {"fields": ROLES}),
    ]

    def save_model(self, request: Any, obj: User, form: Any, change: bool) -> None:
        """Save a user. Under strict controls, new roles wait but a deactivation does not."""
        if not DeskSettings.load().strict_controls:
            return super().save_model(request, obj, form, change)
        wanted = {name: getattr(obj, name) for name in POWERS}
        held = User.objects.get(pk=obj.pk) if change else User()
        vars(obj).update({name: getattr(held, name) for name in POWERS})
        obj.is_active &= wanted["is_active"]
        super().save_model(request, obj, form, change)
        vars(after := copy(obj)).update(wanted)
        if (asked := RowChange(obj, after)).differences:
            approval = desk.commit(desk.TableChange([asked]), by=request.user)
            message = _("The roles of %(user)s wait for a supervisor, as request %(request)s.")
            self.message_user(request, message % {"user": obj, "request": approval}, "warning")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # The records must keep saying who did what. A leaver is made inactive.
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if obj is None:
            return []
        # Administrators cannot lock themselves out, so the desk always has one.
        return ["username", "is_staff", "is_active"] if obj == request.user else ["username"]

    @admin.action(description=_("Unlock after wrong passwords"), permissions=["change"])
    def unlock(self, request: Any, users: QuerySet[User]) -> None:
        for user in users:
            authenticators.unlock(user, by=request.user)
        self.message_user(request, _("They can try to sign in again."))

    @admin.action(description=_("Remove the authenticator app"), permissions=["change"])
    def remove_authenticator(self, request: Any, users: QuerySet[User]) -> None:
        for user in users:
            authenticators.remove_authenticator(user, by=request.user)
        self.message_user(request, _("They can set up another authenticator app."))

    def log_change(self, request: Any, obj: User, message: Any) -> Any:
        if request.resolver_match.url_name == "auth_user_password_change":
            action = AuditAction.PASSWORD_CHANGED
            audit.record(AuditKind.ACCESS, action, actor=request.user, subject=obj)
        return super().log_change(request, obj, message)


@admin.register(Token, site=site)
class TokenAdmin(ReadOnly, PlainList):
    list_display = ["prefix", "user", "created_at", "revoked_at"]
    search_fields = ["prefix", "user__username"]
    actions = ["revoke"]

    def has_revoke_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("staff.change_token")

    @admin.action(description=_("Revoke the selected tokens"), permissions=["revoke"])
    def revoke(self, request: Any, tokens: QuerySet[Token]) -> None:
        for token in tokens:
            revoke_token(token, by=request.user)
        self.message_user(request, _("The tokens no longer work."))
