"""The forms for adding a user, changing one, and typing a password for one."""

from copy import copy
from typing import Any

from django import forms
from django.contrib.auth.forms import SetPasswordMixin, UsernameField
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import require_acknowledged
from deals.desk.tables.people import warnings_about
from deals.reference.changes import RowChange
from deals.staff.models import User


class UserWithoutPasswordForm(forms.ModelForm[User]):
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
    warnings: list[str] = []

    def _post_clean(self) -> None:
        before = copy(self.instance)
        super()._post_clean()  # type: ignore[misc]
        if self.errors:
            return
        self.warnings = list(warnings_about([RowChange(before, self.instance)]))
        try:
            require_acknowledged(self.warnings, self.data.get("acknowledged", ""))
        except Refusal as refusal:
            self.add_error(None, refusal.message)


class TypedPasswordForm(SetPasswordMixin, forms.Form):  # type: ignore[type-arg]
    password1, password2 = SetPasswordMixin.create_password_fields()

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        self.user = user

    def clean(self) -> Any:
        self.validate_passwords()
        self.validate_password_for_user(self.user)
        return super().clean()
