"""How large an upload may be, its field, and the form in which a person says how to read it."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from deals.core.dates import DateOrder
from deals.core.form_fields import DayField
from deals.files.tables import inputs
from deals.files.tables.columns import Day, Number, Percent
from deals.files.tables.layout import ColumnMapping, FileColumn, answer_key
from deals.files.tables.table import Table
from deals.reference.models.currencies import calendar_choices

View = Callable[..., Any]

FROM_THE_FILE = ("", _("As the file shows"))
FOR_ROWS_WITHOUT = _("For rows that state none.")
ANSWER = "column:"
"""An answer's name in the address is this, and then its column's heading."""


@dataclass(frozen=True)
class BodyLimit:
    megabytes: int
    form_bytes: int = 0
    """A form's own fields may take so much more, beside a file of the full size."""

    @property
    def size(self) -> int:
        return self.megabytes * inputs.MEGABYTE + self.form_bytes


ORDINARY = BodyLimit(1)
AN_UPLOAD = BodyLimit(inputs.MAX_BYTES // inputs.MEGABYTE, form_bytes=64 * 1024)


def accepts(limit: BodyLimit) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.body_limit = limit  # type: ignore[attr-defined]
        return view

    return mark


def limit_of(view: View) -> BodyLimit:
    return getattr(view, "body_limit", ORDINARY)


class TableFileField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> inputs.TableFile:
        file = super().clean(data, initial)
        if file.size > inputs.MAX_BYTES:
            raise ValidationError(inputs.UnreadableError.too_large().problem.cause)
        return inputs.TableFile(file.name, file.read())


class ColumnChoice(NamedTuple):
    column: FileColumn
    name: str
    answer: str
    is_remembered: bool


class ReadingForm(forms.Form):
    """A preview's address holds this form's values, so what is sent is read as it was shown."""

    date = DayField(label=_("Date"), help_text=FOR_ROWS_WITHOUT)
    currency = forms.CharField(label=_("Currency"), max_length=3, help_text=FOR_ROWS_WITHOUT)
    calendar = forms.ChoiceField(
        label=_("Calendar"),
        choices=lambda: [FROM_THE_FILE, *calendar_choices()],
        help_text=FOR_ROWS_WITHOUT,
    )
    sheet = forms.CharField(label=_("Sheet"), max_length=100)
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
    encoding = forms.CharField(
        label=_("Encoding"), max_length=30, help_text=_("Of a text file, such as cp1251.")
    )
    fractions = forms.BooleanField(label=_("Fractions"), help_text=_("0.06 means 6 percent."))
    skip_conflicts = forms.BooleanField(
        label=_("Skip conflicts"),
        help_text=_("Leave out the rows that disagree with each other, and store the rest."),
    )

    def __init__(
        self, table: Table, data: Any, *, day: forms.Field | None = None, skips: bool = False
    ) -> None:
        """`day` is the field for a date that means more than a value for the rows without one."""
        super().__init__(data)
        self.table, self.day, self.skips = table, day, skips
        needs = {"date_order": Day, "decimal_mark": Number, "fractions": Percent}
        offered = {"encoding", "sheet", *(x.name for x in table.columns if x.has_option)}
        offered |= {x for x in needs if any(isinstance(each, needs[x]) for each in table.columns)}
        offered |= {"skip_conflicts"} if skips else set()
        self.fields = {name: field for name, field in self.fields.items() if name in offered}
        self.fields = ({"date": deepcopy(day)} if day else {}) | self.fields
        for field in self.fields.values():
            field.required = False
        self.answers = {x: y for x, y in data.items() if x.startswith(ANSWER) and y}

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()

    def options(self) -> inputs.Options:
        """Return what is validly stated. `read_again` keeps an invalid form from being sent."""
        self.is_valid()
        columns = {name.removeprefix(ANSWER): x for name, x in self.answers.items()}
        return inputs.Options(**self.cleaned_data, columns=columns)

    def read_again(self, request: HttpRequest) -> HttpResponse | None:
        """Send a posted preview back to be read again, if that is asked or its choices changed."""
        if request.method != "POST" or ("seen_reading" not in request.POST and self.is_valid()):
            return None
        sent = ReadingForm(self.table, request.POST, day=self.day, skips=self.skips)
        if "read_again" not in request.POST:
            if sent.is_valid() and self.is_valid() and sent.options() == self.options():
                return None
            message = _(
                "Nothing was saved, since you changed how the file is read. Check it again."
            )
            messages.warning(request, message)
        stated = {name: request.POST.get(name) for name in sent.fields} | sent.answers
        query = {"upload": request.GET.get("upload")} | stated
        return redirect(f"{request.path}?{urlencode({x: y for x, y in query.items() if y})}")

    def shown(
        self, mapping: ColumnMapping | None, how_read: list[str], problems: list[inputs.Problem]
    ) -> dict[str, Any]:
        if mapping and mapping.source.sheets:
            choices = [("", _("Choose…")), *((x.strip(), x) for x in mapping.source.sheets)]
            self.fields["sheet"].widget = forms.Select(choices=choices)
        asked = {problem.option for problem in problems}
        shown = None if "sheet" in asked else mapping  # Its columns may be the wrong sheet's.
        unused = "encoding" if mapping and mapping.source.sheets else "sheet" if mapping else ""
        fields = [x for x in self if x.name != unused or x.data]
        leading = asked | ({"sheet"} if mapping and mapping.other_sheets else set())
        leading |= {"date"} if self.day else set()
        is_leading = {x.name: bool(x.name in leading or x.data) for x in fields}
        return {
            "reading": {
                "how_read": how_read,
                "columns": [self._choice(x, shown) for x in shown.columns] if shown else [],
                "names": [column.name for column in self.table.columns],
                "ignore": inputs.IGNORE,
                "unshown": {} if mapping else self.answers,
                "leading": [x for x in fields if is_leading[x.name]],
                "others": [x for x in fields if not is_leading[x.name]],
                "is_asking": any(asked),
            }
        }

    def _choice(self, column: FileColumn, mapping: ColumnMapping) -> ColumnChoice:
        answer = self.answers.get(name := ANSWER + (key := answer_key(column.heading)), "")
        return ColumnChoice(column, name, answer, not answer and key in mapping.answers)
