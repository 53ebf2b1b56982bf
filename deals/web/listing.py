"""What every list does: filter by its address, show the filters as chips, sort, page, export."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _
from django_filters import FilterSet

from deals.core import formats
from deals.core.refusal import Refusal
from deals.files.columns import Columns, sheet
from deals.files.downloads import SHEET_FORMS, download, download_as
from deals.files.lists import ROWS_PER_READ
from deals.files.spreadsheets import Sheet
from deals.web.errors import error_response
from deals.web.filters.base import ALL_DATES
from deals.web.grid import Grid, page_of


@dataclass(frozen=True)
class Chip:
    text: str
    url_without: str


class Listing:
    def __init__(self, request: HttpRequest, filters: FilterSet, columns: Columns) -> None:
        self.request, self.form, self.columns = request, filters.form, columns
        # A filter that cannot be read must not quietly widen the list.
        self.is_valid = filters.is_valid()
        self.rows = filters.qs if self.is_valid else filters.qs.none()
        self.table = Grid(columns, self.rows, sort=request.GET.get("sort", ""))

    @property
    def wants_sheet(self) -> bool:
        return self.is_valid and wants_sheet(self.request)

    def export(self, title: str, stem: str) -> HttpResponseBase:
        rows = self.table.rows
        whole = sheet(title, self.columns, rows.iterator(ROWS_PER_READ), rows.count)
        return export(self.request, whole, stem)

    def context(self) -> dict[str, Any]:
        self.table.page = page_of(self.request, self.table.rows)
        return {"filters": self.form, "chips": list(self._chips()), "table": self.table}

    def _chips(self) -> Iterator[Chip]:
        for name, value in self.form.cleaned_data.items():
            if value in (None, "") or (name, value) == ("period", ALL_DATES):
                continue
            query = self.form.data.copy()
            query.pop("page", None)
            query.pop(name, None)
            if name == "period":
                query[name] = ALL_DATES
            field = self.form.fields[name]
            yield Chip(f"{field.label}: {_shown(field, value)}", f"?{query.urlencode()}")


def _shown(field: forms.Field, value: Any) -> str:
    if isinstance(value, date):
        return formats.day(value)
    if isinstance(value, Decimal):
        return formats.number(value)
    if isinstance(value, str) and isinstance(field, forms.ChoiceField):
        return str(dict(field.choices)[value])  # type: ignore[arg-type]
    return str(value)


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


def given(request: HttpRequest, **defaults: object) -> dict[str, object]:
    """Return the values in the address, with a default for any that is missing or empty."""
    return defaults | {name: text for name, text in request.GET.dict().items() if text}
