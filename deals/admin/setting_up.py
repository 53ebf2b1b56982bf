"""Setting up a desk: choosing its facilities, and checking the default haircuts and holidays."""

from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from deals.admin.base import render_page
from deals.admin.editing import ask_for
from deals.core.only_edits import SavesOnlyEdits
from deals.core.refusal import Refusal
from deals.core.typed import refill
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.reference import lookups
from deals.reference.changes import RowChange
from deals.reference.checks import TableCheck, accept, unchecked
from deals.reference.models import Facility, Haircut, Holiday
from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind


class FacilityChoice(SavesOnlyEdits, forms.Form):
    """A facility that loses its tick is closed to new deals from today."""

    def __init__(self, today: date, data: Any = None) -> None:
        super().__init__(data)
        self.today, self.facilities = today, {f"runs-{x.code}": x for x in Facility.objects.all()}
        for name, facility in self.facilities.items():
            is_run = not facility.is_closed(on=today)
            self.fields[name] = forms.BooleanField(
                label=facility.name_and_year, required=False, initial=is_run
            )

    def clean(self) -> dict[str, Any]:
        super().clean()
        if not any(self.cleaned_data.values()):
            raise forms.ValidationError(_("Tick at least one facility."))
        return self.cleaned_data

    def changes(self) -> list[RowChange]:
        found = []
        for name, facility in self.facilities.items():
            if (is_run := self.cleaned_data[name]) != self.fields[name].initial:
                after = copy(facility)
                after.closed_from = None if is_run else self.today
                found.append(RowChange(facility, after))
        return found


def choice_view(request: Any) -> HttpResponse:
    if request.method != "POST":
        refill(request, *(form := FacilityChoice(business_date())))
    else:
        with transaction.atomic():
            locks.lock_desk()
            if (form := FacilityChoice(business_date(), request.POST)).is_valid():
                try:
                    return ask_for(request, form.changes(), otherwise="today")
                except Refusal as refusal:
                    form.add_error(None, refusal.message)
    return render_page(request, "admin/facility_choice.html", _("Choose the facilities"), form=form)


def check_view(request: Any) -> HttpResponse:
    if request.method == "POST":
        _mark_checked(request)
        return redirect(request.path if _due() else "today")
    checks = [(check, _rows_of(check)) for check in _due()]
    return render_page(request, "admin/checking.html", _("Check the tables"), checks=checks)


@transaction.atomic
def _mark_checked(request: Any) -> None:
    locks.lock_desk()
    for check in _due():
        if check.subject == request.POST.get("subject"):
            accept([check.subject], by=request.user)
            table = (Holiday if check.year else Haircut)._meta.label_lower
            about = {"actor": request.user, "subject": check, "table": table}
            audit.record(AuditKind.REVIEW, AuditAction.REVIEWED, **about)
            messages.success(request, _("Marked as checked: %(table)s.") % {"table": check})


def _rows_of(check: TableCheck) -> list[Any]:
    if check.year:
        days = Holiday.objects.filter(calendar=check.calendar, date__year=check.year)
        return list(days.order_by("date"))
    today = business_date()
    running = [x for x in Facility.objects.all() if not x.is_closed(on=today)]
    rows = Haircut.objects.filter(facility__in=running).select_related("facility", "security")
    return list(rows.order_by("facility", "kind", "over_years", "-date"))


def _due() -> list[TableCheck]:
    today = business_date()
    return unchecked(lookups.all_terms_in_force(on=today), on=today)
