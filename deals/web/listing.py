"""What every list does: filter by its address, show the filters as chips, sort, page, export."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter, Filter, FilterSet, ModelChoiceFilter

from deals.core import formats
from deals.core.form_fields import DayField, NumberField
from deals.files.columns import Columns, sheet
from deals.files.lists import ROWS_PER_READ
from deals.reference.models import Bank
from deals.web.frame import DeskRequest
from deals.web.grid import Grid
from deals.web.reporting import export, wants_sheet

Rows = QuerySet[Any]

ALL_DATES = "all"
PERIODS = {
    "1d": _("Today"),
    "7d": _("Last 7 days"),
    "30d": _("Last 30 days"),
    "365d": _("Last 365 days"),
    ALL_DATES: _("All dates"),
}


class DayFilter(Filter):
    field_class = DayField


class NumberFilter(Filter):
    field_class = NumberField


def choice(label: Any, choices: Any, **options: Any) -> Filter:
    return ChoiceFilter(label=label, choices=choices, empty_label=_("Any"), **options)


def row_choice(label: Any, rows: Rows, key: str, **options: Any) -> Filter:
    options |= {"queryset": rows, "to_field_name": key}
    return ModelChoiceFilter(label=label, empty_label=_("Any"), **options)


def bank_choice(field_name: str = "bank") -> Filter:
    banks = Bank.objects.only("code", "name").order_by("name")
    return row_choice(_("Bank"), banks, "code", field_name=field_name)


class Listing(FilterSet):
    """A list opens on a recent period, so that it costs the same after ten years.

    Dates that the user gives replace that period, and a period chosen after them replaces them.
    """

    default_period = "30d"
    dated_by = "date"
    first_fields: tuple[str, ...] = ()
    """These filters are always in view. The others fold away."""

    period = ChoiceFilter(
        label=_("Period"), choices=list(PERIODS.items()), empty_label=None, method="in_period"
    )
    since = DayFilter(label=_("From"), method="from_day")
    until = DayFilter(label=_("To"), method="to_day")

    def __init__(self, request: DeskRequest, rows: Rows, columns: Columns, **usual: str) -> None:
        query = request.GET.copy()
        query.update({name: x for name, x in usual.items() if name not in query})
        if query.pop("dated", None) and query.get("period", ALL_DATES) != ALL_DATES:
            query.pop("since", None)
            query.pop("until", None)
        has_dates = query.get("since") or query.get("until")
        query["period"] = ALL_DATES if has_dates else query.get("period") or self.default_period
        super().__init__(query, rows, request=request)
        self.columns = columns
        # A filter that cannot be read must not quietly widen the list.
        self.rows = self.qs if self.is_valid() else self.qs.none()
        self.table = Grid(columns, self.rows, sort=request.GET.get("sort", ""))
        self.wants_sheet = self.is_valid() and wants_sheet(request)

    @property
    def today(self) -> Any:
        return self.request.frame.today

    def export(self, title: Any, stem: str) -> HttpResponseBase:
        rows = self.table.rows
        whole = sheet(title, self.columns, rows.iterator(ROWS_PER_READ), rows.count)
        return export(self.request, whole, stem)

    def context(self) -> dict[str, Any]:
        return {
            "filters": self.form,
            "first_filters": [self.form[name] for name in self.first_fields],
            "more_filters": [x for x in self.form if x.name not in self.first_fields],
            "chips": list(self._chips()),
            "table": self.table.paged(self.request),
        }

    def _chips(self) -> Iterator[tuple[str, str]]:
        """Yield each filter in words, with the address of the list without it."""
        for name, value in self.form.cleaned_data.items():
            if value in (None, "") or (name, value) == ("period", ALL_DATES):
                continue
            query = self.form.data.copy()
            query.pop("page", None)
            query.pop(name, None)
            if name == "period":
                query[name] = ALL_DATES
            field = self.form.fields[name]
            yield f"{field.label}: {_shown(field, value)}", f"?{query.urlencode()}"

    def in_period(self, rows: Rows, _name: str, period: str) -> Rows:
        if period == ALL_DATES:
            return rows
        return self.recent(rows, self.today - timedelta(days=int(period[:-1]) - 1))

    def recent(self, rows: Rows, first_date: date) -> Rows:
        return self.from_day(rows, "", first_date)

    def from_day(self, rows: Rows, _name: str, day: date) -> Rows:
        return rows.filter(**{f"{self.dated_by}__gte": day})

    def to_day(self, rows: Rows, _name: str, day: date) -> Rows:
        return rows.filter(**{f"{self.dated_by}__lte": day})


def _shown(field: forms.Field, value: Any) -> str:
    if isinstance(value, date):
        return formats.day(value)
    if isinstance(value, Decimal):
        return formats.number(value)
    if isinstance(value, str) and isinstance(field, forms.ChoiceField):
        return str(dict(field.choices)[value])  # type: ignore[arg-type]
    return str(value)
