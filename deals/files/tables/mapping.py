"""A mapping says what each of a file's columns is read as. What it cannot tell, it asks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from django.utils.translation import gettext as _

from deals.core import formats
from deals.files.tables.columns import TableColumn
from deals.files.tables.inputs import IGNORE, Options, Row, UnreadableError, quoted
from deals.files.tables.layout import answer_key, headings_of
from deals.files.tables.sources import Source
from deals.files.tables.vocabulary import OnFile
from deals.reference.models import FileAnswers

SAMPLES, SAMPLED_ROWS = 3, 100


class FileColumn(NamedTuple):
    heading: str
    samples: list[str]
    read_as: str
    """It holds a column's name, IGNORE, or nothing if the column is not read."""
    is_in_question: bool


class ColumnMapping:
    def __init__(self, source: Source, rows: list[Row], options: Options, on_file: OnFile) -> None:
        self.source, self.rows, self.options, self.on_file = source, rows, options, on_file
        found = self.layout = source.layout
        self.table, self.answers = found.table, found.answers
        # In separated text, a cell beyond the header is its row's error.
        beyond = [] if source.is_separated_text else [len(row.cells) for row in rows]
        self.headings = headings_of(found.header.cells, max([found.width, *beyond]))
        self._rivals = {x: self._rivals_among(x, places) for x, places in found.places.items()}
        self.layout = replace(found, places={x: left[:1] for x, left in self._rivals.items()})
        filled: list[list[Row]] = [[] for _heading in self.headings]
        for row in rows if self.table.is_strict else rows[:SAMPLED_ROWS]:
            for listed in compress(filled, (cell != "" for cell in row.cells)):
                listed.append(row)
        self.columns = [x for x in map(self._column_at, range(len(filled)), filled) if x]
        self.other_sheets = {x: y for x, y in source.sheets.items() if x != source.sheet_name}

    def require_settled(self) -> None:
        if sheets := list(self._sheets_in_question()):
            message = _("Several sheets have values: %(sheets)s. Choose the one to read.")
            names = formats.some([quoted(x) for x in (self.source.sheet_name, *sheets)])
            raise UnreadableError(message, option="sheet", sheets=names)
        if questions := " ".join(self._questions()):
            row = self.layout.header.number if self.layout.missing else None
            raise UnreadableError(questions, option="columns", row=row or None)

    def remember(self) -> None:
        """Keep the answers for the next file with these headings, and the sheets to pass over."""
        keys = set(map(answer_key, self.headings))
        answers = {x: y for x, y in self.answers.items() if x in keys or x.startswith("[sheet]")}
        unrelated = (x for x, layout in self.other_sheets.items() if len(layout.places) < 2)
        answers |= {f"[sheet] {x}": IGNORE for x in unrelated if self.options.sheet}
        if answers:
            FileAnswers.objects.keep(self.table.name, self.layout.keys, answers)

    def describe(self) -> Iterator[str]:
        pairs = ((self.layout.heading(column), column.name) for column in self.layout.places)
        columns = (name if name == heading else f"{name} ← {heading}" for heading, name in pairs)
        values = {"row": self.layout.header.number, "columns": ", ".join(columns)}
        if self.layout.stacked:
            message = _("The header is rows %(upper)s and %(row)s. Columns read: %(columns)s.")
            yield message % (values | {"upper": self.layout.stacked[0].number})
        elif self.layout.header.number:
            yield _("The header is row %(row)s. Columns read: %(columns)s.") % values
        else:
            yield _("Columns read: %(columns)s.") % values
        ignored = (x for x in self.columns if x.read_as == IGNORE)
        if listed := "; ".join(f"{quoted(x.heading)} ({', '.join(x.samples)})" for x in ignored):
            yield _("Columns ignored by choice: %(columns)s.") % {"columns": listed}
        if unread := [quoted(x.heading) for x in self.columns if not x.read_as]:
            yield _("Columns not read: %(columns)s.") % {"columns": formats.some(unread)}
        if sheets := [quoted(name) for name in self.other_sheets]:
            yield _("Sheets not read: %(sheets)s.") % {"sheets": formats.some(sheets)}

    def _sheets_in_question(self) -> Iterator[str]:
        for name, layout in () if self.options.sheet else self.other_sheets.items():
            is_passed_over = len(layout.places) < 2 and f"[sheet] {name}" in self.answers
            if not layout.missing or (self.table.is_strict and not is_passed_over):
                yield name

    def _questions(self) -> Iterator[str]:
        for heading, name in self.options.columns.items():
            if name != IGNORE and answer_key(heading) not in map(answer_key, self.headings):
                yield _("No column is headed %(heading)s.") % {"heading": quoted(heading)}
        if missing := ", ".join(column.name for column in self.layout.missing):
            message = _(
                "No header names these columns: %(missing)s. The nearest row reads %(found)s."
            )
            found = ", ".join(quoted(cell) for cell in self.layout.header.cells[:12] if cell)
            yield message % {"missing": missing, "found": found}
        unknown = [quoted(x.heading) for x in self.columns if x.is_in_question]
        for column, places in self._rivals.items():
            if len(rivals := [quoted(self.headings[x]) for x in sorted(places)]) > 1:
                message = _("More than one column could be the %(name)s: %(columns)s.")
                yield message % {"name": column.name, "columns": formats.some(rivals)}
                unknown = [x for x in unknown if x not in rivals]
        if unknown:
            message = _("These columns have values, and are not understood: %(columns)s.")
            yield message % {"columns": formats.some(unknown, 30)}

    def _rivals_among(self, column: TableColumn, places: list[int]) -> list[int]:
        """Return the fullest of a column's candidates, and any other that says something else."""
        if len(places) == 1:
            return places
        rows = [row for row in self.rows if not self.layout.is_remark(row)]
        texts = {
            place: ["" if column.is_empty(x := row.text_at(place)) else x for row in rows]
            for place in places
        }

        def fullness(place: int) -> tuple[int, int]:
            known = {x for x in set(texts[place]) if column.find(x, self.on_file)}
            return sum(map(bool, texts[place])), sum(x in known for x in texts[place])

        def says_more(place: int) -> bool:
            pairs = set(zip(texts[best], texts[place], strict=True))
            return any(y and not (x and column.repeats(x, y, self.on_file)) for x, y in pairs)

        best = max(places, key=fullness)
        return [best, *filter(says_more, places)]

    def _column_at(self, place: int, filled: list[Row]) -> FileColumn | None:
        heading, header = self.headings[place], self.layout.header
        values = list(dict.fromkeys(text for row in filled if (text := row.text_at(place))))
        if not (values or header.text_at(place)):
            return None
        samples = [quoted(text)[1:-1] for text in values[:SAMPLES]]
        if column := next((x for x, places in self._rivals.items() if place in places), None):
            is_alone = len(self._rivals[column]) == 1
            return FileColumn(heading, samples, column.name if is_alone else "", not is_alone)
        if self.answers.get(answer_key(heading)) == IGNORE:
            return FileColumn(heading, samples, IGNORE, False)
        is_repeat = any(place in places for places in self.source.layout.places.values())
        is_harmless = is_repeat or self.table.is_harmless(
            header, filled, place, self.layout.is_remark
        )
        return FileColumn(heading, samples, "", not is_harmless)
