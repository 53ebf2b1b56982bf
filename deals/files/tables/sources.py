"""A file of any format is split into cells: separated text and JSON here, the others elsewhere."""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from charset_normalizer import from_bytes
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.notation import MAX_TYPED_LENGTH
from deals.core import dates, formats
from deals.files.tables import inputs, workbooks
from deals.files.tables.cells import Cell, Row, as_text, not_one_of, quoted
from deals.files.tables.columns import Name
from deals.files.tables.holidays import read_icalendar, with_whole_letters
from deals.files.tables.layout import Answers, Layout, Source, answer_key, find_layout
from deals.files.tables.table import Table
from deals.reference.models import FileAnswers

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
"""Windows saves text in cp1252 in Indonesia, Malaysia and English-speaking countries."""
MAX_LINE_LENGTH = 100_000
MAX_LINES = 3 * inputs.MAX_ROWS
"""This limit counts blank lines too."""

_OTHER_FORMATS = {
    "MT940": r"(?ms)^:20:.*^:6[02][FM]:",
    "camt.053": r"<(?:\w+:)?BkToCstmrStmt\b|xsd:camt\.053",
    "HTML/XML": r"(?i)\A\s*<(?:!doctype|html|table|document|\?xml)",
    "PDF": r"\A\s*%PDF-",
}

MAX_KEYS = 100

Item = dict[str, Any]


def open_source(table: Table, content: bytes, options: inputs.Options) -> Source:
    if len(content) > inputs.MAX_BYTES:
        raise inputs.UnreadableError.too_large()
    opener = _workbook if content.startswith(workbooks.MARKS) else _text
    source = opener(table, content, options, _answers(table, options))
    if not source.layout.header.cells:
        raise inputs.UnreadableError(_("The file is empty."))
    return source


def _answers(table: Table, options: inputs.Options) -> Answers:
    """Join what the user says now to what the desk remembers for a set of headings."""
    stated, recall = {}, FileAnswers.objects.recaller(table.name)
    for heading, name in options.columns.items():
        if not (column := table.column_named(name)) and name != inputs.IGNORE:
            raise inputs.UnreadableError(not_one_of(name, (x.name for x in table.columns)))
        stated[answer_key(heading)] = column.name if column else inputs.IGNORE
    taken = set(stated.values()) - {inputs.IGNORE}
    return lambda keys: {x: name for x, name in recall(keys).items() if name not in taken} | stated


def _text(table: Table, content: bytes, options: inputs.Options, answers: Answers) -> Source:
    text, encoding = _decode(with_whole_letters(content), options.encoding)
    if text.lstrip()[:15].upper() == "BEGIN:VCALENDAR":
        if table.name != "holidays":
            message = _("The file is an iCalendar, which can only be read as holidays.")
            raise inputs.UnreadableError(message)
        (header, *rows), titles = read_icalendar(text)
        layout = replace(find_layout(table, [header]), titles=tuple(titles))
        return Source(layout, rows, _("An iCalendar. Each event is a row."))
    if re.match(r'\s*(?:\[\s*[]["{]|\{\s*["}])', text):  # A title may start with a bracket too.
        header, *rows = _json_rows(text)
        layout = find_layout(table, [header], answers)
        return Source(layout, rows, _("A JSON list. Each item is a row."))
    return _separated(table, _lines_of(text), encoding, answers)


