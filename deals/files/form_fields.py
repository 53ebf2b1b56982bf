"""The form fields for an uploaded file, and for what a person can state about how it is written."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from deals.core.dates import DateOrder
from deals.files.tables.inputs import MAX_BYTES, TableFile, too_large

FROM_THE_FILE = ("", _("As the file shows"))


class TableFileField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> TableFile:
        file = super().clean(data, initial)
        if file.size > MAX_BYTES:
            raise ValidationError(too_large().problem.cause)
        return TableFile(file.name, file.read())


def date_order_field() -> forms.Field:
    choices = [
        FROM_THE_FILE,
        (DateOrder.DAY_FIRST, _("Day first: 21/03/2022")),
        (DateOrder.MONTH_FIRST, _("Month first: 03/21/2022")),
        (DateOrder.YEAR_FIRST, _("Year first: 22-03-21")),
    ]
    return forms.TypedChoiceField(
        label=_("Date order"), choices=choices, coerce=DateOrder, empty_value=None, required=False
    )


def decimal_mark_field() -> forms.Field:
    choices = [FROM_THE_FILE, (".", _("Point: 1,234.50")), (",", _("Comma: 1.234,50"))]
    return forms.ChoiceField(label=_("Decimal mark"), choices=choices, required=False)


def fractions_field() -> forms.Field:
    help_text = _("0.06 means 6 percent.")
    return forms.BooleanField(label=_("Fractions"), help_text=help_text, required=False)


def sheet_field() -> forms.Field:
    help_text = _("Of a workbook.")
    return forms.CharField(label=_("Sheet"), max_length=100, help_text=help_text, required=False)


def encoding_field() -> forms.Field:
    help_text = _("Of a text file, such as cp1251.")
    return forms.CharField(label=_("Encoding"), max_length=30, help_text=help_text, required=False)
