"""A source is the one part of a file, in any format, that holds the table."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice

from django.utils.translation import gettext as _

from deals.files.tables import ics_files, json_files, text_files, workbooks
from deals.files.tables.inputs import (
    IGNORE,
    MAX_BYTES,
    MAX_ROWS,
    MAX_ROWS_ABOVE_HEADER,
    Options,
    Row,
    UnreadableError,
    not_one_of,
    quoted,
    too_large,
    too_many_rows,
)
from deals.files.tables.layout import Answers, Layout, answer_key, find_layout, mend_broken_rows
from deals.files.tables.sheets import SPREADSHEET_EPOCH
from deals.files.tables.table import RowsByReason, Table
from deals.reference.models import FileAnswers


@dataclass(frozen=True, kw_only=True)
class Source:
    layout: Layout
    rows: list[Row]
    """These are the rows below the header."""
    description: str
    sheet_name: str = ""
    is_separated_text: bool = False
    epoch: date = SPREADSHEET_EPOCH
    assumed: RowsByReason = field(default_factory=dict)
    sheets: dict[str, Layout] = field(default_factory=dict)
    """These are a workbook's visible sheets that have values."""


def open_source(table: Table, content: bytes, options: Options) -> Source:
    if len(content) > MAX_BYTES:
        raise too_large()
    opener = _workbook if content.startswith(workbooks.MARKS) else _text
    source = opener(table, content, options, _answers(table, options))
    if not source.layout.header.cells:
        raise UnreadableError(_("The file is empty."))
    return source


def _answers(table: Table, options: Options) -> Answers:
    """Join what the user says now to what the desk remembers for a set of headings."""
    stated, recall = {}, FileAnswers.objects.recaller(table.name)
    for heading, name in options.columns.items():
        if not (column := table.column_named(name)) and name != IGNORE:
            raise UnreadableError(not_one_of(name, (x.name for x in table.columns)))
        stated[answer_key(heading)] = column.name if column else IGNORE
    taken = set(stated.values()) - {IGNORE}
    return lambda keys: {x: name for x, name in recall(keys).items() if name not in taken} | stated


def _text(table: Table, content: bytes, options: Options, answers: Answers) -> Source:
    whole = ics_files.with_whole_letters(content)
    text, encoding = text_files.decode(whole, encoding=options.encoding)
    if text.lstrip()[:15].upper() == "BEGIN:VCALENDAR":
        return _icalendar(table, text)
    if json_files.is_json(text):
        header, *rows = json_files.rows_of(text)
        layout = find_layout(table, [header], answers)
        return Source(layout=layout, rows=rows, description=_("A JSON list. Each item is a row."))
    return _separated(table, text, encoding, answers)


def _icalendar(table: Table, text: str) -> Source:
    if table.name != "holidays":
        raise UnreadableError(_("The file is an iCalendar, which can only be read as holidays."))
    (header, *rows), titles = ics_files.read(text)
    layout = replace(find_layout(table, [header]), titles=tuple(titles))
    return Source(layout=layout, rows=rows, description=_("An iCalendar. Each event is a row."))


def _separated(table: Table, text: str, encoding: str, answers: Answers) -> Source:
    lines = text_files.lines_of(text)
    # The separator is the one under which the table's headers appear.
    layouts = {x: find_layout(table, _first_rows(lines, x), answers) for x in text_files.SEPARATORS}
    separator = max(layouts, key=lambda x: layouts[x].fit)
    layout = layouts[separator]
    rows = text_files.rows_of(lines, separator)
    below = (row for row in rows if row.number > layout.header.number)
    kept = list(islice(below, MAX_ROWS + 1))
    if len(kept) > MAX_ROWS:
        raise too_many_rows()
    kept, joined = (kept, []) if table.is_strict else mend_broken_rows(kept, layout)
    broken = _("A line break was taken to be inside a cell, and the next line was joined on.")
    names = {",": _("commas"), ";": _("semicolons"), "\t": _("tabs"), "|": _("pipes")}
    description = _("Text in %(encoding)s, separated by %(separator)s.")
    return Source(
        layout=layout,
        rows=kept,
        description=description % {"encoding": encoding, "separator": names[separator]},
        is_separated_text=True,
        assumed={broken: joined} if joined else {},
    )


def _first_rows(lines: list[str], separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(UnreadableError):  # Under the wrong separator, quotes make no sense.
        rows.extend(islice(text_files.rows_of(lines, separator), MAX_ROWS_ABOVE_HEADER + 1))
    return rows


def _workbook(table: Table, content: bytes, options: Options, answers: Answers) -> Source:
    workbook = workbooks.open_workbook(content)
    sheets = {
        name: [Row(y + 1, rows[y]) for y in sorted(rows)] for name, rows in workbook.sheets.items()
    }
    top = MAX_ROWS_ABOVE_HEADER + 1
    layouts = {name: find_layout(table, rows[:top], answers) for name, rows in sheets.items()}
    if not sheets:
        return Source(layout=find_layout(table, []), rows=[], description="")
    if not (wanted := [x for x in sheets if answer_key(options.sheet) in ("", answer_key(x))]):
        message = _("No such sheet is visible. The workbook shows: %(sheets)s.")
        raise UnreadableError(message, option="sheet", sheets=", ".join(map(quoted, sheets)))
    layout = layouts[name := max(wanted, key=lambda x: layouts[x].fit)]
    return Source(
        layout=layout,
        rows=[row for row in sheets[name] if row.number > layout.header.number],
        description=_("A workbook's sheet %(name)s.") % {"name": quoted(name.strip())},
        sheet_name=name,
        epoch=workbook.epoch,
        sheets=layouts,
    )
