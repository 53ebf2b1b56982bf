"""A reading turns a file's rows into values."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.utils.translation import gettext as _

from deals.core import formats
from deals.files.tables import marks
from deals.files.tables.columns import Day, Number, Percent, TableColumn
from deals.files.tables.inputs import (
    NEVER_COMPUTED,
    SHOWN_ERROR,
    Cell,
    FaultyCell,
    Options,
    Problem,
    Row,
    TableFile,
    UnreadableError,
    as_text,
    quoted,
    too_many_rows,
)
from deals.files.tables.mapping import ColumnMapping
from deals.files.tables.notation import Notation, settle_dates, settle_numbers
from deals.files.tables.sources import open_source
from deals.files.tables.table import Record, RowsByReason, Table, by_row, note_row
from deals.files.tables.vocabulary import OnFile


class Reading:
    """A reading opens one file for one table. It raises UnreadableError if it cannot."""

    def __init__(self, table: Table, file: TableFile, options: Options) -> None:
        self.table, self.file, self.options = table, file, options
        self.source = open_source(table, file.content, options)
        self.rows = [row for row in self.source.rows if self._holds_data(row)]
        if len(self.rows) > table.max_rows:
            raise too_many_rows(table.max_rows)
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
        self.notation = self._settle_notation()
        # A long file repeats its dates and series, so each text is read only once.
        self._read_text = cache(self._read)
        self.stand_ins = {x.field: y for x in self.table.columns if (y := self._stand_in(x))}
        self.warnings = by_row(self._rounded_numbers())
        if self.table.is_strict and (row := self.layout.other_header):
            self.warnings += by_row(
                {_("Another table seems to start here, and is not read."): [row]}
            )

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
        beside = [
            text for cell in header.cells if self.marks.is_unit(text := as_text(cell).strip("()"))
        ]
        if cause := self._scale_in([*headings, *beside, *self.titles], [column]):
            raise UnreadableError(cause)
        if isinstance(column, Percent):
            return {}
        signs = {self.marks.currency_of_title(text): text for text in self.titles}
        signs |= {marks.sign_in(text, self.marks.signs): text for text in headings}
        return {sign: text for sign, text in signs.items() if sign}

    def _check_signs(self, record: Record, column: TableColumn, cell: Cell) -> None:
        signs = self.stated_signs[column.name] | {
            x: as_text(cell) for x in self.marks.signs_of(cell)
        }
        if not signs:
            return
        is_percent = isinstance(column, Percent)
        unit = marks.PERCENT if is_percent else self.table.currency_of(column, record.values)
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
            for row, cell, number in self._numbers_in(column, self.notation):
                if marks.may_have_lost_digits(cell, number):
                    about = {"text": quoted(cell), "number": formats.number(number)}
                    note_row(found, message % about, row.number)
        return found

    def _numbers_in(
        self, column: Number, notation: Notation
    ) -> Iterator[tuple[Row, Cell, Decimal]]:
        for row, cell in zip(self.rows, self.cells[column], strict=True):
            with suppress(UnreadableError):
                yield row, cell, column.read(cell, notation)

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
        """Return a cell's value, or None if it is empty."""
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

    def _holds_data(self, row: Row) -> bool:
        is_blank = not any(as_text(cell).strip() for cell in row.cells)
        # Files that were joined, or printed in pages, repeat their header.
        return not is_blank and not self.source.layout.repeats_header(row)

    def _settle_notation(self) -> Notation:
        day_columns = [column for column in self.cells if isinstance(column, Day)]
        day_cells = [cell for column in day_columns for cell in self.cells[column]]
        days = [
            text
            for column in day_columns
            for cell in self.cells[column]
            if cell != "" and not isinstance(cell, date)
            for text in column.dates_in(as_text(cell))
        ]
        headings = {column.name: self.layout.heading(column) for column in self.cells}
        usual_order = self.table.usual_date_order(headings, days[0]) if days else None
        numbers = [
            (cell, partial(self.table.is_plausible, column))
            for column in self.numbers
            for cell in dict.fromkeys(self.cells[column])
            if isinstance(cell, str)
        ]
        notation = Notation(
            dates=settle_dates(days, stated=self.options.date_order, usual=usual_order),
            numbers=settle_numbers(
                numbers,
                self.marks.signs,
                stated=self.options.decimal_mark,
                may_mix=self.table.mixes_decimal_marks,
            ),
            marks=self.marks,
            is_guarded=self.source.is_separated_text,
            epoch=self.source.epoch,
        )
        _refuse_half_converted_dates(day_cells, notation)
        self.how_read += notation.describe()
        for column in self.cells:
            if isinstance(column, Percent) and self._holds_fractions(column, notation):
                notation.fractions.add(column.name)
                note = _("%(column)s holds fractions: 0.06 is read as 6%%.")
                self.how_read.append(note % {"column": quoted(self.layout.heading(column))})
        return notation

    def _holds_fractions(self, column: Percent, notation: Notation) -> bool:
        if self.options.fractions:
            return True
        numbers: list[Decimal] = []
        for row, cell, number in self._numbers_in(column, notation):
            if number < column.fractions_below and marks.PERCENT not in self.marks.signs_of(cell):
                numbers.append(number)
            elif not self.layout.is_remark(row):
                return False
        return any(number > 0 and number % 1 for number in numbers)

    def _stand_in(self, column: TableColumn) -> Any:
        """Return the value for rows that have none, from the option or the titles and names."""
        if not column.stand_in:
            return None
        value = getattr(self.options, column.name)
        if not value and column.required and column not in self.cells:
            value = self._from_titles(column)
        if value:
            note = _("Rows that state no %(column)s get %(value)s.")
            self.how_read.append(note % {"column": column.name, "value": _shown(value)})
        return value

    def _from_titles(self, column: TableColumn) -> Any:
        find = column.stand_in and column.stand_in.find
        found = [each for text in self.titles for each in find(text)] if find else []
        if isinstance(column, Day):
            order = self.options.date_order
            found = [day for each in found for way, day in each.items() if order in (None, way)]
        if len(values := sorted(set(found))) == 1:
            return values[0]
        if values:
            message = _(
                "No column gives the %(column)s, and the titles or names suggest %(found)s."
            )
        else:
            message = _("The file does not state the %(column)s.")
        shown = ", ".join(map(_shown, values[:5]))
        raise UnreadableError(message, option=column.name, column=column.name, found=shown)


