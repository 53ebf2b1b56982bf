"""Sending a file, or a ZIP of several, a piece at a time: for the pages, admin site and API."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.conf import settings
from django.http import StreamingHttpResponse
from django.utils import timezone, translation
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

Member = tuple[str, Iterable[bytes]]


def content_type_of(name: str) -> str:
    return CONTENT_TYPES[name.rpartition(".")[2]]


def download(name: str, chunks: Iterable[str | bytes]) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(chunks, content_type=content_type_of(name), headers=headers)


def download_as(form: str, stem: str, sheet: Sheet) -> StreamingHttpResponse:
    """Send a sheet in one of SHEET_FORMS. `stem` is the file's name without its ending."""
    if form != "xlsx":
        return download(f"{stem}.csv", csv_chunks(sheet, indonesian=form == "csv-id"))
    if settings.XLSX_ROWS and sheet.count and sheet.count() > settings.XLSX_ROWS:
        message = _("An XLSX file takes at most %(most)s rows. Narrow the list, or take it as CSV.")
        raise Refusal("too_many_rows", message, most=formats.number(Decimal(settings.XLSX_ROWS)))
    return download(f"{stem}.xlsx", xlsx_chunks(sheet))


class _Pipe(BytesIO):
    """A file that cannot be rewound, so that what is written to it can be sent and forgotten."""

    def tell(self) -> int:
        raise OSError

    def drain(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written


def zip_chunks(members: Iterable[Member]) -> Iterator[bytes]:
    return _zipped(members, formats.language())


def _zipped(members: Iterable[Member], language: str) -> Iterator[bytes]:
    # Not in a `with`: one that breaks off must not get the directory that makes it look whole.
    archive = ZipFile(pipe := _Pipe(), "w")
    with translation.override(language):
        for name, chunks in members:
            about = ZipInfo(name, timezone.localtime().timetuple()[:6])
            about.compress_type = ZIP_DEFLATED
            with archive.open(about, "w") as member:
                member.writelines(chunks)
            yield pipe.drain()
    archive.close()
    yield pipe.drain()
