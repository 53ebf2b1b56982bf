"""The page on which a desk chooses the facilities that it runs."""

from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from deals import desk
from deals.admin.editing import tell_it_waits
from deals.admin.site import site
from deals.core.only_edits import SavesOnlyEdits
from deals.core.refusal import Refusal
from deals.core.typed import refill
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.reference.changes import RowChange
from deals.reference.models import Facility


class FacilityChoice(SavesOnlyEdits, forms.Form):
    """A facility that loses its tick is closed to new deals from today."""

    def __init__(self, today: date, data: Any = None) -> None:
        super().__init__(data)
        self.today, self.facilities = today, {f"runs-{x.code}": x for x in Facility.objects.all()}
        for name, facility in self.facilities.items():
            self.fields[name] = forms.BooleanField(
                label=facility.name_and_year,
                required=False,
                initial=not facility.is_closed(on=today),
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
    context = {**site.each_context(request), "title": _("Choose the facilities")}
    if request.method != "POST":
        form = FacilityChoice(business_date())
        refill(request, *form)
        return render(request, "admin/facility_choice.html", context | {"form": form})
    with transaction.atomic():
        locks.lock_desk()
        if (form := FacilityChoice(business_date(), request.POST)).is_valid():
            try:
                return _save(request, form.changes())
            except Refusal as refusal:
                form.add_error(None, refusal.message)
    return render(request, "admin/facility_choice.html", context | {"form": form})


def _save(request: Any, changes: list[RowChange]) -> HttpResponse:
    if approval := desk.commit(desk.TableChange(changes), by=request.user):
        return tell_it_waits(request, approval)
    messages.info(request, _("Nothing had changed."))
    return redirect("today")
