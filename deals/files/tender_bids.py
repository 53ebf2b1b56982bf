"""A tender's bids from a file or from pasted rows, through the table reader."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import dropwhile
from typing import Any

from django.utils.translation import gettext as _

from deals import desk
from deals.core import formats
from deals.desk.tenders.bidding import MAX_BIDS
from deals.files.bids import match_bank
from deals.files.tables import report
from deals.files.tables.catalogue import RATE_HEADINGS
from deals.files.tables.columns import Column, Name, Number, Percent, Series
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError
from deals.files.tables.reading import Reading
from deals.files.tables.securities import SERIES_HEADINGS
from deals.files.tables.table import Table
from deals.reference.models import Bank

HEADER = ("bank", "series", "nominal", "rate")


class Bids(Table):
    name = "bids"
    columns = (
        Name("bank", "bank code, kode bank, sandi bank, peserta, nama bank, bidder"),
        Series("series", SERIES_HEADINGS),
        Number("nominal", "amount, jumlah, kuantitas, quantity, nilai nominal"),
        Percent("rate", f"repo rate, bid rate, margin, imbalan, {RATE_HEADINGS}", required=False),
    )

    def is_plausible(self, column: Column, number: Decimal) -> bool:
        return 0 < number <= 50 if column.name == "rate" else number >= 1_000_000


@dataclass
class ReadBids:
    bids: list[desk.NewBid] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def read_pasted(text: str) -> ReadBids:
    """Read pasted rows of bids. Without a header, the columns are in the order of HEADER."""
    lines = list(dropwhile(lambda line: not line.strip(), text.rstrip("\r\n").splitlines())) or [""]
    separator = next((mark for mark in "\t;" if mark in text), "")
    if not separator:
        is_spaced = " " in lines[0].strip().replace(", ", ",")
        separator = "\t" if is_spaced else ","
        lines = ["\t".join(line.split()) for line in lines] if is_spaced else lines
    has_header = not re.search("[0-9]", lines[0])
    header = [] if has_header else [separator.join(HEADER[: len(lines[0].split(separator))])]
    file = TableFile("pasted", "\n".join([*header, *lines]).encode(errors="replace"))
    return read_file(file, rows_added=len(header))


def read_file(file: TableFile, *, rows_added: int = 0) -> ReadBids:
    try:
        reading = Reading(Bids(), file, Options())
        if len(reading.rows) > MAX_BIDS:
            message = _("A tender takes at most %(most)s bids.")
            raise UnreadableError(message, most=formats.number(MAX_BIDS))
    except UnreadableError as error:
        return ReadBids(problems=[error.problem])
    found = ReadBids(notes=[*reading.notes, *report.assumptions(reading.source.assumed)])
    bank_named = cache(match_bank)
    for record in reading.records():
        row, values = record.row - rows_added, record.values
        if record.reason_to_skip:
            found.notes.append(f"{_('Skipped')} {row}: {record.reason_to_skip}")
        elif record.problems:
            found.problems += (Problem(x.cause, row=row, column=x.column) for x in record.problems)
        else:
            found.bids.append(new_bid(values | {"row": row}, bank_named(values["bank"])))
    return found


def new_bid(values: dict[str, Any], bank: Bank | None) -> desk.NewBid:
    """Make a bid from a row. A name that is no bank's is passed on, for the desk to refuse."""
    return desk.NewBid(**values | ({"bank": bank.code} if bank else {}))
