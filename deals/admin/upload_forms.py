"""The file to import, and what a person can state about it."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from deals.core.dates import DateOrder
from deals.core.form_fields import DayField
from deals.files import tables
from deals.files.tables.columns import Day, Number, Percent
from deals.files.tables.inputs import too_large
from deals.reference.models import CalendarName

FROM_THE_FILE = ("", _("As the file shows"))
FOR_ROWS_WITHOUT = _("For rows that state none.")


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV, TSV, pipe-separated text, XLSX, XLS, JSON or, for holidays, ICS, up to 20 MB and "
            "200,000 rows. Nothing is stored until you have seen the preview."
        ),
    )

    def clean_file(self) -> tables.TableFile:
        file = self.cleaned_data["file"]
        if file.size > tables.MAX_BYTES:
            raise ValidationError(too_large().problem.cause)
        return tables.TableFile(file.name, file.read())


class OptionsForm(forms.Form):
    date = DayField(label=_("Date"), help_text=FOR_ROWS_WITHOUT)
    currency = forms.CharField(label=_("Currency"), max_length=3, help_text=FOR_ROWS_WITHOUT)
    calendar = forms.ChoiceField(
        label=_("Calendar"),
        choices=[FROM_THE_FILE, *CalendarName.choices],
        help_text=FOR_ROWS_WITHOUT,
    )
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
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        choices=[FROM_THE_FILE, (".", _("Point: 1,234.50")), (",", _("Comma: 1.234,50"))],
    )
    fractions = forms.BooleanField(label=_("Fractions"), help_text=_("0.06 means 6 percent."))
    encoding = forms.CharField(
        label=_("Encoding"), max_length=30, help_text=_("Of a text file, such as cp1251.")
    )
    sheet = forms.CharField(label=_("Sheet"), max_length=100, help_text=_("Of a workbook."))
    skip_conflicts = forms.BooleanField(
        label=_("Skip conflicts"),
        help_text=_("Leave out the rows that disagree with each other, and store the rest."),
    )

    def __init__(self, table: tables.Table, data: Any) -> None:
        super().__init__(data)
        needs = {"date_order": Day, "decimal_mark": Number, "fractions": Percent}
        offered = {"encoding", "sheet", "skip_conflicts"}
        offered |= {column.name for column in table.columns if column.stand_in}
        offered |= {x for x in needs if any(isinstance(each, needs[x]) for each in table.columns)}
        self.fields = {name: field for name, field in self.fields.items() if name in offered}
        for field in self.fields.values():
            field.required = False

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()

    def options(self) -> tables.Options:
        return tables.Options(**self.cleaned_data)

    def field_for(self, problem: tables.Problem) -> forms.BoundField | None:
        return self[problem.option] if problem.option in self.fields else None
