"""Signing in, and a user's own password and authenticator."""

from base64 import b32encode
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import SetPasswordForm
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals.core.refusal import Refusal
from deals.staff import audit, authenticators, resets
from deals.staff.access import change_own_password, were_ended
from deals.staff.audit import AuditAction
from deals.staff.authenticators import record_lock_out
from deals.staff.models import AuditKind, Credential, Reset
from deals.web import access, unsent
from deals.web.errors import error_response
from deals.web.frame import DeskRequest

LINK = "password_link"
NEW_KEY = "new_authenticator_key"


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Six-digit code"),
        max_length=12,
        widget=forms.TextInput(
            {"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}
        ),
    )

    def __init__(self, data: Any, *, device: TOTPDevice) -> None:
        super().__init__(data)
        self.device = device

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"].replace(" ", "")
        with transaction.atomic():
            # Under a lock, so that a code works once and every wrong one lengthens the wait.
            device = TOTPDevice.objects.select_for_update().get(pk=self.device.pk)
            is_allowed, why_not = device.verify_is_allowed()
            if not is_allowed:
                message = _(
                    "Too many wrong codes. Try again after %(when)s, "
                    "or ask an administrator to unlock your name."
                )
                when = date_format(timezone.localtime(why_not["locked_until"]), "j M Y, H:i:s")
                raise ValidationError(message, params={"when": when})
            device.drift = 0  # Some stored apps have one, which the library would still apply.
            if device.verify_token(code):
                return code
            user = device.user
            audit.record(AuditKind.ACCESS, AuditAction.SIGN_IN_FAILED, actor=None, subject=user)
            if device.throttling_failure_count >= settings.AXES_FAILURE_LIMIT:
                record_lock_out(username=user.username)
        raise ValidationError(_("That code is wrong or already used. Type the app's current one."))


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    # An unsent form is kept without the fields that have "password" in their names.
    password_code = forms.CharField(
        label=_("Code"),
        max_length=30,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off", "autofocus": True}),
    )
    field_order = ["password_code"]


class SignIn(auth_views.LoginView):
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        request = self.request
        last_user = None if request.user.is_authenticated else access.last_user(request)
        about = {
            "has_timed_out": bool(last_user),
            "was_ended": last_user and were_ended(last_user),
            "is_kept": bool(unsent.kept(request)),
        }
        return super().get_context_data(**kwargs) | about

    def form_valid(self, form: Any) -> HttpResponse:
        self.request.session.clear_expired()
        # A new sign-in never inherits an earlier one's code.
        self.request.session.pop(django_otp.DEVICE_ID_SESSION_KEY, None)
        for reset in resets.take_untold(form.get_user()):
            messages.warning(self.request, explanation_of(reset))
        return super().form_valid(form)

    def form_invalid(self, form: Any) -> HttpResponse:
        name, password = (form.cleaned_data.get(x, "") for x in ("username", "password"))
        if reset := resets.reset_that_ended(name, password):
            way_out = _("Choose a new one with the link and the code that they have for you.")
            is_chosen = reset.user.has_usable_password()
            form.errors.clear()
            form.add_error(None, f"{explanation_of(reset)} {'' if is_chosen else way_out}")
        return super().form_invalid(form)


class ChangePassword(auth_views.PasswordChangeView):
    template_name = "accounts/password.html"

    def form_valid(self, form: Any) -> HttpResponse:
        # Django's form would save the whole user, and so undo a reset or a change of roles that
        # came while the password was being checked.
        if not change_own_password(form.user, form.cleaned_data["new_password1"]):
            return redirect("sign-in")
        update_session_auth_hash(self.request, form.user)
        messages.success(self.request, _("Your password is changed."))
        return redirect("today")


@sensitive_post_parameters()
def new_password(request: HttpRequest) -> HttpResponse:
    """Let someone choose a password, with the approver's link and the maker's code."""
    is_link = "link" in request.POST
    token = (request.POST["link"] if is_link else request.session.get(LINK, "")).strip()
    token = token.rpartition("#link=")[2]
    if not (reset := resets.reset_of_link(token)):
        request.session.pop(LINK, None)
        is_dead = bool(token) or request.method == "POST"
        return render(request, "accounts/new_password.html", {"is_dead": is_dead})
    if is_link:
        request.session[LINK] = token
        return redirect("new-password")
    form = NewPasswordForm(reset.user, request.POST or None)
    if form.is_valid():
        code, password = form.cleaned_data["password_code"], form.cleaned_data["new_password1"]
        try:
            resets.choose_password(token, code=code, password=password)
        except Refusal as refusal:
            form.add_error("password_code", refusal.message)
        else:
            logout(request)  # It may be a colleague's browser.
            messages.success(request, _("Your password is saved. Sign in with it."))
            return access.forget_user(redirect("sign-in"))
    reset = resets.reset_of_link(token)
    context = {"form": form, "reset": reset, "is_dead": not reset}
    return render(request, "accounts/new_password.html", context)


def locked_out(request: HttpRequest, *_details: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    message = _(
        "There were too many wrong passwords for this name. "
        "Wait %(minutes)s minutes, or ask an administrator to unlock it."
    ) % {"minutes": seconds // 60}
    return error_response(request, 429, "locked_out", _("Locked out"), message, wait=seconds)


def sign_in_code(request: DeskRequest) -> HttpResponse:
    device = authenticators.authenticator_of(request.user)
    if not device:
        return _go_on(request)
    form = CodeForm(request.POST or None, device=device)
    if form.is_valid():
        request.session.cycle_key()
        django_otp.login(request, device)
        return _go_on(request)
    return render(request, "accounts/code.html", {"form": form})


def authenticator(request: DeskRequest) -> HttpResponse:
    if authenticators.authenticator_of(request.user):
        return render(request, "accounts/authenticator.html")
    # The key is stored only when a code is sent for it, so that opening the page writes no row.
    device = TOTPDevice(user=request.user)
    device.key = request.session.setdefault(NEW_KEY, device.key)
    if request.method == "POST":
        device = authenticators.pending_authenticator(request.user, key=device.key)
    form = CodeForm(request.POST or None, device=device)
    if form.is_valid():
        authenticators.confirm_authenticator(device)
        del request.session[NEW_KEY]
        django_otp.login(request, device)
        messages.success(request, _("From now on, signing in asks for a code from your app."))
        return _go_on(request)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
    context = {"form": form, "picture": picture, "secret": b32encode(device.bin_key).decode()}
    return render(request, "accounts/authenticator.html", context)


def _go_on(request: HttpRequest) -> HttpResponse:
    address = request.GET.get("next", "")
    is_ours = address.startswith("/") and url_has_allowed_host_and_scheme(address, None)
    return redirect(address if is_ours else "today")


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
