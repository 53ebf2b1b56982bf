"""What the plans that span many banks have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any
from uuid import uuid4

from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Act, AnyPlan, Plan
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Event
from deals.models.previews import Preview
from deals.queries.controls import Controls
from deals.reference.models import Bank
from deals.staff.models import User

MOST_NAMED = 5


class JointPlan(AnyPlan):
    """A joint plan holds plans for any number of banks, and ends with one event of its own.

    The machinery adds the cautions for the banks' plans and records them, all or none.
    """

    action: Action
    on: date

    @property
    @abstractmethod
    def bank_plans(self) -> Sequence[Plan]:
        """Return the banks' plans, in the order in which they are to be recorded."""

    @property
    @abstractmethod
    def act(self) -> Act:
        """Return the plan's own act, which stands for the whole."""

    @abstractmethod
    def record(self, events: list[Event], *, actor: User, approver: User | None) -> Event:
        """Write the plan's own event, and return it. `events` are those of the banks' plans."""

    def require_no_obstacle(self) -> None:
        """Raise the refusals that the plan kept, if it keeps any for a page to list."""

    def preview(self, **more: Any) -> Preview:
        return Preview(date=self.on, acts=[self.act.to_json()], **more)

    def own_event(self, *, actor: User, approver: User | None) -> Event:
        """Build the event of the plan's own act, for the caller to store."""
        event = self.act.as_event(on=self.on)
        event.plan_id, event.actor, event.approver = uuid4(), actor, approver
        return event


class Books:
    """This holds the tables and some banks' balances, or all, read once for many plans."""

    def __init__(
        self,
        bank_ids: Iterable[int] | None = None,
        *,
        on: date,
        since: date | None = None,
        maker: User | None = None,
        kinds: Iterable[AccountKind] = AccountKind,
    ) -> None:
        """`since` is the earliest day whose holidays matter, if that is before `on`."""
        self.on = on
        self.market = Market(since=since or on)
        self.balances = balances.books(bank_ids, kinds=kinds)
        self.controls = Controls(on=on, maker=maker, bank_ids=list(self.balances))

    def plan_for(self, bank: Bank) -> Plan:
        book = self.balances[bank.pk]
        return Plan(bank, on=self.on, market=self.market, controls=self.controls, book=book)

    def carry_on_from(self, plan: Plan) -> None:
        """Start the bank's next plan from the balances that this one leaves."""
        self.balances[plan.bank.pk] = plan.after


def as_one(refusals: Sequence[Refusal]) -> Refusal:
    """Join refusals into one that gives the first few messages, and the first one's way out."""
    messages = formats.first_few([refusal.message for refusal in refusals], MOST_NAMED)
    return Refusal(refusals[0].code, " ".join(messages), missing=refusals[0].missing)
