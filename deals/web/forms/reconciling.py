from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField, NoteField
from deals.files.tables import Options, TableFile


class StatementForm(forms.Form):
    file = forms.FileField(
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
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        choices=[
            ("", _("As the file shows")),
            (".", _("Point: 1,234.50")),
            (",", _("Comma: 1.234,50")),
        ],
        required=False,
    )
    sheet = forms.CharField(
        label=_("Sheet"), max_length=100, help_text=_("Of a workbook."), required=False
    )
    encoding = forms.CharField(
        label=_("Encoding"),
        max_length=30,
        help_text=_("Of a text file, such as cp1251."),
        required=False,
    )

    def table_file(self) -> TableFile:
        return TableFile(self.cleaned_data["file"].name, self.cleaned_data["file"].read())

    def options(self) -> Options:
        return Options(**{x: self.cleaned_data[x] for x in ("decimal_mark", "sheet", "encoding")})


class NoteForm(forms.Form):
    note = NoteField(label=_("Note"))

    def __init__(self, data: Any = None, *, required: bool) -> None:
        super().__init__(data)
        self.fields["note"].required = required
