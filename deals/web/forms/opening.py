"""A file of the opening book, and what a person can state about how it is written."""

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.dates import DateOrder
from deals.files.tables import Options

FROM_THE_FILE = ("", _("As the file shows"))


class FileForm(forms.Form):
    file = forms.FileField(label=_("File"))


class OptionsForm(forms.Form):
    upload = forms.UUIDField(widget=forms.HiddenInput)
    date_order = forms.TypedChoiceField(
        label=_("Date order"),
        choices=[
            FROM_THE_FILE,
            (DateOrder.DAY_FIRST, _("Day first: 21/03/2022")),
            (DateOrder.MONTH_FIRST, _("Month first: 03/21/2022")),
            (DateOrder.YEAR_FIRST, _("Year first: 22-03-21")),
        ],
        coerce=DateOrder,
        empty_value=None,
        required=False,
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        choices=[FROM_THE_FILE, (".", _("Point: 1,234.50")), (",", _("Comma: 1.234,50"))],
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

    def options(self) -> Options:
        return Options(**{name: x for name, x in self.cleaned_data.items() if name != "upload"})
