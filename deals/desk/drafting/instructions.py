"""What a user can ask for. Each is plain data, so it can wait for approval as JSON."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from deals.core.refusal import Refusal
from deals.core.validators import storable_text
from deals.models import Approval
from deals.models.inputs import Amount
from deals.reference.changes import RowChange, stored_changes

MAX_SECURITIES = 20

T = TypeVar("T")


class Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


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
    """This is the number of the maturing deal that the new one follows."""
    settle_first_leg: bool = False
    """If this is set and the value date is today, the first leg is settled at once."""


class Transition(Data):
    action: Literal["first-leg", "second-leg", "sell-outright", "withdraw", "fail-first-leg"]
    deal: int
    reason: str = ""
    early: bool = False
    as_of_today: bool = False
    """If this is set, an early end counts for today, and not for the day of one undone today."""


class Transfer(Data):
    action: Literal["deposit", "withdrawal"]
    bank: str
    asset: str
    amount: Amount
    note: str = ""
    as_of: date | None = None
    """With an earlier day to count for, the transfer is a correction, and needs a `reason`."""
    reason: str = ""
    is_opening_holding: bool = False


class Correction(Data):
    action: Literal["void", "undo"]
    deal: int
    reason: str


class StatedQuote(Data):
    series: str
    price: Amount | None = None
    haircut: Amount | None = None


class Restatement(Data):
    """A deal from the opening book states these figures. Any other takes them from the tables."""

    as_of: date | None = None
    """The deal counts from this day, as with a file's stated date."""
    trade_date: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    rate: Amount | None = None
    fx_rate: Amount | None = None
    first_leg: Amount | None = None
    quotes: tuple[StatedQuote, ...] = ()


class Rebooking(Data):
    """A rebooking replaces a deal. A field that is left out keeps the old deal's value."""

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
    stated: Restatement | None = None
    bank: str | None = None
    facility: str | None = None


class LeftOutDeal(Data):
    """A left-out deal is a proposal that should have been booked on an earlier business day."""

    action: Literal["left-out"] = "left-out"
    trade_date: date
    reason: str
    bank: str
    facility: str
    tenor: str
    securities: tuple[Lot, ...]
    amount: Amount | None = None
    ssi: str = ""
    purpose: str = ""
    label: str = ""
    settle_first_leg: bool = False
    """If this is set and the value date has come, the first leg is settled at once."""


class Adjustment(Data):
    action: Literal["adjust"] = "adjust"
    bank: str
    kind: Literal["fee", "penalty", "compensation", "write-off"]
    asset: str
    amount: Amount
    """A positive amount goes into the giro, and a negative one out. A write-off lowers arrears."""
    reason: str
    deal: int | None = None


class PaymentSettlement(Data):
    """Settle every difference between what a bank's securities paid and what was owed."""

    action: Literal["settle-payments"] = "settle-payments"
    bank: str
    reason: str


class Resale(Data):
    action: Literal["resale"] = "resale"
    deal: int
    """This is the deal in whose outright sale the desk bought the securities."""
    series: str
    nominal: Amount
    price: Amount
    note: str = ""
    as_of: date | None = None
    reason: str = ""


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
    """This is the day of a reprimand's failure, or a suspension's first day."""
    amount: Amount | None = None
    note: str = ""
    row: int | None = None


class Lift(Data):
    action: Literal["lift"] = "lift"
    bank: str
    sanction: Literal["reprimand", "suspension"]
    number: int
    """This is the id of the reprimand or the suspension."""
    reason: str
    strike_out: bool = False
    """If this is set, the suspension should never have been, and failures are counted again."""
    instead: StatedSanction | None = None
    """This takes the place of a sanction from the opening book."""


Replacement = Transfer | Resale | Adjustment | StatedSanction


class Reversal(Data):
    action: Literal["reversal"] = "reversal"
    bank: str
    entry: int
    """This is the entry's number in the bank's book."""
    reason: str
    instead: Replacement | None = None
    """This should have been booked. It counts for the entry's own day, unless it states one."""


class OpeningDeals(Data):
    """The deals come in together: all of them, or none."""

    action: Literal["bring-deals"] = "bring-deals"
    file: str = ""
    as_of: date | None = None
    """The rows count from this day. By default it is the desk's first."""
    items: tuple[StatedDeal, ...]


class OpeningSanctions(Data):
    action: Literal["bring-sanctions"] = "bring-sanctions"
    file: str = ""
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
    as_of: date | None = None
    items: tuple[StatedHolding, ...]


@dataclass(frozen=True)
class TableChange:
    """This changes rows of the tables. Each row is already valid by itself."""

    changes: Sequence[RowChange]
    file_name: str = ""
    """This names the file that the change came from. It is empty if the change was typed."""
    summary: str = ""
    action: Literal["change-table"] = "change-table"

    def stored(self) -> dict[str, Any]:
        about = {"action": self.action, "file": self.file_name, "summary": self.summary}
        return about | {"changes": [change.to_json() for change in self.changes]}


OnADeal = Transition | Correction | Rebooking | Resale
Instruction = (
    OnADeal | Proposal | Transfer | Reversal | Adjustment | Lift | PaymentSettlement | LeftOutDeal
)
"""Each of these instructions is about one bank."""
OnATender = Announcement | Bidding | StrikeOut | Cancellation | Allotting
OpeningFile = OpeningDeals | OpeningSanctions | OpeningHoldings
JointInstruction = OnATender | BookingOfDifferences | OpeningFile
"""These instructions can touch many banks, so each gets a `JointPlan`."""
_PlainData = Instruction | JointInstruction
AnyInstruction = _PlainData | TableChange
_STORED: TypeAdapter[_PlainData] = TypeAdapter(Annotated[_PlainData, Field(discriminator="action")])


def stored_instruction(request: Approval) -> AnyInstruction:
    """Read a request's instruction. Refuse a table change whose rows have changed since."""
    data = request.instruction
    if request.is_table_change:
        return TableChange(stored_changes(data["changes"]), data["file"], data["summary"])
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
