"""The values that instructions hold, and the checks that they share."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from calculations.notation import plain_number
from deals.core.refusal import Refusal
from deals.core.validators import storable_text

MAX_SECURITIES = 20
T = TypeVar("T")


class Holds(Enum):
    """What a field holds, where its type cannot say. It picks the API's type and the form's box."""

    AMOUNT = auto()
    AMOUNT_OR_ZERO = auto()
    SIGNED_AMOUNT = auto()
    NOMINAL = auto()
    PERCENT = auto()
    FX_RATE = auto()
    ASSET = auto()
    INTERNAL = auto()
    """Only the desk's own code sets it."""


class Asked(NamedTuple):
    label: Any
    help: Any = ""


class Between(NamedTuple):
    least: int
    most: int


class SentAs(NamedTuple):
    """The API takes the field as this other type, which `from_request` then reads."""

    type: Any


# A number is stored without trailing zeros, so that 100 and 100.00 are the same request.
_PLAIN = PlainSerializer(plain_number)
Amount = Annotated[Decimal, _PLAIN, Holds.AMOUNT]
AmountOrZero = Annotated[Decimal, _PLAIN, Holds.AMOUNT_OR_ZERO]
SignedAmount = Annotated[Decimal, _PLAIN, Holds.SIGNED_AMOUNT]
Nominal = Annotated[Decimal, _PLAIN, Holds.NOMINAL]
Percent = Annotated[Decimal, _PLAIN, Holds.PERCENT]
FxRate = Annotated[Decimal, _PLAIN, Holds.FX_RATE]
RowNumber = Annotated[int | None, Holds.INTERNAL]
"""A refusal names an item by its row in the file or the grid."""
Reason = Annotated[str, Asked(gettext_lazy("Reason"))]
AsOf = Annotated[
    date | None,
    Asked(gettext_lazy("As of an earlier day")),
    Field(description="An earlier day to count for. It makes this a correction, with a `reason`."),
]


class Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class Lot(Data):
    series: str = Field(examples=["IFR0001"])
    nominal: Amount


Lots = Annotated[tuple[Lot, ...], Between(1, MAX_SECURITIES)]


class StatedLot(Data):
    series: str
    nominal: Amount
    price: Percent
    haircut: Percent
    row: RowNumber = None


class StatedDeal(Data):
    """A stated deal was agreed outside this desk, with its own dates, rate, prices and haircuts."""

    reference: str = Field(description="It becomes the label, and shows if it was sent before.")
    bank: str
    facility: str
    trade_date: date
    value_date: date | None = Field(None, description="By default, as the facility's terms say.")
    maturity_date: date
    rate: Percent
    securities: Annotated[tuple[StatedLot, ...], Between(1, MAX_SECURITIES)]
    tenor: str = ""
    first_leg: Amount | None = Field(None, description="It stands, whatever the desk works out.")
    second_leg: Amount | None = Field(None, description="It must be what the desk works out.")
    amount: Amount | None = Field(None, description="The cash, in a cross-currency repo only.")
    fx_rate: FxRate | None = None
    ssi: str = ""
    purpose: str = ""
    row: RowNumber = None


class StatedSanction(Data):
    bank: str
    kind: Literal["arrears", "reprimand", "suspension"]
    end_date: date | None = None
    date: Annotated[date, Field(description="A reprimand's failure, or a suspension's first day.")]
    amount: Amount | None = None
    note: str = ""
    row: RowNumber = None


def checked(validator: Callable[[Any], T], value: Any) -> T:
    try:
        return validator(value)
    except ValidationError as error:
        raise Refusal("invalid", " ".join(error.messages)) from None


def check_texts(instruction: Data) -> None:
    for _name, value in instruction:
        if isinstance(value, str):
            checked(storable_text, value)


def require_reason(reason: str) -> None:
    checked(storable_text, reason)
    if not reason.strip():
        raise Refusal("reason_required", _("Give a reason."))
