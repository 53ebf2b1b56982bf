from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter, Filter, FilterSet, ModelChoiceFilter

from deals.core.form_fields import DayField, NumberField
from deals.core.validators import within_amount_limit
from deals.reference.models import Bank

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


class AmountFilter(Filter):
    field_class = NumberField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, validators=[within_amount_limit], **kwargs)


def choice(label: Any, choices: Any, **options: Any) -> Filter:
    return ChoiceFilter(label=label, choices=choices, empty_label=_("Any"), **options)


def row_choice(label: Any, rows: QuerySet[Any], key: str, **options: Any) -> Filter:
    return ModelChoiceFilter(
        label=label, queryset=rows, to_field_name=key, empty_label=_("Any"), **options
    )


def bank_choice(field_name: str = "bank") -> Filter:
    banks = Bank.objects.only("code", "name").order_by("name")
    return row_choice(_("Bank"), banks, "code", field_name=field_name)


class DatedFilters(FilterSet):
    """A list opens on a recent period, so that it costs the same after ten years.

    Dates that the user gives replace that period, and a period chosen after them replaces them.
    """

    default_period = "30d"
    first_fields: tuple[str, ...] = ()
    """These filters are always in view. The others fold away."""

    period = ChoiceFilter(
        label=_("Period"),
        choices=list(PERIODS.items()),
        empty_label=None,
        method="in_period",
    )
    since = DayFilter(label=_("From"), method="from_day")
    until = DayFilter(label=_("To"), method="to_day")

    def __init__(self, query: QueryDict, rows: QuerySet[Any], *, today: date) -> None:
        query = query.copy()
        if query.pop("dated", None) and query.get("period", ALL_DATES) != ALL_DATES:
            query.pop("since", None)
            query.pop("until", None)
        has_dates = query.get("since") or query.get("until")
        query["period"] = ALL_DATES if has_dates else query.get("period") or self.default_period
        super().__init__(query, rows)
        self.today = today
        form: Any = self.form
        form.first = [form[name] for name in self.first_fields]
        form.more = [field for field in form if field.name not in self.first_fields]

    def on_or_after(self, day: date) -> Q:
        return Q(date__gte=day)

    def on_or_before(self, day: date) -> Q:
        return Q(date__lte=day)

    def recent(self, first_date: date) -> Q:
        return self.on_or_after(first_date)

    def in_period(self, rows: QuerySet[Any], _name: str, period: str) -> QuerySet[Any]:
        if period == ALL_DATES:
            return rows
        return rows.filter(self.recent(self.today - timedelta(days=int(period[:-1]) - 1)))

    def from_day(self, rows: QuerySet[Any], _name: str, day: date) -> QuerySet[Any]:
        return rows.filter(self.on_or_after(day))

    def to_day(self, rows: QuerySet[Any], _name: str, day: date) -> QuerySet[Any]:
        return rows.filter(self.on_or_before(day))
