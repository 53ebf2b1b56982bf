"""Numbers as people write them: 1,234.50 in English and 1.234,50 in Indonesian."""

import re
from decimal import Decimal

from calculations.money import IDR

_SWAP_MARKS = str.maketrans(",.", ".,")
_DECORATION = re.compile(r"^(?:rp\.?|idr|myr|rm)\s*|\s*(?:%|[.,]-|idr|myr)$", re.IGNORECASE)
_GROUP_SPACES = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
MAX_TYPED_LENGTH = 60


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


def decimal_places(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))
