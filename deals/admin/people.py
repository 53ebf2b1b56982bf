"""The users and their API tokens."""

from copy import copy
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.contrib.auth.forms import UsernameField
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext_lazy as _

from deals import desk
from deals.admin.base import PlainList, WithHistory, render_page, site, tell_it_waits
from deals.core.refusal import Refusal, require_accepted
from deals.desk.tables.people import warnings_about
from deals.files.downloads import download_as
from deals.files.lists import roles_sheet
from deals.models import Approval
from deals.reference.changes import POWERS, RowChange
from deals.staff import authenticators, resets
from deals.staff.access import revoke_token
from deals.staff.models import ROLE_FIELDS, Credential, Reset, Token, User

ROLES = list(ROLE_FIELDS.values())
NO_PASSWORD_HERE = _(
    "Nobody chooses a password for another. Saving asks a supervisor for the roles, and gives you "
    "a code for the new user."
)


class NewUserForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["username"]
        field_classes = {"username": UsernameField}

    def clean_username(self) -> str:
        name: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=name).exists():
            raise forms.ValidationError(_("A user with that username already exists."))
        return name

    def save(self, commit: bool = True) -> User:
        self.instance.set_unusable_password()
        return super().save(commit)


class UserForm(forms.ModelForm[User]):
    def _post_clean(self) -> None:
        before = copy(self.instance)
        super()._post_clean()  # type: ignore[misc]
        if self.errors:
            return
        self.warnings = list(warnings_about([RowChange(before, self.instance)]))
        try:
            require_accepted(self.warnings, self.data.get("accept_warnings", ""))
        except Refusal as refusal:
            self.add_error(None, refusal.message)


