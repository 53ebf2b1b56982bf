"""How amounts, dates, numbers and texts are read and written."""

import json
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja.parser import Parser
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from deals.core import validators

MAX_ID = 2**63 - 1
PLAIN_DECIMAL = r"-?[0-9]+(\.[0-9]{1,2}0*)?"
PERCENT = r"[0-9]{1,4}(\.[0-9]{1,6}0*)?"
FX_RATE = r"[0-9]{1,7}(\.[0-9]{1,6}0*)?"
MAX_EXPONENT = 100


class ExactParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, parse_float=Decimal, object_pairs_hook=_each_name_once)


def _each_name_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError(_("a name appears twice in one object"))
    return members


def _passing(validator: Callable[[Any], None]) -> AfterValidator:
    """Wrap a form's validator, so that the API and the pages have the same limits and words."""

    def check(value: Any) -> Any:
        try:
            validator(value)
        except ValidationError as error:
            raise ValueError(" ".join(error.messages)) from None
        return value

    return AfterValidator(check)


def _plain_decimal(value: object, pattern: str = PLAIN_DECIMAL) -> Decimal | None:
    if isinstance(value, Decimal) and abs(value.adjusted()) < MAX_EXPONENT:
        value = f"{value:f}"
    if isinstance(value, str | int) and re.fullmatch(pattern, str(value)):
        return Decimal(value)
    return None


def _percent(value: object) -> Decimal:
    if (number := _plain_decimal(value, PERCENT)) is not None:
        return number
    raise ValueError(_("Write the percentage in digits with at most six decimals, like 5.25."))


def _fx_rate(value: object) -> Decimal:
    if (number := _plain_decimal(value, FX_RATE)) is not None:
        return number
    raise ValueError(_("Write the rate in digits with at most six decimals, like 3446.79."))


def _amount(value: object) -> Decimal:
    if (number := _plain_decimal(value)) is not None:
        return number
    raise ValueError(_("Write the amount in digits with at most two decimals, like 1500000.50."))


def _iso_date(value: object) -> date:
    if isinstance(value, str) and re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        return date.fromisoformat(value)
    raise ValueError(_("Write the date as YYYY-MM-DD."))


Percent = Annotated[
    Decimal,
    BeforeValidator(_percent),
    WithJsonSchema({"type": "string", "pattern": f"^{PERCENT}$", "examples": ["5.25"]}),
]
FxRate = Annotated[
    Decimal,
    BeforeValidator(_fx_rate),
    WithJsonSchema({"type": "string", "pattern": f"^{FX_RATE}$", "examples": ["3446.79"]}),
]
Amount = Annotated[
    Decimal,
    BeforeValidator(_amount),
    _passing(validators.positive_amount),
    WithJsonSchema(
        {"type": "string", "pattern": r"^[0-9]{1,16}(\.[0-9]{1,2})?$", "examples": ["1000000000"]}
    ),
]
AmountOrZero = Annotated[
    Decimal,
    BeforeValidator(_amount),
    _passing(validators.within_amount_limit),
    WithJsonSchema({"type": "string", "pattern": r"^[0-9]{1,16}(\.[0-9]{1,2})?$"}),
]
SignedAmount = Annotated[
    Decimal,
    BeforeValidator(_amount),
    _passing(validators.signed_amount),
    WithJsonSchema({"type": "string", "pattern": r"^-?[0-9]{1,16}(\.[0-9]{1,2})?$"}),
]
Day = Annotated[date, BeforeValidator(_iso_date), _passing(validators.plausible_date)]
Id = Annotated[int, Field(ge=0, le=MAX_ID)]
Text = Annotated[
    str,
    _passing(validators.storable_text),
    WithJsonSchema({"type": "string", "maxLength": validators.MAX_NOTE_LENGTH}),
]

Exact = Annotated[
    Decimal,
    PlainSerializer(lambda value: f"{value:f}"),
    WithJsonSchema({"type": "string", "format": "decimal", "examples": ["208333.33"]}),
]
"""A reply writes a number as a string, so that no client reads it as a float."""
