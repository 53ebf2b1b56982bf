"""A file of the opening book, and what a person can state about how it is written."""

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField
from deals.files.form_fields import (
    TableFileField,
    date_order_field,
    decimal_mark_field,
    encoding_field,
    fractions_field,
    sheet_field,
)
from deals.files.tables.inputs import Options


class FileForm(forms.Form):
    file = TableFileField(label=_("File"))
    date = DayField(
        label=_("Counts from"),
        required=False,
        help_text=_("Leave it empty for the desk's first day. Give a day for a bank that joins."),
    )


class OptionsForm(forms.Form):
    upload = forms.UUIDField(widget=forms.HiddenInput)
    date = forms.DateField(required=False, widget=forms.HiddenInput)
    date_order = date_order_field()
    decimal_mark = decimal_mark_field()
    fractions = fractions_field()
    sheet = sheet_field()
    encoding = encoding_field()

    def options(self) -> Options:
        return Options(**{name: x for name, x in self.cleaned_data.items() if name != "upload"})
