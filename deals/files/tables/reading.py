"""A reading turns a file's rows into values."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import Refusal
from deals.files.tables.cells import (
    NEVER_COMPUTED,
    SHOWN_ERROR,
    Cell,
    FaultyCell,
    Row,
    as_text,
    quoted,
)
from deals.files.tables.columns import Day, Number, Percent, TableColumn
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError, in_row_order
from deals.files.tables.layout import ColumnMapping
from deals.files.tables.notation import (
    PERCENT,
    Notation,
    may_have_lost_digits,
    settle_dates,
    settle_numbers,
    sign_in,
)
from deals.files.tables.sources import open_source
from deals.files.tables.table import Record, RowsByReason, Table, by_row, note_row
from deals.files.tables.vocabulary import OnFile


class Reading:
    """A reading opens one file for one table. It raises UnreadableError if it cannot."""

    def __init__(self, table: Table, file: TableFile, options: Options) -> None:
        self.table, self.file, self.options = table, file, options
        self.source = open_source(table, file.content, options)
        # Files that were joined, or printed in pages, repeat their header.
        is_header = self.source.layout.repeats_header
        self.rows = [row for row in self.source.rows if row.texts and not is_header(row)]
        if len(self.rows) > table.max_rows:
            raise UnreadableError.too_many_rows(table.max_rows)
        self.on_file = OnFile()
        self.mapping = ColumnMapping(self.source, self.rows, options, self.on_file)
        self.layout = self.mapping.layout
        self.marks = self.layout.marks
        try:
            self.mapping.require_settled()
            self._take_cells()
        except UnreadableError as error:
            error.mapping = self.mapping
            raise

    def _take_cells(self) -> None:
        self.cells = {
            column: [_cell(row, place, column) for row in self.rows]
            for column, (place,) in self.layout.places.items()
        }
        self.numbers = [column for column in self.cells if isinstance(column, Number)]
        self.stated_signs = {x.name: self._stated_signs(x) for x in self.numbers}
        self.how_read = [self.source.description, *self.mapping.describe()]
        self._settle_notation()
        # A long file repeats its dates and series, so each text is read only once.
        self._read_text = cache(self._read)
        optional = (x for x in self.table.columns if x.has_option)
        self.stand_ins = {x.field: value for x in optional if (value := self._stand_in(x))}
        self.warnings = by_row(self._rounded_numbers())
        if self.table.is_strict and (row := self.layout.other_header):
            warning = _("Another table seems to start here, and is not read.")
            self.warnings += by_row({warning: [row]})

    @property
    def titles(self) -> list[str]:
        return [*self.layout.titles, self.source.sheet_name, self.file.name]

    def records(self) -> Iterable[Record]:
        """Return the rows as records. Iterating over them may raise UnreadableError too."""
        return self.table.refine(self._records(), self.titles)

    def _records(self) -> Iterator[Record]:
        width = self.layout.width if self.source.is_separated_text else None
        loosely_needed = [x.field for x in self.cells if x.may_be_empty]
        for row, *cells in zip(self.rows, *self.cells.values(), strict=True):
            record = Record(row.number, dict(self.stand_ins))
            for column, cell in zip(self.cells, cells, strict=True):
                self._read_cell(record, column, cell)
            for column, cell in zip(self.cells, cells, strict=True):
                if isinstance(column, Number) and record.values.get(column.field):
                    self._check_signs(record, column, cell)
            if width and any(as_text(cell).strip() for cell in row.cells[width:]):
                cause = _("The row has more cells than the header. Is a separator unquoted?")
                record.problems = (Problem(cause, row=row.number),)
            if record.problems or any(record.values[x] is None for x in loosely_needed):
                record.reason_to_skip = self._reason_to_skip(record, row, cells)
            # A footnote can state a scale as well as a title can.
            remarks = [*map(as_text, row.cells)] if record.reason_to_skip else []
            if remarks and (cause := self._scale_in(remarks, self.numbers)):
                record = Record(row.number, problems=(Problem(cause, row=row.number),))
            yield record

    def _stated_signs(self, column: Number) -> dict[str, str]:
        """Return the signs that a column's heading and titles state, with the words that do.

        A scale in any of them is refused. A row of units under the header counts as a heading.
        """
        (place,), header = self.layout.places[column], self.layout.header
        units = [row for row in self.rows[:1] if self.layout.is_remark(row)]
        headings = [as_text(_cell(row, place, column)) for row in [header, *units]]
        beside = filter(self.marks.is_unit, (text.strip("()") for text in header.texts))
        if cause := self._scale_in([*headings, *beside, *self.titles], [column]):
            raise UnreadableError(cause)
        if isinstance(column, Percent):
            return {}
        signs = {self.marks.currency_of_title(text): text for text in self.titles}
        signs |= {sign_in(text, self.marks.signs): text for text in headings}
        return {sign: text for sign, text in signs.items() if sign}

    def _check_signs(self, record: Record, column: TableColumn, cell: Cell) -> None:
        own = {sign: as_text(cell) for sign in self.marks.signs_of(cell)}
        if not (signs := self.stated_signs[column.name] | own):
            return
        currency = self.table.currency_of(column, record.values, self.on_file)
        unit = PERCENT if isinstance(column, Percent) else currency
        if sign := next((x for x in signs if x != unit), ""):
            cause = _("%(text)s is in %(sign)s, but this figure must be in %(unit)s.")
            cause %= {"text": quoted(signs[sign]), "sign": sign, "unit": unit}
            record.problems += (Problem(cause, row=record.row, column=self.layout.heading(column)),)

    def _scale_in(self, texts: list[str], columns: list[Number]) -> str:
        kinds = {isinstance(column, Percent) for column in columns}
        causes = (self.marks.scale_stated(x, of_percent=kind) for x in texts for kind in kinds)
        return next(filter(None, causes), "")

    def _rounded_numbers(self) -> RowsByReason:
        found: RowsByReason = {}
        message = _("A spreadsheet may have rounded %(text)s. It is read as %(number)s.")
        for column in (x for x in self.numbers if not isinstance(x, Percent)):
            for row, cell, number in self._numbers_in(column):
                if may_have_lost_digits(cell, number):
                    about = {"text": quoted(cell), "number": formats.number(number)}
                    note_row(found, message % about, row.number)
        return found

    def _numbers_in(self, column: Number) -> Iterator[tuple[Row, Cell, Decimal]]:
        for row, cell in zip(self.rows, self.cells[column], strict=True):
            if cell != "":
                with suppress(UnreadableError):
                    yield row, cell, column.read(cell, self.notation)

    def _reason_to_skip(self, record: Record, row: Row, cells: list[Cell]) -> str:
        """Return the reason why an unreadable row is safe to skip, or "" if it is not."""
        if self.layout.is_remark(row):
            return _("A remark or a total, not a row of the table.")
        empty = [x for x, cell in zip(self.cells, cells, strict=True) if x.is_empty(cell)]
        if not {x.column for x in record.problems} <= set(map(self.layout.heading, empty)):
            return ""
        if figure := next((x for x in empty if x.name == self.table.figure), None):
            return _("No value under %(column)s.") % {"column": quoted(self.layout.heading(figure))}
        return _("Nothing in the columns that are read.") if len(empty) == len(cells) else ""

    def heading(self, field_name: str) -> str:
        columns = (x for x in self.table.columns if x.field == field_name)
        return next(map(self.layout.heading, columns), "")

    def _read(self, column: TableColumn, cell: Cell) -> Any:
        _refuse_faulty(cell)
        value = None if column.is_empty(cell) else column.read(cell, self.notation)
        return (value and column.find(value, self.on_file)) or value

    def _read_cell(self, record: Record, column: TableColumn, cell: Cell) -> None:
        # Cells other than text can be equal and still differ, as in their sign or their address.
        read = self._read_text if type(cell) is str else self._read
        try:
            if (value := read(column, cell)) is not None:
                record.values[column.field] = value
            elif column.required and not column.may_be_empty and column.field not in record.values:
                raise UnreadableError(_("A value is needed."))
            else:
                record.values.setdefault(column.field, None)
        except UnreadableError as error:
            where = replace(error.problem, row=record.row, column=self.layout.heading(column))
            record.problems += (where,)

    def _settle_notation(self) -> None:
        dated = [(x, cell) for x in self.cells if isinstance(x, Day) for cell in self.cells[x]]
        written = ((x, as_text(y)) for x, y in dated if y != "" and not isinstance(y, date))
        days = [day for column, text in written for day in column.dates_in(text)]
        headings = {column.name: self.layout.heading(column) for column in self.cells}
        usual_order = self.table.usual_date_order(headings, days[0]) if days else None
        numbers = [
            (cell, partial(self.table.is_plausible, column))
            for column in self.numbers
            for cell in dict.fromkeys(self.cells[column])
            if isinstance(cell, str)
        ]
        mark, may_mix = self.options.decimal_mark, self.table.mixes_decimal_marks
        self.notation = notation = Notation(
            dates=settle_dates(days, stated=self.options.date_order, usual=usual_order),
            numbers=settle_numbers(numbers, self.marks.signs, stated=mark, may_mix=may_mix),
            marks=self.marks,
            is_guarded=self.source.is_separated_text,
            epoch=self.source.epoch,
        )
        _refuse_half_converted_dates([x for _column, x in dated if isinstance(x, date)], notation)
        self.how_read += notation.describe()
        for column in self.cells:
            if isinstance(column, Percent) and self._holds_fractions(column):
                notation.fractions.add(column.name)
                note = _("%(column)s holds fractions: 0.06 is read as 6%%.")
                self.how_read.append(note % {"column": quoted(self.layout.heading(column))})

    def _holds_fractions(self, column: Percent) -> bool:
        if self.options.fractions:
            return True
        numbers: list[Decimal] = []
        for row, cell, number in self._numbers_in(column):
            if number < column.fractions_below and PERCENT not in self.marks.signs_of(cell):
                numbers.append(number)
            elif not self.layout.is_remark(row):
                return False
        return any(number > 0 and number % 1 for number in numbers)

    def _stand_in(self, column: TableColumn) -> Any:
        """Return the value for rows that have none, from the option or the titles and names."""
        values = [value] if (value := getattr(self.options, column.name)) else []
        if not values and column.required and column not in self.cells:
            found = [each for text in self.titles for each in column.in_titles(text.upper())]
            if isinstance(column, Day):
                order = self.options.date_order
                found = [day for each in found for way, day in each.items() if order in (None, way)]
            if not (values := sorted(set(found))):
                message = _("The file does not state the %(column)s.")
                raise UnreadableError(message, option=column.name, column=column.name)
        shown = ", ".join(formats.day(x) if isinstance(x, date) else x for x in values[:5])
        if len(values) > 1:
            message = _(
                "No column gives the %(column)s, and the titles or names suggest %(found)s."
            )
            raise UnreadableError(message, option=column.name, column=column.name, found=shown)
        if values:
            note = _("Rows that state no %(column)s get %(value)s.")
            self.how_read.append(note % {"column": column.name, "value": shown})
        return next(iter(values), None)


@dataclass(kw_only=True)
class ReadFile:
    """What came of reading a file. Each kind of file adds what its rows would do."""

    file_name: str = ""
    mapping: ColumnMapping | None = None
    how_read: list[str] = field(default_factory=list)
    skipped: RowsByReason = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """These warnings come from the file itself, and not from the desk's rules."""
    desk_warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *self.desk_warnings]

    def open(self, table: Table, file: TableFile, options: Options) -> Reading:
        reading = Reading(table, file, options)
        self.mapping, self.how_read = reading.mapping, reading.how_read
        self.notes, self.doubts = by_row(reading.source.assumed), reading.warnings
        return reading

    @contextmanager
    def noting_problems(self) -> Iterator[None]:
        """Whatever stops the whole file becomes its only problem."""
        try:
            yield
        except UnreadableError as error:
            self.mapping, self.problems = self.mapping or error.mapping, [error.problem]
        except Refusal as refusal:
            self.problems = [Problem(refusal.message)]
        self.problems = in_row_order(self.problems)

    def sound(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if record.reason_to_skip:
                note_row(self.skipped, record.reason_to_skip, record.row)
            elif record.problems:
                self.problems += record.problems
            else:
                yield record

    def remember(self) -> None:
        if self.mapping:
            self.mapping.remember()


def _cell(row: Row, place: int, column: TableColumn) -> Cell:
    cell = row.cells[place] if place < len(row.cells) else ""
    if not isinstance(cell, str) or isinstance(cell, FaultyCell):
        return cell
    text = (cell if cell.isascii() else column.tidy(cell)).strip()
    # ="008" is how some programs keep a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _refuse_faulty(cell: Cell) -> None:
    if isinstance(cell, FaultyCell):
        message = _("Cell %(cell)s holds the error %(text)s.")
        if cell == NEVER_COMPUTED:
            message = _(
                "Cell %(cell)s holds a formula that was never computed. Recalculate the workbook "
                "in a spreadsheet, and save it."
            )
        raise UnreadableError(message, cell=cell.address, text=quoted(cell))
    if isinstance(cell, str) and SHOWN_ERROR.fullmatch(cell):
        raise UnreadableError(_("%(text)s is a spreadsheet's error."), text=quoted(cell))


def _refuse_half_converted_dates(converted: list[date], notation: Notation) -> None:
    """Refuse dates that a spreadsheet read in the wrong order: it swaps 7/1 and leaves 6/30."""
    left = [found for found in notation.dates.readings.values() if found]
    could_be_swapped = all(x.day <= 12 for x in converted)
    would_differ = any(x.day != x.month for x in converted)
    if could_be_swapped and would_differ and left and all(len(found) == 1 for found in left):
        message = _(
            "Dates up to the 12th are date cells and later ones are text, so a spreadsheet has "
            "probably swapped days and months. Import the file as it was downloaded."
        )
        raise UnreadableError(message)
