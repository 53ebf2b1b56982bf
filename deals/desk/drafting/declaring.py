"""How an action declares itself: one class with its fields, its addresses and its planner.

The API's routes and bodies, the pages' addresses and the simple forms are all made from these.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from types import MappingProxyType
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, TypeVar, get_args

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from calculations.notation import plain_number
from deals.core.refusal import Accepted, Refusal
from deals.core.validators import storable_text
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import Plan
from deals.models import Approval, Deal, Event
from deals.models.actions import TRAITS
from deals.reference import lookups
from deals.reference.changes import RowChange, stored_changes
from deals.reference.models import Bank
from deals.staff.models import Role, User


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


class Route(NamedTuple):
    """An action's address in the API. `{id}` and `{code}` are what the word before them says."""

    action: str
    path: str
    status: int = 201
    about: str = ""
    """The API's document says this, or else what its body's docstring does."""
    body: type[Data] | None = None
    """The body has these fields in place of the class's own, and `from_request` reads them."""
    megabytes: int = 1
    name: str = ""
    """An action's second route needs a name of its own."""


class Page(NamedTuple):
    """An action's page. The names in its path are the instruction's fields."""

    name: str
    path: str
    fixed: Mapping[str, Any] = MappingProxyType({})
    """The page is for the instructions that have these values."""
    verb: Any = ""
    """Its button says this, if not what the action's traits do."""


BANK, DEAL = "banks/<slug:bank>/", "deals/<number:deal>/"

INSTRUCTIONS: dict[str, type["Declared"]] = {}
"""Each class enters itself here, under its actions."""


class Declared(Data):
    """What a user asks for. It is plain data, so it can wait for approval."""

    action: str
    routes: ClassVar[tuple[Route, ...]] = ()
    pages: ClassVar[tuple[Page, ...]] = ()

    @classmethod
    def __pydantic_init_subclass__(cls, **_options: Any) -> None:
        INSTRUCTIONS.update(dict.fromkeys(get_args(cls.model_fields["action"].annotation), cls))

    @classmethod
    def from_request(cls, **values: Any) -> Self:
        return cls(**values)


class Instruction(Declared):
    def find_bank(self) -> Bank:
        raise NotImplementedError

    def is_correction(self, *, on: date) -> bool:
        return TRAITS[self.action].always_waits or getattr(self, "as_of", None) not in (None, on)

    def draw_up(self, plan: Plan) -> None:
        """Add the acts to the plan, or raise Refusal. It checks every value, whoever sent it."""
        raise NotImplementedError


class ForABank(Instruction):
    bank: str = Field(examples=["A"])

    def find_bank(self) -> Bank:
        return lookups.bank_by_code(self.bank)


class OnADeal(Instruction):
    deal: int

    def find_bank(self) -> Bank:
        if bank := Bank.objects.filter(deal=self.deal).first():
            return bank
        raise Refusal("unknown_deal", _("There is no deal %(number)s."), number=self.deal)

    def draw_up(self, plan: Plan) -> None:
        deal = Deal.objects.select_related("facility").get(pk=self.deal)
        deal.bank = plan.bank
        self.draw_up_on(plan, deal)

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        raise NotImplementedError


class JointInstruction(Declared):
    def plan(self, approving: Approval | None = None) -> JointPlan:
        """Work out what it would do today. A faulty item is kept in the plan, to be listed."""
        raise NotImplementedError


class Deed:
    """A write that has no figures to preview and never waits, such as the close or a review.

    `commit` checks its role, takes its lock and answers a repeat of its key.
    """

    name: ClassVar[str]
    """Receipts depend on the name, so it never changes."""
    role: ClassVar[Role]

    @property
    def bank_id(self) -> int | None:
        """It needs the lock of this bank's book or, with None, that of the whole desk."""
        return None

    def stored(self) -> dict[str, Any]:
        """Return what tells a repeat from another request under the same key."""
        return {"deed": self.name} | vars(self)

    def carry_out(self, *, by: User, accepted: Accepted) -> Event | None:
        raise NotImplementedError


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
