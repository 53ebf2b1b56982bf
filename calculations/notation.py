"""Numbers as people write them: 1,234.50 in English and 1.234,50 in Indonesian."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from calculations.money import IDR

_SWAP_MARKS = str.maketrans(",.", ".,")
_DECORATION = re.compile(r"^(?:rp\.?|idr)\s*|\s*(?:%|[.,]-|idr)$", re.IGNORECASE)
_GROUP_SPACES = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
MAX_TYPED_LENGTH = 60

Signs = tuple[tuple[str, str], ...]
"""Each pair is a way to write a currency, in lower case, and that currency's code."""
RUPIAH_SIGNS: Signs = (("rp", IDR), ("idr", IDR), ("rupiah", IDR))
_SCALE_WORDS = {
    (3,): "ribu rb k thousand",
    (6,): "juta jt million millions mn mln mio",
    (9,): "miliar milyar miliyar milliar bilion billion billions bn bln bio b",
    (12,): "triliun trilyun trilliun trilion trillion trillions tn trn t",
    # In Indonesian these are short for miliar, and in English for million.
    (6, 9): "m mil",
}
SCALES = {word: powers for powers, words in _SCALE_WORDS.items() for word in words.split()}


def any_sign(signs: Signs) -> str:
    """Return a pattern for any of these signs. The longest is tried first, so RMB is not RM."""
    return f"(?:{'|'.join(map(re.escape, sorted(dict(signs), key=len, reverse=True)))})"


@lru_cache(maxsize=8)
def _written(signs: Signs) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<minus>-?)\s*(?:(?P<before>{any_sign(signs)})\.?\s*)?"
        r"(?P<figure>[0-9](?:[0-9.,\s'\u2019]*[0-9])?)"
        rf"(?:e(?P<exponent>[+-]?[0-9]{{1,2}})|[.,]-|\s*(?P<scale>{'|'.join(SCALES)})\.?)?"
        rf"\s*(?:(?P<percent>%)|(?P<after>{any_sign(signs)}))?"
    )


@dataclass(frozen=True, kw_only=True)
class Written:
    """A number as it was written, with the signs around it. The reader decides which may stand.

    `Rp1,5 miliar` has the figure `1,5`, the currency IDR and the one power 9.
    """

    figure: str
    currency: str | None
    is_percent: bool
    powers: tuple[int, ...]
    """The powers of ten that its word can mean: none without a word, and two for a lone M."""
    exponent: int | None
    """The 12 in `1.23457E+12`, which is how a spreadsheet shortens a number and loses digits."""

    def readings(self) -> list[Decimal]:
        powers = self.powers or (self.exponent or 0,)
        return sorted({_shifted(x, power) for x in readings(self.figure) for power in powers})


def format_number(value: Decimal | int, *, language: str = "en", min_places: int = 0) -> str:
    """Group the digits and drop trailing zeros down to `min_places`. Never rounds."""
    whole, _, decimals = f"{Decimal(value):,f}".partition(".")
    decimals = decimals.rstrip("0").ljust(min_places, "0")
    text = f"{whole}.{decimals}" if decimals else whole
    return text.translate(_SWAP_MARKS) if language.startswith("id") else text


def plain_number(value: Decimal) -> str:
    """Write a number for a file or a record, with no group marks, exponent or trailing zeros."""
    return f"{value.normalize():f}"


def format_money(
    amount: Decimal, currency: str = IDR, *, language: str = "en", min_places: int = 2
) -> str:
    sign = "-" if amount < 0 else ""
    symbol = "Rp" if currency == IDR else currency
    digits = format_number(amount.copy_abs(), language=language, min_places=min_places)
    return f"{sign}{symbol}{digits}"


def format_percent(value: Decimal, *, language: str = "en", min_places: int = 0) -> str:
    return f"{format_number(value, language=language, min_places=min_places)}%"


def read_number(text: str, *, decimal_mark: str) -> Decimal | None:
    """Read `text` under one decimal mark, keeping its decimals. Return None if it cannot be."""
    if len(text) > MAX_TYPED_LENGTH:
        return None
    text = text.strip().replace("\u2212", "-")
    sign = "-" if text.startswith("-") else ""
    group_mark = "," if decimal_mark == "." else "."
    digits = _GROUP_SPACES.sub(group_mark, _DECORATION.sub("", text.removeprefix(sign).strip()))
    pattern = rf"([0-9]+|[1-9][0-9]{{0,2}}(?:[{group_mark}][0-9]{{3}})+)([{decimal_mark}][0-9]+)?"
    if not re.fullmatch(pattern, digits):
        return None
    return Decimal(sign + digits.replace(group_mark, "").replace(decimal_mark, "."))


def readings(text: str) -> list[Decimal]:
    """List the numbers that `text` can mean: two for `1.500`, one for `1.5`, none for `1.5.0`."""
    found = (read_number(text, decimal_mark=mark) for mark in ".,")
    return sorted({number for number in found if number is not None})


def take_apart(text: str, signs: Signs = RUPIAH_SIGNS) -> Written | None:
    """Part a figure from its currency, percent sign and word. Return None if it is no number."""
    if len(text) > MAX_TYPED_LENGTH:
        return None
    found = _written(signs).fullmatch(text.strip().lower().replace("\u2212", "-"))
    if not found or not readings(found["figure"]):
        return None
    currencies = {dict(signs)[sign] for sign in (found["before"], found["after"]) if sign}
    if len(currencies) > 1:
        return None
    return Written(
        figure=found["minus"] + found["figure"],
        currency=next(iter(currencies), None),
        is_percent=bool(found["percent"]),
        powers=SCALES.get(found["scale"], ()),
        exponent=int(found["exponent"]) if found["exponent"] else None,
    )


def _shifted(number: Decimal, power: int) -> Decimal:
    """Multiply by a power of ten. Unlike `scaleb`, this never rounds to the decimal context."""
    sign, digits, exponent = number.as_tuple()
    return Decimal(f"{Decimal((sign, digits, int(exponent) + power)):f}")


def decimal_places(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))
