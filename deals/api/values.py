"""How amounts, dates, numbers and texts are read and written."""

import json
import re
from collections.abc import Callable
from datetime import date, time
from decimal import Decimal
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from ninja.parser import Parser
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from deals.core import currencies, validators
from deals.core.validators import positive_amount, signed_amount, within_amount_limit
from deals.queries.exposure import FX_MOVES, PRICE_MOVES

MAX_ID = 2**63 - 1
AMOUNT = r"[0-9]{1,16}(\.[0-9]{1,2})?"
PERCENT = r"[0-9]{1,4}(\.[0-9]{1,6}0*)?"
FX_RATE = r"[0-9]{1,7}(\.[0-9]{1,6}0*)?"
MOVE = f"[-+]?{PERCENT}"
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


def _decimal(pattern: str, advice: StrOrPromise) -> BeforeValidator:
    def read(value: object) -> Decimal:
        if isinstance(value, Decimal) and abs(value.adjusted()) < MAX_EXPONENT:
            value = f"{value:f}"
        if isinstance(value, str | int) and re.fullmatch(pattern, str(value)):
            return Decimal(value)
        raise ValueError(str(advice))

    return BeforeValidator(read)


def _written(pattern: str, **more: Any) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "pattern": f"^{pattern}$", **more})


def _iso_date(value: object) -> date:
    if isinstance(value, str) and re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        return date.fromisoformat(value)
    raise ValueError(_("Write the date as YYYY-MM-DD."))


_ADVICE = _("Write the amount in digits with at most two decimals, like 1500000.50.")
_Amount = Annotated[Decimal, _decimal(r"-?[0-9]+(\.[0-9]{1,2}0*)?", _ADVICE)]

Percent = Annotated[
    Decimal,
    _decimal(PERCENT, _("Write the percentage in digits with at most six decimals, like 5.25.")),
    _written(PERCENT, examples=["5.25"]),
]
FxRate = Annotated[
    Decimal,
    _decimal(FX_RATE, _("Write the rate in digits with at most six decimals, like 3446.79.")),
    _written(FX_RATE, examples=["3446.79"]),
]
Amount = Annotated[_Amount, _passing(positive_amount), _written(AMOUNT, examples=["1000000000"])]
AmountOrZero = Annotated[_Amount, _passing(within_amount_limit), _written(AMOUNT)]
SignedAmount = Annotated[_Amount, _passing(signed_amount), _written(f"-?{AMOUNT}")]
Move = Annotated[
    Decimal,
    _decimal(MOVE, _("Write the move in digits with at most six decimals, like -2.5.")),
    _written(MOVE, examples=["-2.5"]),
]
PriceMove = Annotated[Move, _passing(PRICE_MOVES)]
FxMove = Annotated[Move, _passing(FX_MOVES)]
Day = Annotated[date, BeforeValidator(_iso_date), _passing(validators.plausible_date)]
Hour = Annotated[time, _written("[0-9]{2}:[0-9]{2}(:00)?", examples=["16:00"])]
"""It is Jakarta's. JSON Schema's own `time` would need an offset."""
Id = Annotated[int, Field(ge=0, le=MAX_ID)]
StrictId = Annotated[Id, Field(strict=True)]
"""A body takes only a JSON integer as an id. Otherwise `true` would be read as 1."""
Text = Annotated[
    str,
    _passing(validators.storable_text),
    WithJsonSchema({"type": "string", "maxLength": validators.MAX_NOTE_LENGTH}),
]


def _on_file(code: str) -> str:
    if not currencies.is_on_file(code):
        raise ValueError(currencies.unknown(code).message)
    return code


CurrencyCode = Annotated[Text, AfterValidator(_on_file)]
Exact = Annotated[
    Decimal,
    PlainSerializer(lambda value: f"{value:f}"),
    WithJsonSchema({"type": "string", "format": "decimal", "examples": ["208333.33"]}),
]
"""A reply writes a number as a string, so that no client reads it as a float."""
