"""Units of money and the ways they are rounded.

Products and quotients are kept as fractions until the one rounding that a rule calls for, so no
result depends on the order of operations or on the caller's decimal context.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

IDR = "IDR"
MYR = "MYR"
CURRENCIES = (IDR, MYR)

ZERO = Decimal("0.00")
SEN = Decimal("0.01")
RUPIAH = Decimal(1)
UNIT = Decimal(1_000_000)
"""Securities are held in whole units of this nominal."""
MAX_AMOUNT = Decimal(1_000_000_000_000_000)

HALF = Fraction(1, 2)


def exact(value: Decimal | Fraction | int) -> Fraction:
    if isinstance(value, float):
        raise TypeError("Money and rates must be Decimal, never float.")
    return Fraction(value)


def percent(value: Decimal) -> Fraction:
    return exact(value) / 100


def round_half_up(value: Fraction, to: Decimal = SEN) -> Decimal:
    """Round to the nearest multiple of `to`, halves away from zero."""
    steps = math.floor(abs(value) / exact(to) + HALF)
    return _multiple(steps if value >= 0 else -steps, of=to)


def round_half_down(value: Fraction, to: Decimal = SEN) -> Decimal:
    """Round to the nearest multiple of `to`, halves towards zero."""
    steps = math.ceil(abs(value) / exact(to) - HALF)
    return _multiple(steps if value >= 0 else -steps, of=to)


def round_up(value: Fraction, to: Decimal = SEN) -> Decimal:
    return _multiple(math.ceil(value / exact(to)), of=to)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return round_half_up(sum(map(exact, amounts), Fraction()))


def difference(amount: Decimal, less: Decimal) -> Decimal:
    return round_half_up(exact(amount) - exact(less))


def _multiple(steps: int, *, of: Decimal) -> Decimal:
    """`steps` times `of`, with the decimals of `of` and at least two."""
    places = max(2, -int(of.as_tuple().exponent))
    numerator, denominator = of.as_integer_ratio()
    return Decimal(f"{steps * numerator * 10**places // denominator}e-{places}")
