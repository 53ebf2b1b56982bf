"""What a user can ask for. Each is plain data, so it can wait for approval as JSON."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import Field, TypeAdapter

from deals.core.refusal import Refusal
from deals.core.validators import storable_text
from deals.desk.drafting.declaring import INSTRUCTIONS, Amount, Between, Data, Instruction
from deals.models import Approval
from deals.reference.changes import RowChange, stored_changes

MAX_SECURITIES = 20

T = TypeVar("T")


class Lot(Data):
    series: str = Field(examples=["IFR0001"])
    nominal: Amount


Lots = Annotated[tuple[Lot, ...], Between(1, MAX_SECURITIES)]


class Announcement(Data):
    action: Literal["announce"] = "announce"
    facility: str
    tenor: str
    method: Literal["fixed", "variable"]
    rate: Amount | None = None
    target: Amount | None = None
    value_lag_days: Literal[0, 1] = 0


class NewBid(Data):
    bank: str
    series: str
    nominal: Amount
    rate: Amount | None = None
    row: int | None = None
    """A refusal names the bid by this row of the grid or the file."""


class Bidding(Data):
    """The bids are entered together: all of them, or none."""

    action: Literal["bid"] = "bid"
    tender: int
    bids: tuple[NewBid, ...]
    how_read: str = ""
    """For bids from a file, this tells the allotment's approver how it was read."""


class StrikeOut(Data):
    action: Literal["strike-bid"] = "strike-bid"
    tender: int
    bid: int
    reason: str


class Cancellation(Data):
    action: Literal["cancel-tender"] = "cancel-tender"
    tender: int
    reason: str


class Allotting(Data):
    action: Literal["allot"] = "allot"
    tender: int
    amount: Amount


class BookingOfDifferences(Data):
    """Book a reconciliation's differences as today's deposits and withdrawals."""

    action: Literal["book-differences"] = "book-differences"
    reconciliation: int
    differences: tuple[int, ...] | None = None
    """These are the differences' ids. None means all that can be booked and have no note."""
    note: str = ""


class StatedLot(Data):
    series: str
    nominal: Amount
    price: Amount
    haircut: Amount
    row: int | None = None
    """A refusal names the lot by this row of the file."""


class StatedDeal(Data):
    """A stated deal was agreed outside this desk, with its own dates, rate, prices and haircuts."""

    reference: str
    bank: str
    facility: str
    trade_date: date
    value_date: date | None = None
    maturity_date: date
    rate: Amount
    securities: tuple[StatedLot, ...]
    tenor: str = ""
    first_leg: Amount | None = None
    """A stated first leg stands, whatever the desk works out."""
    second_leg: Amount | None = None
    """A stated second leg is only a check on what the desk works out."""
    amount: Amount | None = None
    fx_rate: Amount | None = None
    ssi: str = ""
    purpose: str = ""
    row: int | None = None


class StatedSanction(Data):
    bank: str
    kind: Literal["arrears", "reprimand", "suspension"]
    end_date: date | None = None
    date: date
    """A reprimand is dated by its failure, and a suspension by its first day."""
    amount: Amount | None = None
    note: str = ""
    row: int | None = None


class OpeningDeals(Data):
    """The deals come in together: all of them, or none."""

    action: Literal["bring-deals"] = "bring-deals"
    file: str = ""
    how_read: tuple[str, ...] = ()
    """These sentences tell the approver how the file was read."""
    as_of: date | None = None
    """The rows count from this day. By default it is the desk's first."""
    items: tuple[StatedDeal, ...]


class OpeningSanctions(Data):
    action: Literal["bring-sanctions"] = "bring-sanctions"
    file: str = ""
    how_read: tuple[str, ...] = ()
    as_of: date | None = None
    items: tuple[StatedSanction, ...]


class StatedHolding(Data):
    bank: str
    asset: str
    amount: Amount
    row: int | None = None


class OpeningHoldings(Data):
    action: Literal["bring-holdings"] = "bring-holdings"
    file: str = ""
    how_read: tuple[str, ...] = ()
    as_of: date | None = None
    items: tuple[StatedHolding, ...]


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


OnATender = Announcement | Bidding | StrikeOut | Cancellation | Allotting
OpeningFile = OpeningDeals | OpeningSanctions | OpeningHoldings
JointInstruction = OnATender | BookingOfDifferences | OpeningFile
"""These instructions can touch many banks, so each gets a `JointPlan`."""
AnyInstruction = Instruction | JointInstruction | TableChange
_JOINT: TypeAdapter[JointInstruction] = TypeAdapter(
    Annotated[JointInstruction, Field(discriminator="action")]
)


def stored_instruction(request: Approval) -> AnyInstruction:
    """Read a request's instruction. Refuse a table change whose rows have changed since."""
    data = request.instruction
    if request.is_table_change:
        return TableChange(stored_changes(data["changes"]), data["file"], data["summary"])
    if kind := INSTRUCTIONS.get(data["action"]):
        return kind.model_validate(data)
    return _JOINT.validate_python(data)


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
