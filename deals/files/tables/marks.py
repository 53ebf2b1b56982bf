"""Checks on what surrounds a number: a currency or percent sign, a scale, and lost digits."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.notation import CURRENCY_SIGNS, SCALES, take_apart
from deals.files.spreadsheets import SPREADSHEET_DIGITS
from deals.files.tables.inputs import Cell, ShownNumber, UnreadableError, as_text, quoted

PERCENT = "%"
SHORTENED_DIGITS = 6
"""Excel keeps six digits when it writes a long number short, as in 1.23457E+12."""
TOO_LONG_FOR_SEN = Decimal(10) ** (SPREADSHEET_DIGITS - 2)
"""From this amount on, a spreadsheet's 15 digits do not reach the sen."""

_SIGN = f"(?:{'|'.join(CURRENCY_SIGNS)})"
_LONG = f"(?:{'|'.join(word for word in SCALES if len(word) > 3)})(?:an|s)?"
_SHORT = f"(?:{'|'.join(word for word in SCALES if 1 < len(word) <= 3)})"
# A short word means a scale only beside a currency: `bln` is also short for bulan, a month.
_SCALE = re.compile(
    rf"(?<![0-9] )\b{_LONG}\b|\b{_SIGN}(?:[.' ]*(?:{_SHORT}|{_LONG}|000)|[.' ]+[kmbt])\b"
    rf"|(?<![0-9] )\b{_SHORT} {_SIGN}\b|\({_SHORT}\)|(?<![0-9])['’(]000"
    rf"|(?:×|\b(?:x|in|dalam)) ?{_SIGN}? ?(?:1[.,]?)?000",
    re.IGNORECASE,
)
_BASIS_POINTS = re.compile(r"(?<![0-9] )\b(?:bps|basis (?:points?|poin))\b", re.IGNORECASE)
UNIT = re.compile(
    rf"(?:%|p\.?a\.?|in |dalam |percent|persen|{_SIGN}|{_LONG}|{_SHORT}|'?000|bps|[ .])++",
    re.IGNORECASE,
)
"""This matches words that only say what a figure counts, such as `dalam juta rupiah`."""
_IN_A_CURRENCY = re.compile(rf"\b(?:in|dalam) ({_SIGN})\b(?! ?(?:and|dan|or|atau|[&/]))", re.I)
_OTHER_CURRENCY = re.compile(r"\$|[€£¥]|\b(?:USD|SGD|EUR|JPY|GBP|AUD|CNY)\b")
_SHORTENED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2,3}", re.IGNORECASE)


def sign_in(text: str) -> str:
    """Return the currency or percent sign that a heading or a cell's format shows, or ""."""
    if currency := re.search(rf"(?<![a-z]){_SIGN}(?![a-z])", text.lower()):
        return CURRENCY_SIGNS[currency[0]]
    if other := _OTHER_CURRENCY.search(text):
        return other[0]
    return PERCENT if re.search("%|percent|persen", text, re.IGNORECASE) else ""


def currency_of_title(title: str) -> str:
    """Return the currency that a title gives all amounts, as `(dalam rupiah)` does, or ""."""
    return sign_in(found[1]) if (found := _IN_A_CURRENCY.search(title)) else ""


def signs_of(cell: Cell) -> list[str]:
    """Return the currency and percent signs that a cell shows beside its number."""
    if isinstance(cell, ShownNumber):
        return [cell.sign] if cell.sign else []
    if isinstance(cell, str) and cell.strip("0123456789.,") and (written := take_apart(cell)):
        return [x for x in (written.currency, PERCENT if written.is_percent else "") if x]
    return []


def scale_stated(text: str, *, of_percent: bool = False) -> str:
    """Return the cause for refusing a title such as `dalam juta rupiah`, or "" for any other.

    The figures are not multiplied, because a workbook may hold them in full and only show them in
    millions. A wrong guess would move a million times too much.
    """
    if not (found := (_BASIS_POINTS if of_percent else _SCALE).search(text.replace("_", " "))):
        return ""
    message = _("%(text)s states a scale, %(scale)s. Remove it, and write the figures in full.")
    return message % {"text": quoted(text), "scale": quoted(found[0].strip("()"))}


def refuse_lost_digits(cell: Cell, number: Decimal | None = None) -> None:
    """Refuse a number that a spreadsheet has cut. Pass no number for a code, such as an account."""
    if number is None:
        is_long = isinstance(cell, Decimal) and cell.adjusted() >= SPREADSHEET_DIGITS
        is_cut = is_long or bool(_SHORTENED.fullmatch(as_text(cell)))
    else:
        is_cut = _hides_digits(cell, number) and _digits(number.normalize()) >= SHORTENED_DIGITS
    if is_cut:
        message = _("A spreadsheet has shortened %(text)s, and digits were lost. Write it in full.")
        raise UnreadableError(message, text=quoted(cell))


def may_have_lost_digits(cell: Cell, number: Decimal) -> bool:
    if abs(number) >= TOO_LONG_FOR_SEN and _digits(number.normalize()) == SPREADSHEET_DIGITS:
        return _digits(number) == SPREADSHEET_DIGITS
    return _hides_digits(cell, number)


def _hides_digits(cell: Cell, number: Decimal) -> bool:
    """Tell whether an exponent stands for digits that are not written. `1.0135E+02` hides none."""
    return isinstance(cell, str) and "e" in cell.lower() and _digits(number) <= number.adjusted()


def _digits(number: Decimal) -> int:
    return len(number.as_tuple().digits)
