"""Signing in, and a user's own password and authenticator."""

from base64 import b32encode
from typing import Any

import django_otp
import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from deals.staff import audit, authenticators
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind
from deals.web.errors import error_response
from deals.web.forms.accounts import CodeForm
from deals.web.middleware.access import was_signed_in
from deals.web.request import DeskRequest


class SignIn(auth_views.LoginView):
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        request = self.request
        has_timed_out = was_signed_in(request) and not request.user.is_authenticated
        about = {"has_timed_out": has_timed_out, "is_kept": "unsent" in request.session}
        return super().get_context_data(**kwargs) | about

    def form_valid(self, form: Any) -> HttpResponse:
        self.request.session.clear_expired()
        # A new sign-in never inherits an earlier one's code.
        self.request.session.pop(django_otp.DEVICE_ID_SESSION_KEY, None)
        return super().form_valid(form)


class ChangePassword(auth_views.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("today")

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        user = form.user
        audit.record(AuditKind.ACCESS, AuditAction.PASSWORD_CHANGED, actor=user, subject=user)
        messages.success(self.request, _("Your password is changed."))
        return response


def locked_out(request: HttpRequest, *_details: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    message = _(
        "There were too many wrong passwords for this name. "
        "Wait %(minutes)s minutes, or ask an administrator to unlock it."
    ) % {"minutes": seconds // 60}
    response = error_response(request, 429, "locked_out", _("Locked out"), message)
    response["Retry-After"] = str(seconds)
    return response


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
    device = authenticators.pending_authenticator(request.user)
    form = CodeForm(request.POST or None, device=device)
    if form.is_valid():
        authenticators.confirm_authenticator(device)
        django_otp.login(request, device)
        messages.success(request, _("From now on, signing in asks for a code from your app."))
        return _go_on(request)
    context = {
        "form": form,
        "picture": segno.make(device.config_url).svg_data_uri(scale=4, light="#fff"),
        "secret": b32encode(device.bin_key).decode(),
    }
    return render(request, "accounts/authenticator.html", context)


def _go_on(request: HttpRequest) -> HttpResponse:
    address = request.GET.get("next", "")
    is_ours = address.startswith("/") and url_has_allowed_host_and_scheme(address, None)
    return redirect(address if is_ours else "today")
