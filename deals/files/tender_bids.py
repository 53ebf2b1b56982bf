"""A tender's bids come from a file or from pasted rows, through the table reader."""

import csv
import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from io import StringIO
from itertools import dropwhile
from typing import Any

from django.utils.translation import gettext as _

from calculations.notation import take_apart
from deals import desk
from deals.core import formats
from deals.desk.tenders.bidding import MAX_BIDS
from deals.files.bids import match_bank
from deals.files.tables.catalogue import RATE_HEADINGS
from deals.files.tables.columns import BANK_HEADINGS, Column, Name, Number, Percent, Series
from deals.files.tables.inputs import (
    MAX_ROWS_ABOVE_HEADER,
    Options,
    Problem,
    Row,
    TableFile,
    UnreadableError,
)
from deals.files.tables.layout import find_layout
from deals.files.tables.reading import Reading
from deals.files.tables.securities import SERIES_HEADINGS
from deals.files.tables.table import Table, by_row
from deals.reference.models import Bank

HEADER = ("bank", "series", "nominal", "rate")
MAX_LINE_LENGTH = 1000
_TYPED_BID = re.compile(
    r"(?P<bank>[^,\"]{1,100}?)[, ]+(?P<series>(?:[a-z-]{2,6} ?[0-9]|id[a-z])\w*)[, ]+"
    r"(?P<figures>(?:rp\.? ?|idr ?)?[0-9][^\"]{0,100})",
    re.IGNORECASE,
)


class Bids(Table):
    name = "bids"
    mixes_decimal_marks = True
    columns = (
        Name("bank", f"{BANK_HEADINGS}, peserta, nama bank, bidder"),
        Series("series", SERIES_HEADINGS),
        Number("nominal", "amount, jumlah, kuantitas, quantity, nilai nominal"),
        Percent("rate", f"repo rate, bid rate, margin, imbalan, {RATE_HEADINGS}", required=False),
    )

    def is_plausible(self, column: Column, number: Decimal) -> bool:
        if column.name == "rate":
            return 0 < number <= 50
        return number >= 1_000_000 and number == number.to_integral_value()


@dataclass
class ReadBids:
    bids: list[desk.NewBid] = field(default_factory=list)
    how_read: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def read_pasted(text: str) -> ReadBids:
    """Read pasted rows of bids. Without a header, the columns are in the order of HEADER."""
    lines = list(dropwhile(lambda line: not line.strip(), text.splitlines())) or [""]
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        message = _("A line is over the limit of %(limit)s characters.")
        return ReadBids(problems=[Problem(message % {"limit": formats.number(MAX_LINE_LENGTH)})])
    # Past the limit, the rest need not be split in order to be refused.
    if sum(bool(line.strip()) for line in lines) > MAX_BIDS + MAX_ROWS_ABOVE_HEADER:
        return ReadBids(problems=[_too_many().problem])
    separator = next((mark for mark in "\t;|" if mark in text), "")
    rows = [_split(line, separator) for line in lines]
    top = [Row(0, [*cells]) for cells in rows[:MAX_ROWS_ABOVE_HEADER]]
    has_header = not re.search("[0-9]", lines[0]) or find_layout(Bids(), top).is_header
    if not has_header:
        if not separator:
            rows = [_typed_bid(line) or cells for line, cells in zip(lines, rows, strict=True)]
        # Copying from a spreadsheet can take empty columns along on the left.
        margin = min((x for row in rows for x, cell in enumerate(row) if cell.strip()), default=0)
        rows = [[*HEADER], *(row[margin:] for row in rows)]
    csv.writer(content := StringIO(), delimiter="\t").writerows(rows)
    file = TableFile("pasted", content.getvalue().encode(errors="replace"))
    found = read_file(file, rows_added=int(not has_header))
    # The first notes describe the file and the header that were made here, not what was pasted.
    del found.notes[: 1 if has_header else 2]
    return found


def _split(line: str, separator: str) -> list[str]:
    if not separator:
        line, separator = line.strip(), "," if re.search("[^0-9],|,[^0-9]", line) else " "
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _typed_bid(line: str) -> list[str] | None:
    """Split `Bank A, FR80, 1,000,000,000, 5.5`, in which spaces and commas also stand in cells.

    The series marks where the bank ends. The figures are cut where both parts are plausible.
    """
    if not (found := _TYPED_BID.fullmatch(line.strip(" ,"))):
        return None
    figures = found["figures"]
    cuts = [mark.span() for mark in re.finditer(",? +|,", figures)]
    ways = [[figures], *([figures[:start], figures[end:]] for start, end in cuts)]
    sound = [way for way in ways if all(map(_could_be, Bids.columns[2:], way))]
    cells = sound[0] if len(sound) == 1 else re.split(",? +" if " " in figures else ",", figures)
    return [found["bank"], found["series"], *cells]


def _could_be(column: Column, text: str) -> bool:
    numbers = written.readings() if (written := take_apart(text)) else []
    return any(Bids().is_plausible(column, x) for x in numbers)


def read_file(file: TableFile, *, rows_added: int = 0) -> ReadBids:
    try:
        reading = Reading(Bids(), file, Options())
        if len(reading.rows) > MAX_BIDS:
            raise _too_many()
    except UnreadableError as error:
        return ReadBids(problems=[error.problem])
    notes = by_row(reading.source.assumed)
    found = ReadBids(how_read=reading.how_read, notes=notes, warnings=reading.warnings)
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


def _too_many() -> UnreadableError:
    message = _("A tender takes at most %(most)s bids.")
    return UnreadableError(message, most=formats.number(MAX_BIDS))


def new_bid(values: dict[str, Any], bank: Bank | None) -> desk.NewBid:
    """Make a bid from a row. A name that is no bank's is passed on, for the desk to refuse."""
    return desk.NewBid(**values | ({"bank": bank.code} if bank else {}))
