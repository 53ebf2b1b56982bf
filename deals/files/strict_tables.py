"""What the files that move money or securities share: nothing that matters is dropped unasked."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import IDR, SEN
from deals.core import dates, formats
from deals.files.tables.cells import Row
from deals.files.tables.columns import Choice, Day, TableColumn, spelling, spellings
from deals.files.tables.inputs import Problem
from deals.files.tables.reading import Reading
from deals.files.tables.table import Record, RowTest, Table
from deals.files.tables.vocabulary import DATE_HEADINGS
from deals.ledger.drafts import MAX_BALANCE

ROW_NUMBERS = spellings("no, nomor, no urut, nr, row, baris, line, index, unnamed 0")
REMARKS = spellings(
    "note, notes, remark, remarks, comment, comments, memo, description, catatan,"
    " keterangan, ket, uraian, deskripsi"
)
SECURITY_NAMES = spellings("security name, nama efek, nama surat berharga, issuer")
PLEDGED = "under-repo, dalam repo, repo, in repo, pledged, diagunkan"
ENDED = "cancelled, canceled, batal, dibatalkan, void, voided, rejected, ditolak, withdrawn"
DECIDING_WORDS = spellings(f"{PLEDGED}, {ENDED}, debit, blocked, diblokir")
"""A remark that is one of these words changes what its row means."""
OWN_DATE = Day(
    "date",
    f"{DATE_HEADINGS}, as of, as at, as of date, balance date, statement date, position date,"
    " tanggal saldo, tanggal posisi, tender date, tanggal lelang",
    required=False,
)
_MADE_ON = re.compile(
    r"(?i)\b(?:printed|print date|exported|generated|created|downloaded"
    r"|(?:di)?cetak|diunduh|dibuat)\b.*"
)
"""What follows such a word says when the file was made, and not which day it is for."""
YEARS = range(1990, 2100)
"""Eight digits that give another year are no date, but perhaps an account's number."""


STATUS = Choice(
    "status",
    "state, deal status, status transaksi",
    required=False,
    choices={
        "active": "active, aktif, open, running, outstanding, live, valid, berjalan, berlaku",
        "cancelled": f"{ENDED}, matured, repaid, lunas",
    },
)
"""`Settled` is left unknown, since it can be said of either leg. So is `lifted`: a
suspension that was lifted still restarts the count of failures."""


class StrictTable(Table):
    is_strict = True

    def is_plausible(self, column: TableColumn, number: Decimal) -> bool:
        """Tell whether an account could hold it. The range is first: % fails on a vast number."""
        return 0 <= number <= MAX_BALANCE and not number % SEN

    def is_harmless(self, header: Row, rows: list[Row], place: int, is_remark: RowTest) -> bool:
        """A column is harmless if it is empty, counts the rows, or only remarks on them."""
        heading = spelling(header.text_at(place))
        values = [(text, row) for row in rows if (text := row.text_at(place)) not in ("", "-")]
        if heading in REMARKS or heading in SECURITY_NAMES:
            return not any(spelling(text) in DECIDING_WORDS for text, _row in values)
        if heading in ROW_NUMBERS or not heading:
            # A total's or a footer's words often stand under the row numbers, or under no heading.
            own = (text for text, row in values if not is_remark(row))
            return all(re.fullmatch(r"[0-9]{1,5}\.?", text) for text in own)
        return not values


class OwnDates:
    """The days that a file's rows state or, failing that, its titles, headings or names suggest."""

    def __init__(self, reading: Reading, records: Iterable[Record]) -> None:
        self.of_rows = {x.values.get("date") for x in records if not x.reason_to_skip} - {None}
        texts = [*reading.titles, *map(reading.layout.heading, reading.layout.places)]
        found = (each.items() for text in texts for each in dates.find_in(_MADE_ON.sub("", text)))
        orders = reading.notation.dates.ways
        named = {day for x in found for way, day in x if way in orders and day.year in YEARS}
        self.days: list[date] = sorted(filter(None, self.of_rows or named))

    def __str__(self) -> str:
        return formats.some([formats.day(day) for day in self.days])


def standing(records: Iterable[Record]) -> Iterator[Record]:
    """Skip the rows that have ended. The others must be in rupiah."""
    for record in records:
        if record.values.get("status") == "cancelled":
            record.reason_to_skip = _("Its status says that it does not stand.")
        record.problems = record.problems or tuple(wrong_currency(record))
        yield record


def wrong_currency(record: Record, allowed: tuple[str, ...] = (IDR,)) -> list[Problem]:
    if (stated := record.values.get("currency")) in (None, *allowed):
        return []
    message = _("The row is in %(stated)s, but its figures must be in %(own)s.")
    cause = message % {"stated": stated, "own": allowed[-1]}
    return [Problem(cause, row=record.row, column="currency")]
