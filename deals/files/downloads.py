"""A file as an HTTP reply, for the pages, the admin site and the API alike."""

from collections.abc import Iterable
from decimal import Decimal

from django.conf import settings
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import Refusal
from deals.files.spreadsheets import Sheet, csv_chunks, xlsx_chunks

SHEET_FORMS = ("csv", "csv-id", "xlsx")
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
    "zip": "application/zip",
}


def content_type_of(name: str) -> str:
    return CONTENT_TYPES[name.rpartition(".")[2]]


def download(name: str, chunks: Iterable[str | bytes]) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(chunks, content_type=content_type_of(name), headers=headers)


def sheet_download(name: str, sheet: Sheet, *, indonesian: bool = False) -> StreamingHttpResponse:
    if not name.endswith(".xlsx"):
        return download(name, csv_chunks(sheet, indonesian=indonesian))
    if settings.XLSX_ROWS and sheet.count and sheet.count() > settings.XLSX_ROWS:
        message = _("An XLSX file takes at most %(most)s rows. Narrow the list, or take it as CSV.")
        raise Refusal("too_many_rows", message, most=formats.number(Decimal(settings.XLSX_ROWS)))
    return download(name, xlsx_chunks(sheet))


def download_as(form: str, stem: str, sheet: Sheet) -> StreamingHttpResponse:
    name = f"{stem}.{'xlsx' if form == 'xlsx' else 'csv'}"
    return sheet_download(name, sheet, indonesian=form == "csv-id")
