from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField, NoteField
from deals.files.form_fields import TableFileField, decimal_mark_field, encoding_field, sheet_field
from deals.files.tables.inputs import Options


class StatementForm(forms.Form):
    file = TableFileField(
        label=_("File"),
        help_text=_(
            "CSV or a workbook of up to 20 MB and 50,000 rows, with the columns bank, asset, "
            "balance and, if you like, account."
        ),
    )
    date = DayField(
        label=_("Date of the balances"),
        help_text=_("A closed day is compared at its close, and the open day as it is now."),
    )
    decimal_mark = decimal_mark_field()
    sheet = sheet_field()
    encoding = encoding_field()

    def options(self) -> Options:
        return Options(**{x: self.cleaned_data[x] for x in ("decimal_mark", "sheet", "encoding")})


class KeptForm(forms.Form):
    upload = forms.UUIDField()


class NoteForm(forms.Form):
    note = NoteField(label=_("Note"))

    def __init__(self, data: Any = None, *, required: bool) -> None:
        super().__init__(data)
        self.fields["note"].required = required
