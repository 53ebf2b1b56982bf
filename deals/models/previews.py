"""All that a person confirms of a plan. The pages and the API show it, and an approval keeps it."""

import datetime
import hashlib
import json
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import BaseModel

from calculations import Step
from deals.ledger.chart import AccountKind, EntryKind
from deals.models.actions import read_inputs
from deals.models.inputs import Inputs
from deals.models.states import Action


class PlannedLine(NamedTuple):
    kind: AccountKind
    asset: str
    amount: Decimal


class PlannedEntry(BaseModel):
    kind: EntryKind
    lines: list[PlannedLine]


class PlannedAct(BaseModel):
    action: Action
    deal: int | None
    note: str
    inputs: dict[str, Any]
    figures: dict[str, Any]
    working: list[Any]
    entries: list[PlannedEntry]

    @cached_property
    def typed_inputs(self) -> Inputs:
        return read_inputs(self.action, self.inputs)

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.working]


class Movement(NamedTuple):
    kind: AccountKind
    currency: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


class Preview(BaseModel):
    date: datetime.date
    bank: str | None = None
    acts: list[PlannedAct] = []
    balances: list[Movement] = []
    other: "Preview | None" = None
    """What was booked for the wrong bank goes to the right one in this."""
    bids: list[dict[str, Any]] = []
    changes: list[dict[str, Any]] = []
    """The rows of a change to the tables, each as the audit trail will have it."""
    listed: list[dict[str, Any]] = []
    """The first rows of an opening file."""
    remarks: list[str] = []
    """What the maker was told that planning again would not tell, such as doubts about a file."""
    arrears_paid: Decimal = Decimal(0)
    """What a booking of differences would pay off."""

    @property
    def digest(self) -> str:
        """Hash the date and the figures. A note, or others' use of the giro, changes nothing."""
        acts = [act.model_dump(mode="json") | {"note": ""} for act in self.acts]
        others = [self.other.digest] if self.other else []
        content = json.dumps([str(self.date), self.bank, acts, *self.bids, *others], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)