def _separated(table: Table, lines: list[str], encoding: str, answers: Answers) -> Source:
    names = {",": _("commas"), ";": _("semicolons"), "\t": _("tabs"), "|": _("pipes")}
    # The separator is the one under which the table's headers appear.
    layouts = {x: find_layout(table, _first_rows(lines, x), answers) for x in names}
    layout = layouts[separator := max(layouts, key=lambda x: layouts[x].fit)]
    below = (row for row in _split(lines, separator) if row.number > layout.header.number)
    if len(rows := list(islice(below, inputs.MAX_ROWS + 1))) > inputs.MAX_ROWS:
        raise inputs.UnreadableError.too_many_rows()
    rows, joined = (rows, []) if table.is_strict else _mend_broken_rows(rows, layout)
    broken = _("A line break was taken to be inside a cell, and the next line was joined on.")
    description = _("Text in %(encoding)s, separated by %(separator)s.")
    description %= {"encoding": encoding, "separator": names[separator]}
    assumed = {broken: joined} if joined else {}
    return Source(layout, rows, description, assumed=assumed, is_separated_text=True)


def _mend_broken_rows(rows: list[Row], layout: Layout) -> tuple[list[Row], list[int]]:
    """Join two lines that make one row, and cannot each be one. Also return those rows' numbers."""
    read = {place: column for column, places in layout.places.items() for place in places}
    shortest = 1 + max((x for x, column in read.items() if column.required), default=0)
    width, mended, joined = len(layout.header.cells), rows[:1], []
    for row in rows[1:]:
        number, cells = mended[-1]
        fewer, more = sorted((len(cells), len(row.cells)))
        is_broken = fewer + more - 1 == width > more and fewer < shortest
        if is_broken and (len(cells) - 1 not in read or isinstance(read[len(cells) - 1], Name)):
            mended[-1] = Row(number, [*cells[:-1], f"{cells[-1]} {row.cells[0]}", *row.cells[1:]])
            joined.append(number)
        else:
            mended.append(row)
    return mended, joined


