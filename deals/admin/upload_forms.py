"""The file to import, and what a person can state about it."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.core.form_fields import DayField
from deals.files.form_fields import (
    FROM_THE_FILE,
    TableFileField,
    date_order_field,
    decimal_mark_field,
    encoding_field,
    fractions_field,
    sheet_field,
)
from deals.files.tables.columns import Day, Number, Percent
from deals.files.tables.inputs import Options, Problem
from deals.files.tables.table import Table
from deals.reference.models import CalendarName

FOR_ROWS_WITHOUT = _("For rows that state none.")


class UploadForm(forms.Form):
    file = TableFileField(
        label=_("File"),
        help_text=_(
            "CSV, TSV, pipe-separated text, XLSX, XLS, JSON or, for holidays, ICS, up to 20 MB and "
            "200,000 rows. Nothing is stored until you have seen the preview."
        ),
    )


class OptionsForm(forms.Form):
    date = DayField(label=_("Date"), help_text=FOR_ROWS_WITHOUT)
    currency = forms.CharField(label=_("Currency"), max_length=3, help_text=FOR_ROWS_WITHOUT)
    calendar = forms.ChoiceField(
        label=_("Calendar"),
        choices=[FROM_THE_FILE, *CalendarName.choices],
        help_text=FOR_ROWS_WITHOUT,
    )
    date_order = date_order_field()
    decimal_mark = decimal_mark_field()
    fractions = fractions_field()
    encoding = encoding_field()
    sheet = sheet_field()
    skip_conflicts = forms.BooleanField(
        label=_("Skip conflicts"),
        help_text=_("Leave out the rows that disagree with each other, and store the rest."),
    )

    def __init__(self, table: Table, data: Any) -> None:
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

    def options(self) -> Options:
        return Options(**self.cleaned_data)

    def field_for(self, problem: Problem) -> forms.BoundField | None:
        return self[problem.option] if problem.option in self.fields else None
