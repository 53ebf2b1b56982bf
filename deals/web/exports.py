"""The `export` parameter, which turns a list into a file."""

from django.http import HttpRequest, HttpResponseBase

from deals.files.downloads import sheet_download
from deals.files.spreadsheets import Sheet


def wants_sheet(request: HttpRequest) -> bool:
    return request.GET.get("export") in ("csv", "xlsx")


def export(request: HttpRequest, sheet: Sheet, stem: str) -> HttpResponseBase:
    return sheet_download(f"{stem}.{request.GET['export']}", sheet)
