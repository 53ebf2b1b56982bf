"""A source is the one part of a file, in any format, that holds the table."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice

from django.utils.translation import gettext as _

from deals.files.tables import ics_files, json_files, text_files, workbooks
from deals.files.tables.inputs import (
    MAX_BYTES,
    MAX_ROWS,
    MAX_ROWS_ABOVE_HEADER,
    Options,
    Row,
    UnreadableError,
    quoted,
    too_large,
    too_many_rows,
)
from deals.files.tables.layout import Layout, find_layout, mend_broken_rows
from deals.files.tables.table import RowsByReason, Table

SPREADSHEET_EPOCH = date(1899, 12, 30)
EPOCH_OF_1904 = date(1904, 1, 1)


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
    is_code_page_assumed: bool = False


def open_source(table: Table, content: bytes, options: Options) -> Source:
    if len(content) > MAX_BYTES:
        raise too_large()
    workbooks.refuse_other_formats(content)
    opener = _workbook if workbooks.is_workbook(content) else _text
    return opener(table, content, options)


def _text(table: Table, content: bytes, options: Options) -> Source:
    text, encoding = text_files.decode(content, encoding=options.encoding)
    if ics_files.is_icalendar(text):
        whole = ics_files.with_whole_letters(content)
        text, encoding = text_files.decode(whole, encoding=options.encoding)
        source = _icalendar(table, text)
    elif json_files.is_json(text):
        source = _listed(table, json_files.rows_of(text), _("A JSON list. Each item is a row."))
    else:
        source = _separated(table, text, encoding)
    is_assumed = encoding == text_files.USUAL_CODE_PAGE and not options.encoding
    return replace(source, is_code_page_assumed=is_assumed)


def _icalendar(table: Table, text: str) -> Source:
    if table.name != "holidays":
        raise UnreadableError(_("The file is an iCalendar, which can only be read as holidays."))
    rows, titles = ics_files.read(text)
    source = _listed(table, rows, _("An iCalendar. Each event is a row."))
    return replace(source, layout=replace(source.layout, titles=tuple(titles)))


def _listed(table: Table, rows: list[Row], description: str) -> Source:
    layout = find_layout(table, rows[:1])
    layout.require_complete()
    return Source(layout=layout, rows=rows[1:], description=description)


def _separated(table: Table, text: str, encoding: str) -> Source:
    lines = text_files.lines_of(text)
    # The separator is the one under which the table's headers appear.
    layouts = {x: find_layout(table, _first_rows(lines, x)) for x in text_files.SEPARATORS}
    separator = max(layouts, key=lambda x: layouts[x].fit)
    layout = layouts[separator]
    rows = text_files.rows_of(lines, separator)
    below = (row for row in rows if row.number > layout.header.number)
    kept = list(islice(below, MAX_ROWS + 1))
    if len(kept) > MAX_ROWS:
        raise too_many_rows()
    layout.require_complete()
    kept, joined = mend_broken_rows(kept, layout)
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


def _workbook(table: Table, content: bytes, options: Options) -> Source:
    workbook = workbooks.open_workbook(content)
    sheets = workbook.sheets
    wanted = options.sheet.strip().casefold()
    layouts = {
        name: find_layout(table, rows[: MAX_ROWS_ABOVE_HEADER + 1])
        for name, rows in sheets.items()
        if wanted in ("", name.strip().casefold())
    }
    if not layouts:
        message = _("No such sheet is visible. The workbook shows: %(sheets)s.")
        raise UnreadableError(message, option="sheet", sheets=", ".join(map(quoted, sheets)))
    if len(fitting := [name for name, layout in layouts.items() if not layout.missing]) > 1:
        message = _("Several sheets hold this table: %(sheets)s.")
        raise UnreadableError(message, option="sheet", sheets=", ".join(map(quoted, fitting)))
    name = max(layouts, key=lambda x: layouts[x].fit)
    layout = layouts[name]
    layout.require_complete()
    unseen = _("In an XLSB workbook, a cell that holds an error is read as empty.")
    return Source(
        layout=layout,
        rows=[row for row in sheets[name] if row.number > layout.header.number],
        description=_("A workbook's sheet %(name)s.") % {"name": quoted(name.strip())},
        sheet_name=name,
        epoch=EPOCH_OF_1904 if workbook.counts_from_1904 else SPREADSHEET_EPOCH,
        assumed={unseen: []} if workbook.hides_errors else {},
    )
