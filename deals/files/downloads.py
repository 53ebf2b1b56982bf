"""A file as an HTTP reply, for the pages, the admin site and the API alike."""

from collections.abc import Iterable

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from deals.files.spreadsheets import Sheet, csv_chunks, xlsx_chunks

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
}


def content_type_of(name: str) -> str:
    return CONTENT_TYPES[name.rpartition(".")[2]]


def download(name: str, chunks: Iterable[str | bytes]) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(chunks, content_type=content_type_of(name), headers=headers)


def sheet_download(name: str, sheet: Sheet) -> StreamingHttpResponse:
    return download(name, xlsx_chunks(sheet) if name.endswith(".xlsx") else csv_chunks(sheet))