@admin.register(User, site=site)
class UserAdmin(WithHistory, DjangoUserAdmin[User]):
    form = UserForm
    list_display = [
        *("username", "full_name", "role_names", "is_active"),
        *("authenticator", "sign_in_state", "last_login"),
    ]
    list_filter = [*ROLES, "is_active"]
    filter_horizontal = ()
    actions = ["unlock", "remove_authenticator"]
    fieldsets = [
        (None, {"fields": ["username", "first_name", "last_name", "email"]}),
        (_("Roles"), {"fields": [*ROLES, "is_active"]}),
    ]
    add_form = NewUserForm
    add_fieldsets = [
        (None, {"fields": ["username"], "description": NO_PASSWORD_HERE}),
        (_("Roles"), {"fields": ROLES}),
    ]

    def get_urls(self) -> list[URLPattern]:
        roles = path("roles/", site.admin_view(_roles_view), name="staff_user_roles")
        return [roles, *super().get_urls()]

    def get_queryset(self, request: HttpRequest) -> Any:
        users = authenticators.with_sign_in_state(super().get_queryset(request))
        return users.annotate(has_link=Exists(resets.open_resets().filter(user=OuterRef("pk"))))

    @admin.display(description=_("name"), ordering="first_name")
    def full_name(self, user: User) -> str:
        return user.get_full_name()

    @admin.display(description=_("Roles"))
    def role_names(self, user: User) -> str:
        return ", ".join(str(x.label) for x, field in ROLE_FIELDS.items() if getattr(user, field))

    @admin.display(description=_("Authenticator app"), ordering="has_authenticator")
    def authenticator(self, user: Any) -> Any:
        return _("Yes") if user.has_authenticator else _("No")

    @admin.display(description=_("Password"))
    def sign_in_state(self, user: Any) -> Any:
        if user.is_locked_out:
            return _("Locked out")
        if user.has_link:
            return _("To be chosen, with a link and a code")
        if not user.has_usable_password():
            return _("None yet")
        if user.password_known_to:
            return _("Typed by %(users)s") % {"users": ", ".join(user.password_known_to)}
        return _("Set")

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refusal as refusal:
            messages.error(request, refusal.message)
            return redirect(request.get_full_path())

    def save_model(self, request: Any, obj: User, form: Any, change: bool) -> None:
        """Save a user. New roles wait, but a deactivation does not. A new user starts inactive."""
        wanted = {name: getattr(obj, name) for name in POWERS}
        held = User.objects.get(pk=obj.pk) if change else User(is_active=False)
        vars(obj).update({name: getattr(held, name) for name in POWERS})
        obj.is_active &= wanted["is_active"]
        super().save_model(request, obj, form, change)
        vars(after := copy(obj)).update(wanted)
        asked = [roles] if (roles := RowChange(obj, after)).changed_fields else []
        has_way_in = obj.has_usable_password() or resets.open_resets().filter(user=obj).exists()
        if asked and after.is_active and not (has_way_in or obj.tokens.exists()):
            asked.append(_reset(obj, Credential.PASSWORD))
        request.approval = _ask(request, asked) if asked else None
        is_stopped = held.is_active and not obj.is_active
        if change and asked and (is_stopped or set(form.changed_data) - set(POWERS)):
            messages.success(request, _("What needs no approval is saved."))

    def response_add(self, request: Any, obj: User, post_url_continue: Any = None) -> HttpResponse:
        return tell_it_waits(request, request.approval)

    def response_change(self, request: Any, obj: User) -> HttpResponse:
        if request.approval:
            return tell_it_waits(request, request.approval)
        return super().response_change(request, obj)

    def user_change_password(self, request: Any, id: str, form_url: str = "") -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        if not (user := self.get_object(request, id)):
            raise Http404
        if user == request.user:
            return redirect("password")
        asked = [_reset(user, Credential.PASSWORD)]
        title, problem = _("Reset the password of %(user)s") % {"user": user}, ""
        try:
            if request.method == "POST":
                return tell_it_waits(request, _ask(request, asked))
            desk.plan(desk.TableChange(asked), by=request.user)
        except Refusal as refusal:
            problem = refusal.message
        context = {"subject": user, "problem": problem}
        return render_page(request, "admin/staff/user/reset.html", title, **context)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # The records must keep saying who did what. A leaver is made inactive.
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if obj is None:
            return []
        # Administrators cannot lock themselves out, so the desk always has one.
        return ["username", "is_staff", "is_active"] if obj == request.user else ["username"]

    @admin.action(description=_("Unlock after wrong passwords or codes"), permissions=["change"])
    def unlock(self, request: Any, users: QuerySet[User]) -> None:
        for user in users:
            if not authenticators.is_locked_out(user):
                messages.info(request, _("%(user)s is not locked out.") % {"user": user})
            elif authenticators.was_unlocked_lately(user):
                message = _(
                    "%(user)s can be unlocked only once in 24 hours. The lock-out ends by itself."
                )
                messages.error(request, message % {"user": user})
            else:
                authenticators.unlock(user, by=request.user)
                messages.success(request, _("%(user)s can try to sign in again.") % {"user": user})

    @admin.action(description=_("Remove the authenticator app"), permissions=["change"])
    def remove_authenticator(self, request: Any, users: QuerySet[User]) -> None:
        waits = _("Removing the app of %(user)s waits for a supervisor, as request %(request)s.")
        for user in users:
            if not authenticators.authenticator_of(user):
                messages.info(request, _("%(user)s has no authenticator app.") % {"user": user})
                continue
            try:
                approval = _ask(request, [_reset(user, Credential.AUTHENTICATOR)])
                messages.info(request, waits % {"user": user, "request": approval})
            except Refusal as refusal:
                messages.error(request, refusal.message)


@admin.register(Token, site=site)
class TokenAdmin(PlainList):
    list_display = ["prefix", "user", "created_at", "revoked_at"]
    search_fields = ["prefix", "user__username"]
    actions = ["revoke"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    def has_revoke_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("staff.change_token")

    @admin.action(description=_("Revoke the selected tokens"), permissions=["revoke"])
    def revoke(self, request: Any, tokens: QuerySet[Token]) -> None:
        for token in tokens:
            revoke_token(token, by=request.user)
        self.message_user(request, _("The tokens no longer work."))


def _roles_view(request: HttpRequest) -> HttpResponseBase:
    return download_as(request.GET.get("format", "csv"), "roles", roles_sheet())


def _reset(user: User, credential: Credential) -> RowChange:
    return RowChange(None, Reset(user=user, credential=credential.value))


def _ask(request: Any, changes: list[RowChange]) -> Approval:
    # The user's form has had its warnings accepted, under the same lock.
    approval = desk.commit(desk.TableChange(changes), by=request.user, accepted=True)
    assert approval
    return approval
