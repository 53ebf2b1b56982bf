"""Exact numbers in the database.

They are stored as integers of their smallest step, because SQLite keeps a DecimalField as a float.
"""

from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import BigIntegerField, ExpressionWrapper, F, Func, Q, Sum, TextField
from django.utils.translation import gettext as _

from calculations.money import IDR
from calculations.notation import plain_number
from deals.core.form_fields import NumberField

MONEY_PLACES = 2
RATE_PLACES = 6

Set = TypeVar("Set")
Get = TypeVar("Get")


def to_integer(value: Decimal | int, places: int = MONEY_PLACES) -> int:
    if isinstance(value, float):
        raise TypeError("Money and rates must be Decimal, never float.")
    numerator, denominator = value.as_integer_ratio()
    steps, remainder = divmod(numerator * 10**places, denominator)
    if remainder:
        raise ValueError(f"{value} has more than {places} decimals.")
    return int(steps)


def from_integer(steps: int, places: int = MONEY_PLACES) -> Decimal:
    return Decimal(f"{steps}e-{places}")


def as_stored(name: str) -> models.Expression:
    """Read a scaled field as the integer that is stored. A bare Field converts nothing."""
    return ExpressionWrapper(F(name), models.Field())


class ScaledField(models.Field[Set, Get]):
    places: int
    currency: str | None = None
    """Its form field takes this currency's sign."""
    # django-stubs reads these to type a model's attributes.
    _pyi_private_set_type: Decimal | int
    _pyi_private_get_type: Decimal
    _pyi_lookup_exact_type: Decimal | int

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, *_: Any) -> Decimal | None:
        return None if value is None else from_integer(value, self.places)

    def get_prep_value(self, value: Any) -> int | None:
        if value is None:
            return None
        return to_integer(Decimal(value) if isinstance(value, str) else value, self.places)

    def to_python(self, value: Any) -> Decimal | None:
        try:
            steps = self.get_prep_value(value)
        except (ValueError, OverflowError, InvalidOperation):
            message = _("Enter a number with at most %(places)s decimals.")
            raise ValidationError(message % {"places": self.places}, "invalid") from None
        return self.from_db_value(steps)

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        defaults: Any = {
            "form_class": NumberField,
            "places": self.places,
            "currency": self.currency,
            "validators": self.validators,
        }
        return super().formfield(*args, **defaults | kwargs)


class MoneyField(ScaledField[Set, Get]):
    places = MONEY_PLACES
    currency = IDR


class RateField(ScaledField[Set, Get]):
    places = RATE_PLACES

    def __init__(self, *args: Any, currency: str | None = None, **kwargs: Any) -> None:
        self.currency = currency
        super().__init__(*args, **kwargs)

    def from_db_value(self, value: int | None, *_: Any) -> Decimal | None:
        if value is None:
            return None
        return Decimal(plain_number(from_integer(value, self.places)))


_SPLIT = 10**9


class _TotalField(TextField[Any, Any]):
    def from_db_value(self, value: str | None, *_: Any) -> Decimal:
        high, low = (value or "0:0").split(":")
        return from_integer(int(high) * _SPLIT + int(low))


def total_of(field: str, *, where: Q | None = None) -> Func:
    """Sum a MoneyField's high and low digits apart, and join them in Python."""
    stored = ExpressionWrapper(F(field), BigIntegerField())
    high, low = stored / _SPLIT, stored % _SPLIT
    return Func(
        Sum(high, filter=where),
        Sum(low, filter=where),
        template="(%(expressions)s)",
        arg_joiner=" || ':' || ",
        output_field=_TotalField(),
    )
