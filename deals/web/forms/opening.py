"""A file of the opening book, and the day that its rows count from."""

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField
from deals.files.form_fields import TableFileField

COUNTS_FROM = DayField(
    label=_("Counts from"),
    required=False,
    help_text=_("Leave it empty for the desk's first day. Give a day for a bank that joins."),
)


class FileForm(forms.Form):
    file = TableFileField(label=_("File"))
    date = COUNTS_FROM
