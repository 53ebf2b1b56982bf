"""Amounts, dates and references, as people read them."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import get_language, gettext, ngettext

from calculations import Tenor, notation
from calculations.money import IDR, ZERO, exact, in_order, is_currency, round_half_up, total


def language() -> str:
    return get_language() or "en"


def money(amount: Decimal, currency: str = IDR) -> str:
    return notation.format_money(amount, currency, language=language())


def signed(amount: Decimal, currency: str = IDR) -> str:
    return ("+" if amount > 0 else "") + money(amount, currency)


def by_currency(amounts: Sequence[tuple[str, Decimal | None]]) -> list[str]:
    """Format the total of each currency that has one. If none has, give zero rupiah."""
    codes = in_order(code for code, _amount in amounts)
    sums = {code: total(x or ZERO for of, x in amounts if of == code) for code in codes}
    return [money(x, code) for code, x in sums.items() if x] or [money(ZERO)]


def nominal(amount: Decimal) -> str:
    return notation.format_money(amount, language=language(), min_places=0)


def monies(currency: str = IDR, /, **amounts: Decimal) -> dict[str, Any]:
    """Format the amounts that a message names."""
    return {name: money(amount, currency) for name, amount in amounts.items()}


def nominals(**amounts: Decimal) -> dict[str, Any]:
    return {name: nominal(amount) for name, amount in amounts.items()}


def quantity(amount: Decimal, asset: str) -> str:
    return money(amount, asset) if is_currency(asset) else nominal(amount)


def percent(value: Decimal, min_places: int = 0) -> str:
    return notation.format_percent(value, language=language(), min_places=min_places)


def number(value: Decimal | int) -> str:
    return notation.format_number(value, language=language())


def day(value: date, layout: str | None = None) -> str:
    return _day_in(get_language(), value.toordinal(), layout)


@lru_cache(maxsize=4096)
def _day_in(_active_language: str | None, ordinal: int, layout: str | None) -> str:
    """Django is slow to write a date, and a list repeats its dates."""
    return date_format(date.fromordinal(ordinal), layout)


def tenor(text: str) -> str:
    length = Tenor.parse(text)
    if length.unit == "D":
        words = ngettext("%(count)s day", "%(count)s days", length.count)
    else:
        words = ngettext("%(count)s month", "%(count)s months", length.count)
    return words % {"count": length.count}


def roughly(amount: Decimal, currency: str = IDR) -> str:
    """Round an amount for a headline, as in Rp47.0 billion. Show the exact figure near it."""
    scales = {
        10**12: gettext("%(amount)s trillion"),
        10**9: gettext("%(amount)s billion"),
        10**6: gettext("%(amount)s million"),
    }
    for size, words in scales.items():
        scaled = round_half_up(exact(amount) / size, Decimal("0.1"))
        if abs(amount) >= size:
            text = notation.format_money(scaled, currency, language=language(), min_places=1)
            return words % {"amount": text}
    return money(amount, currency)


def some(items: Sequence[object], most: int = 10) -> str:
    listed = ", ".join(map(str, items[:most]))
    if len(items) <= most:
        return listed
    more = number(len(items) - most)
    return gettext("%(items)s and %(count)s more") % {"items": listed, "count": more}


def first_few(sentences: list[str], most: int) -> list[str]:
    if len(sentences) <= most:
        return sentences
    more = gettext("And %(count)s more like these.") % {"count": number(len(sentences) - most)}
    return [*sentences[:most], more]


def reference_of(deal_number: int) -> str:
    return f"R{deal_number:06d}"


def tender_reference(number: int) -> str:
    return f"T{number:06d}"
