"""What several instructions hold, and the checks that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import Field

from deals.core.refusal import Refusal
from deals.core.validators import storable_text
from deals.desk.drafting.declaring import (
    INSTRUCTIONS,
    Amount,
    Between,
    Data,
    Declared,
    FxRate,
    Percent,
    RowNumber,
)
from deals.models import Approval
from deals.reference.changes import RowChange, stored_changes

MAX_SECURITIES = 20

T = TypeVar("T")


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


@dataclass(frozen=True)
class TableChange:
    """This changes rows of the tables. Each row is already valid by itself."""

    changes: Sequence[RowChange]
    file_name: str = ""
    """This names the file that the change came from. It is empty if the change was typed."""
    summary: str = ""
    how_read: Sequence[str] = ()
    action: Literal["change-table"] = "change-table"

    def stored(self) -> dict[str, Any]:
        about = {"action": self.action, "file": self.file_name, "summary": self.summary}
        changes = [change.to_json() for change in self.changes]
        return about | {"how_read": list(self.how_read), "changes": changes}


AnyInstruction = Declared | TableChange


def stored_instruction(request: Approval) -> AnyInstruction:
    """Read a request's instruction. Refuse a table change whose rows have changed since."""
    data = request.instruction
    if request.is_table_change:
        return TableChange(stored_changes(data["changes"]), data["file"], data["summary"])
    return INSTRUCTIONS[data["action"]].model_validate(data)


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
