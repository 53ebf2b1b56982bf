"""What every report's page does: read its form from the address, and show or export the result."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.core.form_fields import DayField
from deals.core.refusal import Refusal
from deals.files.downloads import SHEET_FORMS, download, download_as
from deals.files.spreadsheets import Sheet
from deals.web.errors import error_response
from deals.web.frame import DeskRequest

Shown = dict[str, Any] | HttpResponseBase
"""A report gives its template's values, or the file that was asked for."""


class ReportForm(forms.Form):
    """A value that the address leaves out is the `usual` one, or else its field's initial one."""

    def __init__(self, request: DeskRequest) -> None:
        self.today = request.frame.today
        initial = {name: x.initial for name, x in self.base_fields.items()}
        given = {name: text for name, text in request.GET.items() if text}
        super().__init__(initial | self.usual() | given)

    def usual(self) -> dict[str, Any]:
        return dict.fromkeys(("date", "until"), self.today)


class DayForm(ReportForm):
    date = DayField(label=_("Date"))


class PeriodForm(ReportForm):
    since = DayField(label=_("From"))
    until = DayField(label=_("To"))

    def clean_until(self) -> Any:
        until = self.cleaned_data["until"]
        if until < self.cleaned_data.get("since", until):
            raise forms.ValidationError(_("The period must not end before it begins."))
        return until


class BegunPeriodForm(PeriodForm):
    def usual(self) -> dict[str, Any]:
        return {"since": self.today.replace(day=1), "until": self.today}

    def clean_since(self) -> Any:
        if self.cleaned_data["since"] > self.today:
            message = _("That period has not begun. The business date is %(date)s.")
            raise forms.ValidationError(message % {"date": formats.day(self.today)})
        return self.cleaned_data["since"]


def report(template: str, kind: type[ReportForm]) -> Callable[[Callable[..., Shown]], Any]:
    """Make a page of a function that takes the request and the valid form's values."""

    def decorate(view: Callable[..., Shown]) -> Any:
        @wraps(view)
        def page(request: DeskRequest) -> HttpResponseBase:
            form = kind(request)
            shown = view(request, **form.cleaned_data) if form.is_valid() else {}
            if isinstance(shown, HttpResponseBase):
                return shown
            return render(request, template, shown | {"form": form})

        return page

    return decorate


def wants_sheet(request: HttpRequest) -> bool:
    return request.GET.get("export") in SHEET_FORMS


def wants_pdf(request: HttpRequest) -> bool:
    return request.GET.get("export") == "pdf"


def export(request: HttpRequest, sheet: Sheet, stem: str) -> HttpResponseBase:
    return _unless_too_large(request, lambda: download_as(request.GET["export"], stem, sheet))


def export_pdf(request: HttpRequest, make: Callable[[], bytes], stem: str) -> HttpResponseBase:
    return _unless_too_large(request, lambda: download(f"{stem}.pdf", [make()]))


def _unless_too_large(
    request: HttpRequest, respond: Callable[[], HttpResponseBase]
) -> HttpResponseBase:
    try:
        return respond()
    except Refusal as refusal:
        return error_response(request, 413, refusal.code, _("Too large"), refusal.message)
