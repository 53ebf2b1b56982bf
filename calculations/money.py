"""Units of money and the ways they are rounded.

Products and quotients are kept as fractions until the one rounding that a rule calls for, so no
result depends on the order of operations or on the caller's decimal context.
"""

from collections.abc import Iterable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache, reduce

IDR = "IDR"

ZERO = Decimal("0.00")
SEN = Decimal("0.01")
RUPIAH = Decimal(1)
UNIT = Decimal(1_000_000)
MAX_AMOUNT = Decimal(1_000_000_000_000_000)
_UNLIMITED = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


def is_currency(asset: str) -> bool:
    """A currency's code has three letters, and a series has four characters or more."""
    return len(asset) == len(IDR)


def in_order(currencies: Iterable[str]) -> list[str]:
    return sorted(set(currencies), key=lambda code: (code != IDR, code))


def exact(value: Decimal | Fraction | int) -> Fraction:
    return Fraction(*_ratio(value))


def percent(value: Decimal) -> Fraction:
    numerator, denominator = _ratio(value)
    return Fraction(numerator, 100 * denominator)


def product(*factors: Decimal | Fraction | int, over: int = 1) -> Fraction:
    """Multiply exactly. The fraction is reduced once, which is quicker than at each step."""
    numerator, denominator = 1, over
    for top, bottom in map(_ratio, factors):
        numerator, denominator = numerator * top, denominator * bottom
    return Fraction(numerator, denominator)


def percent_of(amount: Decimal, percentage: Decimal) -> Fraction:
    return product(amount, percentage, over=100)


def round_half_up(value: Fraction, to: Decimal = SEN) -> Decimal:
    """Round to the nearest multiple of `to`, halves away from zero."""
    return _nearest(*_ratio(value), to, halves_go_out=True)


def round_half_down(value: Fraction, to: Decimal = SEN) -> Decimal:
    """Round to the nearest multiple of `to`, halves towards zero."""
    return _nearest(*_ratio(value), to, halves_go_out=False)


def round_up(value: Fraction, to: Decimal = SEN) -> Decimal:
    (numerator, denominator), (step, places) = _ratio(value), _in_last_places(str(to))
    steps = -(-numerator * 10**places // (denominator * step))
    return Decimal(f"{steps * step}e-{places}")


def total(amounts: Iterable[Decimal]) -> Decimal:
    """Add exactly, whatever the caller's decimal context, and round to the sen."""
    in_sen = _UNLIMITED.quantize(reduce(_UNLIMITED.add, amounts, ZERO), SEN)
    return in_sen or ZERO  # Never minus zero.


def difference(amount: Decimal, less: Decimal) -> Decimal:
    return total([amount, _UNLIMITED.minus(less)])


def is_whole_units(nominal: Decimal) -> bool:
    numerator, denominator = _ratio(nominal)
    return denominator == 1 and numerator % int(UNIT) == 0


def _ratio(value: Decimal | Fraction | int) -> tuple[int, int]:
    if isinstance(value, float):
        raise TypeError("Money and rates must be Decimal, never float.")
    return value.as_integer_ratio()


def _nearest(numerator: int, denominator: int, to: Decimal, *, halves_go_out: bool) -> Decimal:
    """Round a ratio in whole numbers, which are several times as quick as fractions."""
    step, places = _in_last_places(str(to))
    steps, rest = divmod(abs(numerator) * 10**places, denominator * step)
    past_half = 2 * rest - denominator * step
    steps += past_half >= 0 if halves_go_out else past_half > 0
    return Decimal(f"{(-steps if numerator < 0 else steps) * step}e-{places}")


@lru_cache(maxsize=64)
def _in_last_places(step: str) -> tuple[int, int]:
    """Return a rounding step in its last decimal place, and its places: "0.1" is (10, 2).

    The step comes as text because the cache would take 1 and 1.000 for the same.
    """
    places = max(2, -int(Decimal(step).as_tuple().exponent))
    return int(exact(Decimal(step)) * 10**places), places
