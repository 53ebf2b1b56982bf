"""Every bank's statements for a period as one ZIP file, written a statement at a time."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import translation

from calculations.money import IDR
from deals.core.refusal import Refusal
from deals.files.camt import camt053_chunks
from deals.files.documents import statement_pdf
from deals.files.lists import statement_sheet
from deals.files.spreadsheets import csv_chunks
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.ledger.statements import Statement, giro_account, statement
from deals.reference.models import Bank


class _Pipe(BytesIO):
    """A file that cannot be rewound, so that what is written to it can be sent and forgotten."""

    def tell(self) -> int:
        raise OSError

    def drain(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written


def statements_zip(*, start_date: date, end_date: date, language: str) -> Iterator[bytes]:
    """Each rupiah giro, and any other that held money or moved."""
    others = Account.objects.filter(kind=AccountKind.GIRO).exclude(asset=IDR).select_related("bank")
    giros = [*(giro_account(bank, IDR) for bank in Bank.objects.all()), *others]
    pipe = _Pipe()
    # Not in a `with`: one that breaks off must not get the directory that makes it look whole.
    archive = ZipFile(pipe, "w", ZIP_DEFLATED)
    for giro in giros:
        period = statement(giro, start_date=start_date, end_date=end_date)
        if giro.asset == IDR or period.opening or period.credits:
            with translation.override(language):
                for suffix, chunks in _files(period):
                    with archive.open(f"{period.file_stem}.{suffix}", "w") as member:
                        member.writelines(chunks)
            yield pipe.drain()
    archive.close()
    yield pipe.drain()


def _files(period: Statement) -> Iterator[tuple[str, Iterable[bytes]]]:
    yield "csv", map(str.encode, csv_chunks(statement_sheet(period)))
    # A statement that is too long for one of these is still there as CSV.
    with suppress(Refusal):
        yield "pdf", [statement_pdf(period)]
    with suppress(Refusal):
        yield "xml", camt053_chunks(period)
