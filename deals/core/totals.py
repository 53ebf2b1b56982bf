"""Sums of money that stay exact past 64 bits, where SQLite's own SUM raises an error."""

from decimal import Decimal
from typing import Any

from django.db.models import BigIntegerField, ExpressionWrapper, F, Func, Q, Sum, TextField

from deals.core.fields import from_integer

_SPLIT = 10**9


class _TotalField(TextField[Any, Any]):
    def from_db_value(self, value: str | None, *_: Any) -> Decimal:
        high, low = (value or "0:0").split(":")
        return from_integer(int(high) * _SPLIT + int(low))


def total_of(field: str, *, where: Q | None = None) -> Func:
    """An aggregate that sums a MoneyField's high and low digits apart, and joins them in Python."""
    stored = ExpressionWrapper(F(field), BigIntegerField())
    high, low = stored / _SPLIT, stored % _SPLIT
    return Func(
        Sum(high, filter=where),
        Sum(low, filter=where),
        template="(%(expressions)s)",
        arg_joiner=" || ':' || ",
        output_field=_TotalField(),
    )
