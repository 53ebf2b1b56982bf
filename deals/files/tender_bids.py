"""A tender's bids come from a file or from pasted rows, through the table reader."""

import csv
import re
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from io import StringIO
from itertools import dropwhile
from typing import Any

from django.utils.translation import gettext as _

from calculations.notation import take_apart
from deals import desk
from deals.core import formats
from deals.desk.tenders.bidding import MAX_BIDS
from deals.files.strict_tables import OWN_DATE, STATUS, OwnDates, StrictTable, standing
from deals.files.tables.cells import Row
from deals.files.tables.columns import Amount, Percent, TableColumn
from deals.files.tables.inputs import MAX_ROWS_ABOVE_HEADER, Options, TableFile, UnreadableError
from deals.files.tables.layout import find_layout
from deals.files.tables.reading import ReadFile
from deals.files.tables.table import skipped_in_words
from deals.files.tables.vocabulary import BANK, CURRENCY, RATE_HEADINGS, SERIES, OnFile

HEADER = ("bank", "series", "nominal", "rate")
MAX_LINE_LENGTH = 1000
_TYPED_BID = re.compile(
    r"(?P<bank>[^,\"]{1,100}?)[, ]+(?P<series>(?:[a-z-]{2,6} ?[0-9]|id[a-z])\w*)[, ]+"
    r"(?P<figures>(?:rp\.? ?|idr ?)?[0-9][^\"]{0,100})",
    re.IGNORECASE,
)


class Bids(StrictTable):
    name = "bids"
    mixes_decimal_marks = True
    columns = (
        BANK,
        SERIES,
        Amount("nominal", "amount, jumlah, kuantitas, quantity, nilai nominal, face value"),
        Percent("rate", f"repo rate, bid rate, margin, imbalan, {RATE_HEADINGS}", required=False),
        CURRENCY,
        STATUS,
        OWN_DATE,
    )

    def is_plausible(self, column: TableColumn, number: Decimal) -> bool:
        if column.name == "rate":
            return 0 < number <= 50
        return number >= 1_000_000 and number == number.to_integral_value()


@dataclass
class ReadBids(ReadFile):
    bids: list[desk.NewBid] = field(default_factory=list)
    file: TableFile | None = None


def read_pasted(text: str, *, on: date | None = None) -> ReadBids:
    """Read pasted rows of bids. Without a header, the columns are in the order of HEADER."""
    lines = list(dropwhile(lambda line: not line.strip(), text.splitlines())) or [""]
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        return ReadBids(problems=[UnreadableError.long_line(MAX_LINE_LENGTH).problem])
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
    found = read_file(file, Options(), on=on, rows_added=int(not has_header))
    del found.how_read[: 1 if has_header else 2]  # These describe the file that was made here.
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
    sound = [way for way in ways if all(map(_could_be, Bids.columns[2:4], way))]
    cells = sound[0] if len(sound) == 1 else re.split(",? +" if " " in figures else ",", figures)
    return [found["bank"], found["series"], *cells]


def _could_be(column: TableColumn, text: str) -> bool:
    numbers = written.readings() if (written := take_apart(text)) else []
    return any(Bids().is_plausible(column, x) for x in numbers)


def read_file(
    file: TableFile, options: Options, *, on: date | None = None, rows_added: int = 0
) -> ReadBids:
    found = ReadBids(file=file)
    with found.noting_problems():
        reading = found.open(Bids(), file, options)
        if len(reading.rows) > MAX_BIDS:
            raise _too_many()
        records = list(standing(reading.records()))
        for record in records:
            record.row -= rows_added
            record.problems = tuple(replace(x, row=record.row) for x in record.problems)
        for record in found.sound(records):
            stated = {name: record.values.get(name) for name in HEADER}
            found.bids.append(new_bid(stated | {"row": record.row}, reading.on_file))
        found.notes += skipped_in_words(found.skipped)
        own = OwnDates(reading, records)
        if on and own.days and (on not in own.days or len(own.of_rows) > 1):
            message = _("The file is dated %(own)s, but the tender is held on %(day)s.")
            found.doubts.append(message % {"own": own, "day": formats.day(on)})
    return found


def _too_many() -> UnreadableError:
    message = _("A tender takes at most %(most)s bids.")
    return UnreadableError(message, most=formats.number(MAX_BIDS))


def new_bid(values: dict[str, Any], on_file: OnFile) -> desk.NewBid:
    """Make a bid from a row. A name that is no bank's is passed on, for the desk to refuse."""
    found = {"bank": on_file.bank(values["bank"]), "series": on_file.series(values["series"])}
    return desk.NewBid(**values | {name: code for name, code in found.items() if code})
