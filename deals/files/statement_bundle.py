"""Every bank's statements for a period as one ZIP file, written a statement at a time."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from calculations.money import IDR
from deals.core.refusal import Refusal
from deals.files.camt import camt053_chunks
from deals.files.documents import statement_pdf
from deals.files.downloads import Member, zip_chunks
from deals.files.lists import statement_sheet
from deals.files.spreadsheets import csv_chunks
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Account
from deals.ledger.statements import Statement, giro_account, statement


def statements_zip(*, start_date: date, end_date: date) -> Iterator[bytes]:
    """Pack each bank's rupiah giro as at the close, and any other giro that held or got money."""
    banks = TablesAtClose(end_date).banks
    others = Account.objects.filter(kind=AccountKind.GIRO).exclude(asset=IDR, bank__in=banks)
    usual = [giro_account(bank, IDR) for bank in sorted(banks.values(), key=lambda x: x.code)]
    giros = [*usual, *others.order_by("pk")]
    periods = (statement(giro, start_date=start_date, end_date=end_date) for giro in giros)
    wanted = (x for at, x in enumerate(periods) if at < len(usual) or x.opening or x.credits)
    return zip_chunks(file for period in wanted for file in _files(period))


def _files(period: Statement) -> Iterator[Member]:
    yield f"{period.file_stem}.csv", map(str.encode, csv_chunks(statement_sheet(period)))
    # A statement that is too long for one of these is still there as CSV.
    with suppress(Refusal):
        yield f"{period.file_stem}.pdf", [statement_pdf(period)]
    with suppress(Refusal):
        yield f"{period.file_stem}.xml", camt053_chunks(period)
