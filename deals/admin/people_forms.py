"""The forms for adding a user and for changing one."""

from copy import copy

from django import forms
from django.contrib.auth.forms import UsernameField
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import require_accepted
from deals.desk.tables.people import warnings_about
from deals.reference.changes import RowChange
from deals.staff.models import User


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
    warnings: list[str] = []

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
