"""A JSON list is split into cells."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.notation import MAX_TYPED_LENGTH
from deals.core import dates, formats
from deals.files.tables.inputs import (
    MAX_ROWS,
    Cell,
    Row,
    UnreadableError,
    as_text,
    quoted,
    too_many_rows,
)

MAX_KEYS = 100

Item = dict[str, Any]


def is_json(text: str) -> bool:
    """Tell JSON from separated text, whose title may start with a bracket too."""
    return bool(re.match(r'\s*(?:\[\s*[]["{]|\{\s*["}])', text))


def rows_of(text: str) -> list[Row]:
    """Return the keys as row 0, and then a row for each item."""
    try:
        whole = json.loads(text, parse_float=_number, parse_int=_number, parse_constant=str)
        lists = dict(_lists_in(whole, ""))
        if len(lists) > 1:
            message = _("The JSON holds several lists: %(lists)s. Save a copy with only one.")
            raise UnreadableError(message, lists=formats.some([quoted(x or "…") for x in lists]))
        if not lists:
            raise UnreadableError(_("The JSON holds no list of objects."))
        return _rows([_with_last_day(item) for item in lists.popitem()[1]])
    except json.JSONDecodeError as error:
        message = _("The file is not valid JSON: see line %(line)s, column %(column)s.")
        raise UnreadableError(message, line=error.lineno, column=error.colno) from None
    except RecursionError:
        raise UnreadableError(_("The JSON is nested too deeply to be a table.")) from None


def _lists_in(value: Any, path: str) -> Iterator[tuple[str, list[Item]]]:
    """Yield each list of objects with its path. A service may wrap it, or key it by dates."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield path, value
    elif isinstance(value, dict):
        if by_date := [_dated(key, item) for key, item in value.items() if dates.readings(key)]:
            yield path, by_date
        for key, each in () if by_date else value.items():
            yield from _lists_in(each, f"{path}.{key}"[-200:].strip("."))


def _with_last_day(item: Item) -> Item:
    """A calendar service's `"end": {"date": …}` is the day after the event, as in an iCalendar."""
    match item:
        case {"end": {"date": str(after)}} if after != _cell(item.get("start")):
            with suppress(ValueError, OverflowError):
                return item | {"end": str(date.fromisoformat(after) - DAY)}
    return item


def _dated(day: str, item: Any) -> Item:
    return {"date": day} | (item if isinstance(item, dict) else {"name": item})


def _rows(items: list[Item]) -> list[Row]:
    if len(items) > MAX_ROWS:
        raise too_many_rows()
    keys = list(dict.fromkeys(key for item in items for key in item))
    if len(keys) > MAX_KEYS:
        message = _("The objects in the list have over %(limit)s keys between them.")
        raise UnreadableError(message, limit=MAX_KEYS)
    # "holiday": true says whether the day is one, where a column of that name holds its name.
    is_flag = isinstance(items[0].get("holiday"), bool)
    header: list[Cell] = ["is holiday" if is_flag and key == "holiday" else key for key in keys]
    rows = (Row(n, [_cell(item.get(key)) for key in keys]) for n, item in enumerate(items, start=1))
    return [Row(0, header), *rows]


def _cell(value: Any) -> Cell:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case list():
            return ", ".join(as_text(_cell(each)) for each in value)
        case {"iso": inner} | {"date": inner} | {"name": inner}:
            return _cell(inner)
        case Decimal():
            return value
    return str(value)


def _number(text: str) -> Cell:
    """Read a JSON number. One that could be vast stays text, to be read later within limits."""
    return text if "e" in text.lower() or len(text) > MAX_TYPED_LENGTH else Decimal(text)
