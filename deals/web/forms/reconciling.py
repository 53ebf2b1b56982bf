from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField, NoteField
from deals.files.form_fields import TableFileField

STATEMENTS_DAY = DayField(
    label=_("Date of the balances"),
    required=False,
    help_text=_("Leave it empty for the file's own date or, if it has none, the last closed day."),
)


class StatementForm(forms.Form):
    file = TableFileField(
        label=_("File"),
        help_text=_(
            "CSV or a workbook of up to 20 MB and 50,000 rows, with the columns bank, asset, "
            "balance and, if you like, account."
        ),
    )
    date = STATEMENTS_DAY


class NoteForm(forms.Form):
    note = NoteField(label=_("Note"))

    def __init__(self, data: Any = None, *, required: bool) -> None:
        super().__init__(data)
        self.fields["note"].required = required