def _cell(row: Row, place: int, column: TableColumn) -> Cell:
    cell = row.cells[place] if place < len(row.cells) else ""
    if not isinstance(cell, str) or isinstance(cell, FaultyCell):
        return cell
    text = (cell if cell.isascii() else column.tidy(cell)).strip()
    # ="008" is how some programs keep a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _shown(value: object) -> str:
    return formats.day(value) if isinstance(value, date) else str(value)


def _refuse_faulty(cell: Cell) -> None:
    if isinstance(cell, FaultyCell):
        if cell == NEVER_COMPUTED:
            message = _(
                "Cell %(cell)s holds a formula that was never computed. Recalculate the workbook "
                "in a spreadsheet, and save it."
            )
        else:
            message = _("Cell %(cell)s holds the error %(text)s.")
        raise UnreadableError(message, cell=cell.address, text=quoted(cell))
    if isinstance(cell, str) and SHOWN_ERROR.fullmatch(cell):
        raise UnreadableError(_("%(text)s is a spreadsheet's error."), text=quoted(cell))


def _refuse_half_converted_dates(cells: list[Cell], notation: Notation) -> None:
    """Refuse dates that a spreadsheet read in the wrong order: it swaps 7/1 and leaves 6/30."""
    converted = [cell for cell in cells if isinstance(cell, date)]
    left = [found for found in notation.dates.readings.values() if found]
    could_be_swapped = all(x.day <= 12 for x in converted) and any(
        x.day != x.month for x in converted
    )
    if could_be_swapped and left and all(len(found) == 1 for found in left):
        raise UnreadableError(
            _(
                "Dates up to the 12th are date cells and later ones are text, so a spreadsheet has "
                "probably swapped days and months. Import the file as it was downloaded."
            )
        )
