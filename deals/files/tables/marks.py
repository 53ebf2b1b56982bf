"""Checks on what surrounds a number: a currency or percent sign, a scale, and lost digits."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.notation import RUPIAH_SIGNS, SCALES, Signs, any_sign, take_apart
from deals.files.spreadsheets import SPREADSHEET_DIGITS
from deals.files.tables.inputs import Cell, ShownNumber, UnreadableError, as_text, quoted

PERCENT = "%"
SHORTENED_DIGITS = 6
"""Excel keeps six digits when it writes a long number short, as in 1.23457E+12."""
TOO_LONG_FOR_SEN = Decimal(10) ** (SPREADSHEET_DIGITS - 2)
"""From this amount on, a spreadsheet's 15 digits do not reach the sen."""

_LONG = f"(?:{'|'.join(word for word in SCALES if len(word) > 3)})(?:an|s)?"
_SHORT = f"(?:{'|'.join(word for word in SCALES if 1 < len(word) <= 3)})"
_BASIS_POINTS = re.compile(r"(?<![0-9] )\b(?:bps|basis (?:points?|poin))\b", re.IGNORECASE)
_OTHER_CURRENCY = re.compile(r"\$|[€£¥]|\b(?:USD|SGD|EUR|JPY|GBP|AUD|CNY|MYR|RMB?)(?![A-Za-z])")
"""These are seen for what they are, even if they are not on file."""
_SHORTENED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2,3}", re.IGNORECASE)


def sign_in(text: str, signs: Signs = RUPIAH_SIGNS) -> str:
    """Return the currency or percent sign that a heading or a cell's format shows, or ""."""
    if currency := re.search(rf"(?<![a-z]){any_sign(signs)}(?![a-z])", text.lower()):
        return dict(signs)[currency[0]]
    if other := _OTHER_CURRENCY.search(text):
        return other[0]
    return PERCENT if re.search("%|percent|persen", text, re.IGNORECASE) else ""


class Marks:
    """This finds what stands around a file's numbers, by the signs of the currencies on file."""

    def __init__(self, signs: Signs) -> None:
        self.signs, sign = signs, any_sign(signs)
        # A short word means a scale only beside a currency: `bln` is also short for bulan, a month.
        self._scale = re.compile(
            rf"(?<![0-9] )\b{_LONG}\b"
            rf"|(?<!\w){sign}(?:[.' ]*(?:{_SHORT}|{_LONG}|000)|[.' ]+[kmbt])\b"
            rf"|(?<![0-9] )\b{_SHORT} {sign}(?!\w)|\({_SHORT}\)|(?<![0-9])['’(]000"
            rf"|(?:×|\b(?:x|in|dalam)) ?{sign}? ?(?:1[.,]?)?000",
            re.IGNORECASE,
        )
        self.unit = (
            rf"(?:%|p\.?a\.?|in |dalam |percent|persen|{sign}|{_LONG}|{_SHORT}|'?000|bps|[ .])++"
        )
        """This matches words that only say what a figure counts, such as `dalam juta rupiah`."""
        self._in_a_currency = rf"(?i)\b(?:in|dalam) ({sign})(?!\w)(?! ?(?:and|dan|or|atau|[&/]))"

    def is_unit(self, text: str) -> bool:
        return bool(re.fullmatch(self.unit, text, re.IGNORECASE))

    def without_unit(self, heading: str) -> str:
        return re.sub(rf"(?i)\((?:{self.unit})?\)", "", heading)

    def currency_of_title(self, title: str) -> str:
        """Return the currency that a title gives all amounts, as `(dalam rupiah)` does, or ""."""
        found = re.search(self._in_a_currency, title)
        return sign_in(found[1], self.signs) if found else ""

    def signs_of(self, cell: Cell) -> list[str]:
        """Return the currency and percent signs that a cell shows beside its number."""
        if isinstance(cell, ShownNumber):
            return [sign] if (sign := sign_in(cell.sign, self.signs)) else []
        is_marked = isinstance(cell, str) and cell.strip("0123456789.,")
        if is_marked and (written := take_apart(str(cell), self.signs)):
            return [x for x in (written.currency, PERCENT if written.is_percent else "") if x]
        return []

    def scale_stated(self, text: str, *, of_percent: bool = False) -> str:
        """Return the cause for refusing a title such as `dalam juta rupiah`, or "" for any other.

        The figures are not multiplied, because a workbook may hold them in full and only show them
        in millions. A wrong guess would move a million times too much.
        """
        pattern = _BASIS_POINTS if of_percent else self._scale
        if not (found := pattern.search(text.replace("_", " "))):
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
