"""What an operator can ask for. They are plain data, so one can wait for approval as JSON."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Literal, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, TypeAdapter, model_serializer

from calculations.notation import plain_number
from deals.core.refusal import Refusal
from deals.core.validators import storable_text

MAX_SECURITIES = 20

T = TypeVar("T")

# 100 and 100.00 are the same request.
Amount = Annotated[Decimal, PlainSerializer(plain_number)]


class Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Lot(Data):
    series: str
    nominal: Amount


class Proposal(Data):
    action: Literal["propose"] = "propose"
    bank: str
    facility: str
    tenor: str
    securities: tuple[Lot, ...]
    amount: Amount | None = None
    ssi: str = ""
    purpose: str = ""
    label: str = ""
    rolls_over: int | None = None
    """The maturing deal that this one follows."""
    settle_first_leg: bool = False
    """Go on to the first leg, if the value date is today."""


class Transition(Data):
    action: Literal["first-leg", "second-leg", "sell-outright", "withdraw", "fail-first-leg"]
    deal: int
    reason: str = ""
    early: bool = False
    as_of_today: bool = False
    """For an early end on the day that another was undone: it is a new one, not that one again."""

    @model_serializer(mode="wrap")
    def _as_released(self, serialize: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        """Stored request keys hold a fingerprint of this, from before `as_of_today`."""
        return {name: x for name, x in serialize(self).items() if x or name != "as_of_today"}


class Transfer(Data):
    action: Literal["deposit", "withdrawal"]
    bank: str
    asset: str
    amount: Amount
    note: str = ""


class Reversal(Data):
    action: Literal["reversal"] = "reversal"
    bank: str
    entry: int
    """Its number in the bank's book."""
    reason: str


class Correction(Data):
    action: Literal["void", "undo"]
    deal: int
    reason: str


class Rebooking(Data):
    """Whatever is left out is as in the deal that it replaces."""

    action: Literal["rebook"] = "rebook"
    deal: int
    reason: str
    tenor: str | None = None
    securities: tuple[Lot, ...] | None = None
    amount: Amount | None = None
    ssi: str | None = None
    purpose: str | None = None
    label: str | None = None
    settle_first_leg: bool = False


class Adjustment(Data):
    action: Literal["adjust"] = "adjust"
    bank: str
    kind: Literal["fee", "penalty", "compensation", "write-off"]
    asset: str
    amount: Amount
    """Into the giro when positive, and out of it when negative. A write-off lowers arrears."""
    reason: str
    deal: int | None = None


class Lift(Data):
    action: Literal["lift"] = "lift"
    bank: str
    sanction: Literal["reprimand", "suspension"]
    number: int
    """The sanction's id."""
    reason: str


class Resale(Data):
    action: Literal["resale"] = "resale"
    deal: int
    """In whose outright sale the desk bought them."""
    series: str
    nominal: Amount
    price: Amount
    note: str = ""


OnADeal = Transition | Correction | Rebooking | Resale
Instruction = OnADeal | Proposal | Transfer | Reversal | Adjustment | Lift
_STORED: TypeAdapter[Instruction] = TypeAdapter(
    Annotated[Instruction, Field(discriminator="action")]
)


def stored_instruction(data: dict[str, Any]) -> Instruction:
    return _STORED.validate_python(data)


def checked(validator: Callable[[Any], T], value: Any) -> T:
    """Run a form's validator for a caller who came without a form."""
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