def _first_rows(lines: list[str], separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(inputs.UnreadableError):  # Under the wrong separator, quotes make no sense.
        rows.extend(islice(_split(lines, separator), inputs.MAX_ROWS_ABOVE_HEADER + 1))
    return rows


def _workbook(table: Table, content: bytes, options: inputs.Options, answers: Answers) -> Source:
    workbook = workbooks.open_workbook(content)
    sheets = {name: [Row(y + 1, x[y]) for y in sorted(x)] for name, x in workbook.sheets.items()}
    top = inputs.MAX_ROWS_ABOVE_HEADER + 1
    layouts = {name: find_layout(table, rows[:top], answers) for name, rows in sheets.items()}
    if not sheets:
        return Source(find_layout(table, []), [], "")
    if not (wanted := [x for x in sheets if answer_key(options.sheet) in ("", answer_key(x))]):
        message = _("No such sheet is visible. The workbook shows: %(sheets)s.")
        raise inputs.UnreadableError(message, option="sheet", sheets=", ".join(map(quoted, sheets)))
    layout = layouts[name := max(wanted, key=lambda x: layouts[x].fit)]
    rows = [row for row in sheets[name] if row.number > layout.header.number]
    description = _("A workbook's sheet %(name)s.") % {"name": quoted(name.strip())}
    return Source(layout, rows, description, sheet_name=name, epoch=workbook.epoch, sheets=layouts)


def _decode(content: bytes, encoding: str) -> tuple[str, str]:
    if not encoding:
        if (found := from_bytes(content, cp_isolation=ENCODINGS, threshold=1).best()) is None:
            raise inputs.UnreadableError.wrong_format()
        encoding = found.encoding
    try:
        return content.decode(encoding).lstrip("\ufeff"), encoding.upper().replace("_", "-")
    except (LookupError, ValueError):
        message = _("The file is not text in the encoding %(encoding)s.")
        raise inputs.UnreadableError(message, option="encoding", encoding=encoding) from None


def _lines_of(text: str) -> list[str]:
    text = text.rstrip("\x00\x1a")  # Padding, and the end-of-file mark of DOS.
    for name, mark in _OTHER_FORMATS.items():
        if re.search(mark, text[:2000]):
            raise inputs.UnreadableError.wrong_format(name)
    if text.count("\x00") > 1:
        raise inputs.UnreadableError.wrong_format()
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise inputs.UnreadableError.too_many_rows()
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise inputs.UnreadableError.long_line(MAX_LINE_LENGTH)
    return [f"{line}\n" for line in lines]


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": True}
    reader = csv.reader(lines, **dialect)
    lines_read = 0
    try:
        for cells in reader:
            if reader.line_num > lines_read + 1:
                # A stray quote would swallow the rows below it, so this one must be well formed.
                list(csv.reader(lines[lines_read : reader.line_num], strict=True, **dialect))
            if any(cells):
                yield Row(lines_read + 1, [*cells])
            lines_read = reader.line_num
    except csv.Error:
        message = _("A quotation mark opens here and is not closed.")
        raise inputs.UnreadableError(message, row=lines_read + 1) from None


def _json_rows(text: str) -> list[Row]:
    """Return the keys as row 0, and then a row for each item."""
    try:
        whole = json.loads(text, parse_float=_number, parse_int=_number, parse_constant=str)
        lists = dict(_lists_in(whole, ""))
        if len(lists) > 1:
            message = _("The JSON holds several lists: %(lists)s. Save a copy with only one.")
            named = formats.some([quoted(x or "…") for x in lists])
            raise inputs.UnreadableError(message, lists=named)
        if not lists:
            raise inputs.UnreadableError(_("The JSON holds no list of objects."))
        return _item_rows([_with_last_day(item) for item in lists.popitem()[1]])
    except json.JSONDecodeError as error:
        message = _("The file is not valid JSON: see line %(line)s, column %(column)s.")
        raise inputs.UnreadableError(message, line=error.lineno, column=error.colno) from None
    except RecursionError:
        raise inputs.UnreadableError(_("The JSON is nested too deeply to be a table.")) from None


def _lists_in(value: Any, path: str) -> Iterator[tuple[str, list[Item]]]:
    """Yield each list of objects with its path. A service may wrap it, or key it by dates."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield path, value
    elif isinstance(value, dict):
        by_date = [
            {"date": key} | (item if isinstance(item, dict) else {"name": item})
            for key, item in value.items()
            if dates.readings(key)
        ]
        if by_date:
            yield path, by_date
        for key, each in () if by_date else value.items():
            yield from _lists_in(each, f"{path}.{key}"[-200:].strip("."))


def _with_last_day(item: Item) -> Item:
    """A calendar service's `"end": {"date": …}` is the day after the event, as in an iCalendar."""
    match item:
        case {"end": {"date": str(after)}} if after != _json_cell(item.get("start")):
            with suppress(ValueError, OverflowError):
                return item | {"end": str(date.fromisoformat(after) - DAY)}
    return item


def _item_rows(items: list[Item]) -> list[Row]:
    if len(items) > inputs.MAX_ROWS:
        raise inputs.UnreadableError.too_many_rows()
    keys = list(dict.fromkeys(key for item in items for key in item))
    if len(keys) > MAX_KEYS:
        message = _("The objects in the list have over %(limit)s keys between them.")
        raise inputs.UnreadableError(message, limit=MAX_KEYS)
    # "holiday": true says whether the day is one, where a column of that name holds its name.
    is_flag = isinstance(items[0].get("holiday"), bool)
    header: list[Cell] = ["is holiday" if is_flag and key == "holiday" else key for key in keys]
    cells = ([_json_cell(item.get(key)) for key in keys] for item in items)
    return [Row(*each) for each in enumerate([header, *cells])]


def _json_cell(value: Any) -> Cell:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case list():
            return ", ".join(as_text(_json_cell(each)) for each in value)
        case {"iso": inner} | {"date": inner} | {"name": inner}:
            return _json_cell(inner)
        case Decimal():
            return value
    return str(value)


def _number(text: str) -> Cell:
    """Read a JSON number. One that could be vast stays text, to be read later within limits."""
    return text if "e" in text.lower() or len(text) > MAX_TYPED_LENGTH else Decimal(text)
