from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.db.models import Min
from django.utils.formats import date_format
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.core.form_fields import NumberField
from deals.desk.day.outlook import MOST_DAYS
from deals.ledger.models import BusinessDay
from deals.queries.exposure import FX_MOVES, PRICE_MOVES
from deals.reference.models import Facility
from deals.reports.income import IncomeSource
from deals.web.forms.actions import PeriodForm, bank_field


class ReportPeriodForm(PeriodForm):
    currency = None  # type: ignore[assignment]

    def __init__(self, data: Any, *, today: date) -> None:
        super().__init__(data)
        self.today = today

    def clean_since(self) -> date:
        since: date = self.cleaned_data["since"]
        if since > self.today:
            message = _("That period has not begun. The business date is %(date)s.")
            raise forms.ValidationError(message % {"date": formats.day(self.today)})
        return since


class IncomeForm(ReportPeriodForm):
    facility = forms.ModelChoiceField(
        Facility.objects.all(),
        label=_("Facility"),
        to_field_name="code",
        required=False,
        empty_label=_("All facilities"),
    )
    bank = bank_field(_("Bank"), empty_label=_("All banks"))
    by = forms.ChoiceField(
        label=_("A row for each"),
        choices=[("facility", _("Facility")), ("bank", _("Bank")), ("deal", _("Deal"))],
    )

    def admits(self, source: IncomeSource) -> bool:
        facility, bank = self.cleaned_data["facility"], self.cleaned_data["bank"]
        return facility in (None, source.facility) and bank in (None, source.bank)


class ChartForm(ReportPeriodForm):
    MOST_DAYS = 366

    bank = bank_field(_("Bank's giro"), empty_label=None)

    def clean_until(self) -> date:
        until: date = min(super().clean_until(), self.today)
        if (until - self.cleaned_data.get("since", until)).days >= self.MOST_DAYS:
            message = _("A chart shows at most %(most)s days.")
            raise forms.ValidationError(message % {"most": self.MOST_DAYS})
        return until


class MonthForm(forms.Form):
    month = forms.TypedChoiceField(label=_("Month"), coerce=lambda x: date.fromisoformat(f"{x}-01"))

    def __init__(self, data: Any, *, today: date) -> None:
        super().__init__(data)
        month, choices = today.replace(day=1), []
        first = BusinessDay.objects.aggregate(first=Min("date"))["first"].replace(day=1)
        while month >= first:
            choices.append((f"{month:%Y-%m}", date_format(month, "F Y")))
            month -= relativedelta(months=1)
        self.fields["month"].choices = choices  # type: ignore[attr-defined]


class WhatIfForm(forms.Form):
    price_move = NumberField(
        label=_("Move in prices, in points"), places=6, validators=[PRICE_MOVES]
    )
    fx_move = NumberField(
        label=_("Move in exchange rates, in percent"), places=6, validators=[FX_MOVES]
    )


class OutlookForm(forms.Form):
    days = forms.IntegerField(
        label=_("Business days ahead"),
        min_value=0,
        max_value=MOST_DAYS,
        error_messages=dict.fromkeys(
            ("invalid", "min_value", "max_value"),
            format_lazy(_("Enter a whole number of days, from 0 to {most}."), most=MOST_DAYS),
        ),
    )
