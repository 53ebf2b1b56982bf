from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.forms import SetPasswordForm
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.authenticators import record_lock_out
from deals.staff.models import AuditKind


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
            audit.record(
                AuditKind.ACCESS, AuditAction.SIGN_IN_FAILED, actor=None, subject=device.user
            )
            if device.throttling_failure_count >= settings.AXES_FAILURE_LIMIT:
                record_lock_out(username=device.user.username)
        raise ValidationError(_("That code is wrong or already used. Type the app's current one."))


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    # An unsent form is kept without the fields that have "password" in their names.
    password_code = forms.CharField(
        label=_("Code"),
        max_length=30,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off", "autofocus": True}),
    )
    field_order = ["password_code"]
