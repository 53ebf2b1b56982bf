"""What the plans that span many banks have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Act, AnyPlan, Plan, Subject
from deals.ledger import balances
from deals.models import Action, Event
from deals.models.actions import TRAITS
from deals.models.approvals import Preview
from deals.queries.controls import Controls
from deals.reference.models import Bank

MOST_NAMED = 5


@dataclass(kw_only=True)
class JointPlan(AnyPlan):
    """A joint plan holds plans for any number of banks, and ends with one event of its own.

    The machinery adds the cautions for the banks' plans and records them, all or none.
    """

    action: Action
    on: date
    note: str = ""
    worth: Decimal | None = None
    bank_plans: list[Plan] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def needs_approval(self) -> bool:
        return TRAITS[self.action].always_waits

    @property
    @abstractmethod
    def act(self) -> Act:
        """Return the plan's own act, which stands for the whole."""

    @abstractmethod
    def record(self, own: Event, events: list[Event]) -> None:
        """Save the plan's `own` event and what goes with it. `events` are the banks' plans'."""

    def require_no_obstacle(self) -> None:
        """Raise the refusals that the plan kept, if it keeps any for a page to list."""

    def subject(self, action: str) -> Subject:
        return Subject(self.note)

    def preview(self, **more: Any) -> Preview:
        return Preview(date=self.on, acts=[self.act.to_json()], **more)


class Books:
    def __init__(
        self, bank_ids: Iterable[int] | None = None, *, on: date, since: date | None = None
    ) -> None:
        self.on, self.market = on, Market(since=since or on)
        self.balances = balances.books(bank_ids)
        self.controls = Controls(on=on, bank_ids=list(self.balances))

    def plan_for(self, bank: Bank) -> Plan:
        book = self.balances[bank.pk]
        return Plan(bank, on=self.on, market=self.market, controls=self.controls, book=book)


def as_one(refusals: Sequence[Refusal]) -> Refusal:
    """Join refusals into one that gives the first few messages, and the first one's way out."""
    messages = formats.first_few([refusal.message for refusal in refusals], MOST_NAMED)
    return Refusal(refusals[0].code, " ".join(messages), missing=refusals[0].missing)
