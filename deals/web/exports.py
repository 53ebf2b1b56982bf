"""The `export` parameter, which turns a list into a file."""

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.files.downloads import SHEET_FORMS, download_as
from deals.files.spreadsheets import Sheet
from deals.web.errors import error_response


def wants_sheet(request: HttpRequest) -> bool:
    return request.GET.get("export") in SHEET_FORMS


def export(request: HttpRequest, sheet: Sheet, stem: str) -> HttpResponseBase:
    try:
        return download_as(request.GET["export"], stem, sheet)
    except Refusal as refusal:
        return error_response(request, 413, refusal.code, _("Too large"), refusal.message)
