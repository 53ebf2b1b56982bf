"""Files that a page hands out."""

from collections.abc import Iterable

from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

from deals.files import spreadsheets
from deals.files.spreadsheets import Sheet


def wants_sheet(request: HttpRequest) -> bool:
    return request.GET.get("export") in ("csv", "xlsx")


def sheet_download(request: HttpRequest, sheet: Sheet, name: str) -> HttpResponseBase:
    if request.GET["export"] == "xlsx":
        return download(spreadsheets.xlsx_chunks(sheet), f"{name}.xlsx", spreadsheets.XLSX_TYPE)
    return download(spreadsheets.csv_chunks(sheet), f"{name}.csv", spreadsheets.CSV_TYPE)


def pdf_download(content: bytes, name: str) -> HttpResponseBase:
    return download([content], f"{name}.pdf", "application/pdf")


def download(chunks: Iterable[str | bytes], filename: str, content_type: str) -> HttpResponseBase:
    disposition = content_disposition_header(as_attachment=True, filename=filename) or ""
    return StreamingHttpResponse(
        chunks, content_type=content_type, headers={"Content-Disposition": disposition}
    )
