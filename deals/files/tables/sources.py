"""The one part of a file that holds a table's rows."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from django.utils.translation import gettext as _

from deals.files.tables import text_files, workbooks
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
from deals.files.tables.layout import Layout, find_layout
from deals.files.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class Source:
    layout: Layout
    rows: list[Row]
    """Those below the header."""
    description: str
    sheet_name: str | None = None
    is_code_page_assumed: bool = False


def open_source(table: Table, content: bytes, options: Options) -> Source:
    if len(content) > MAX_BYTES:
        raise too_large()
    opener = _workbook if workbooks.is_workbook(content) else _text
    source = opener(table, content, options)
    if len(source.rows) > MAX_ROWS:
        raise too_many_rows()
    return source


def _text(table: Table, content: bytes, options: Options) -> Source:
    text, encoding = text_files.decode(content, encoding=options.encoding)
    lines = text_files.lines_of(text)
    # The separator is the one under which the table's headers appear.
    layouts = {x: find_layout(table, _first_rows(lines, x)) for x in text_files.SEPARATORS}
    separator = max(layouts, key=lambda x: layouts[x].fit)
    layout = layouts[separator]
    rows = text_files.rows_of(lines, separator)
    below = (row for row in rows if row.number > layout.header.number)
    kept = list(islice(below, MAX_ROWS + 1))
    layout.require_complete()
    names = {",": _("commas"), ";": _("semicolons"), "\t": _("tabs"), "|": _("pipes")}
    description = _("Text in %(encoding)s, separated by %(separator)s.")
    return Source(
        layout=layout,
        rows=kept,
        description=description % {"encoding": encoding, "separator": names[separator]},
        is_code_page_assumed=encoding == text_files.USUAL_CODE_PAGE and not options.encoding,
    )


def _first_rows(lines: list[str], separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(UnreadableError):  # Under the wrong separator, quotes make no sense.
        rows.extend(islice(text_files.rows_of(lines, separator), MAX_ROWS_ABOVE_HEADER + 1))
    return rows


def _workbook(table: Table, content: bytes, options: Options) -> Source:
    sheets = workbooks.sheets(content)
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
    return Source(
        layout=layout,
        rows=[row for row in sheets[name] if row.number > layout.header.number],
        description=_("A workbook's sheet %(name)s.") % {"name": quoted(name.strip())},
        sheet_name=name,
    )
