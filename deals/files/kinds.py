"""A kind says how a column's values are written. None is always an empty cell."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.utils.formats import date_format
from django.utils.timezone import localtime

from deals.core import formats
from deals.core.formats import reference_of
from deals.files.spreadsheets import Cell
from deals.files.words import Lines, Styled, Words, deal_link, link
from deals.models.deals import listed


@dataclass(frozen=True)
class ColumnKind:
    type: Any
    """The type of the value in JSON."""
    words: Callable[[Any, Any], Words]
    """It takes the value and its row."""
    look: str = ""
    cell: Callable[[Any], Cell] = lambda x: x
    json: Callable[[Any], Any] = lambda x: x


def _lot(lot: Any) -> Words:
    return [Styled(lot.series, "quiet"), formats.nominal(lot.nominal)]


_code = attrgetter("code")
TEXT = ColumnKind(str, lambda x, _: x, "name", str, str)
CODE = ColumnKind(str, lambda x, _: x, "", str, str)
LABEL = ColumnKind(str, lambda x, _: x.label, "", str, str)
FLAG = ColumnKind(bool, lambda x, _: x)
DAY = ColumnKind(date, lambda x, _: formats.day(x), "nowrap")
MOMENT = ColumnKind(datetime, lambda x, _: date_format(localtime(x), "DATETIME_FORMAT"), "nowrap")
COUNT = ColumnKind(int, lambda x, _: formats.number(x), "numeric")
RUPIAH = ColumnKind(Decimal, lambda x, _: formats.money(x), "numeric")
CASH = ColumnKind(Decimal, lambda x, row: formats.money(x, row.currency), "numeric")
SIDE = ColumnKind(Decimal, lambda x, row: formats.quantity(x, row.asset) if x else None, "numeric")
"""A debit or a credit of the row's asset, which is left blank if it is zero."""
GAIN = ColumnKind(Decimal, lambda x, _: formats.signed(x), "numeric")
NOMINAL = ColumnKind(Decimal, lambda x, _: formats.nominal(x), "numeric")
PERCENT = ColumnKind(Decimal, lambda x, _: formats.percent(x), "numeric")
RATE = ColumnKind(Decimal, lambda x, _: formats.percent(x, 2), "numeric")
DEAL = ColumnKind(int, lambda x, _: deal_link(x), "nowrap", reference_of)
BANK = ColumnKind(str, lambda x, _: link(x, "plain"), "name", _code, _code)
FACILITY = ColumnKind(str, lambda x, _: x, "name", _code, _code)
LOTS = ColumnKind(list, lambda x, _: Lines(map(_lot, x)), "numeric", listed)
