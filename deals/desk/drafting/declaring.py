"""How an action declares itself: one class with its fields, its addresses and its planner.

The API's routes and bodies, the pages' addresses and the simple forms are all made from these.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args

from django.utils.translation import gettext as _
from pydantic import Field

from deals.core.refusal import Accepted, Refusal
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Data
from deals.models import Approval, Deal, Event
from deals.models.actions import TRAITS
from deals.reference import lookups
from deals.reference.changes import RowChange, stored_changes
from deals.reference.models import Bank
from deals.staff.models import Role, User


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
