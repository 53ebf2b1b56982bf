"""What one of the opening book's files would bring in, and the file of holdings."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from django.utils.translation import gettext as _
from pydantic import Field

from calculations.money import total
from deals.core import formats
from deals.core.progress import Progress, unwatched
from deals.core.records import grouped, summed
from deals.core.refusal import Refusal
from deals.desk.drafting import values
from deals.desk.drafting.declaring import JointInstruction
from deals.desk.drafting.joint_plans import MOST_NAMED, Books, JointPlan, as_one
from deals.desk.drafting.plans import Act, Plan
from deals.desk.payments.posting import follow_up
from deals.desk.repos.stated import Misstated
from deals.desk.transfers import Transfer
from deals.ledger.days import business_date, first_day, require_desks_day
from deals.models import Action, Approval, Event
from deals.models.actions import TRAITS, PaidOn
from deals.models.approvals import Preview
from deals.models.inputs import DealsTotal, OpeningFileInputs, SanctionsTotal
from deals.queries.payments.dues import amount_of
from deals.queries.waiting import waiting_requests
from deals.reference import lookups
from deals.reference.changes import plain
from deals.reference.models import Bank
from deals.staff.models import AuditKind

MOST_LISTED = 200
"""A preview lists so many deals or sanctions. Its totals cover them all."""

MOST_OF_A_KIND = 10
A_WHOLE_BOOK = 2
"""The API takes a body of this many megabytes."""


class StatedHolding(values.Data):
    bank: str
    asset: str
    amount: values.Amount
    row: values.RowNumber = None


Item = values.StatedDeal | values.StatedSanction | StatedHolding


class OpeningFile(JointInstruction):
    """The items come in together, after a supervisor's approval: all of them, or none."""

    file: Annotated[str, values.Holds.INTERNAL] = ""
    how_read: Annotated[tuple[str, ...], values.Holds.INTERNAL] = ()
    """These sentences tell the approver how the file was read."""
    as_of: date | None = Field(None, description="The day to count from, if not the desk's first.")
    items: tuple[Any, ...]

    @classmethod
    def from_request(cls, **sent: Any) -> Self:
        items = [item | {"row": row} for row, item in enumerate(sent["items"], start=1)]
        return cls(**sent | {"items": items})

    def plan(
        self, approving: Approval | None = None, progress: Progress = unwatched
    ) -> "OpeningPlan":
        values.check_texts(self)
        require_desks_day(counts_from := self.as_of or first_day())
        action, on = Action(self.action), business_date()
        plan = OpeningPlan(self, counts_from, approving, action=action, on=on, note=self.file)
        self.draw_up(plan, progress)
        plan.catch_up()
        plan.notes = formats.first_few(plan.notes, MOST_OF_A_KIND)
        plan.obstacles.sort(key=lambda obstacle: obstacle.row or 0)
        for of_a_kind in plan.doubts.values():
            plan.warnings += formats.first_few(of_a_kind, MOST_OF_A_KIND)
        return plan

    def draw_up(self, plan: "OpeningPlan", progress: Progress) -> None:
        raise NotImplementedError


class Obstacle(NamedTuple):
    row: int | None
    column: str
    refusal: Refusal

    def as_refusal(self) -> Refusal:
        place = [_("Row %(row)s") % {"row": self.row} if self.row else "", self.column]
        message = ": ".join(filter(None, [", ".join(filter(None, place)), self.refusal.message]))
        return Refusal(self.refusal.code, message, missing=self.refusal.missing)


@dataclass
class OpeningPlan(JointPlan):
    asked: OpeningFile
    counts_from: date
    approving: Approval | None = None
    parts: list[tuple[Any, Plan]] = field(default_factory=list)
    """Each item that comes in is here as it was stated, with a plan of its own."""
    skipped: list[tuple[Item, str]] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)
    """Every refusal is kept, so that one look shows everything that must be mended."""
    doubts: dict[str, list[str]] = field(default_factory=dict)
    """This holds all the warnings, by their kind. `warnings` has the first few of each."""
    deal_totals: Sequence[DealsTotal] = ()
    sanction_totals: Sequence[SanctionsTotal] = ()
    holding_totals: dict[str, Decimal] = field(default_factory=dict)

    @cached_property
    def books(self) -> Books:
        return Books(on=self.on, since=date.min)

    @cached_property
    def _banks(self) -> dict[str, Bank]:
        return Bank.objects.in_bulk(field_name="code")

    def bank(self, code: str) -> Bank:
        return self._banks.get(code.strip().upper()) or lookups.bank_by_code(code.strip())

    def left_to_do(self, stored: dict[str, Any]) -> dict[str, Any]:
        return stored | {"items": [item.stored() for item, _plan in self.parts]}

    def waiting(self) -> Iterator[tuple[Approval, Any]]:
        for request in waiting_requests().filter(action=self.asked.action):
            if request != self.approving:
                stated = type(self.asked).model_validate(request.instruction)
                yield from ((request, item) for item in stated.items)

    @contextmanager
    def keeping_refusals(self, item: Item) -> Iterator[None]:
        try:
            yield
        except Misstated as refusal:
            self.obstacles.append(Obstacle(refusal.row or item.row, refusal.column, refusal))
        except Refusal as refusal:
            self.obstacles.append(Obstacle(item.row, "", refusal))

    def add(self, item: Item, part: Plan) -> None:
        self.parts.append((item, part))
        self.bank_plans.append(part)
        self.books.balances[part.bank.pk] = part.after  # The bank's next item starts from these.

    def catch_up(self) -> None:
        """If the file comes late, add to each bank's last part what it has been owed since."""
        by_bank = grouped((part.bank, (item, part)) for item, part in self.parts)
        for *others, (item, last) in by_bank.values() if self.counts_from < self.on else ():
            with self.keeping_refusals(item), last.correcting():
                follow_up(last, earlier=[act for _item, part in others for act in part.acts])

    def doubt(self, code: str, message: str) -> None:
        self.doubts.setdefault(code, []).append(message)

    def require_no_obstacle(self) -> None:
        if self.obstacles:
            raise as_one([obstacle.as_refusal() for obstacle in self.obstacles])
        if not self.parts:
            reasons = list(dict.fromkeys(reason for _item, reason in self.skipped))
            messages = [_("There is nothing new to bring in."), *reasons[:MOST_NAMED]]
            raise Refusal("nothing_new", " ".join(messages))

    @cached_property
    def act(self) -> Act:
        figures = hashlib.sha256()
        for part in self.bank_plans:
            acts = [part.bank.code, *(act.to_json() for act in part.acts)]
            figures.update(json.dumps(acts, sort_keys=True).encode())
        every = (act for part in self.bank_plans for act in part.acts)
        paid = (x for x in every if TRAITS[x.action].paid_on in (PaidOn.COLLATERAL, PaidOn.HOLDING))
        inputs = OpeningFileInputs(
            file_name=self.asked.file,
            count=len(self.parts),
            deals=tuple(self.deal_totals),
            sanctions=tuple(self.sanction_totals),
            holdings=self.holding_totals,
            payments=total(amount_of(x.as_event(on=self.on)) for x in paid),
            as_of=None if self.counts_from == self.on else self.counts_from,
            fingerprint=figures.hexdigest(),
        )
        return Act(action=self.action, typed_inputs=inputs)

    def record(self, own: Event, events: list[Event]) -> None:
        own.worth = self.worth
        own.save()
        changes = [("count", "", str(len(self.parts)))]
        own.audit_record(AuditKind.OPENING, self.asked.file, changes).save()

    def preview(self, **_more: Any) -> Preview:
        listed = [_listed(part) for part in self.bank_plans[:MOST_LISTED]]
        return super().preview(listed=listed)


def _listed(part: Plan) -> dict[str, Any]:
    act = part.acts[part.main_act]
    if not (deal := act.deal):
        return {"bank": part.bank.code, "note": act.note, **act.inputs}
    amounts = ("currency", "nominal", "first_leg", "second_leg", "rate", "fx_rate")
    names = ("label", "value_date", "maturity_date", *amounts)
    about = {
        "bank": part.bank.code,
        "facility": deal.facility.code,
        "is_paid": bool(deal.brought_in_on),
        "lots": [[x.series, *map(plain, (x.nominal, x.price, x.haircut))] for x in deal.lots],
    }
    return about | {name: plain(getattr(deal, name)) for name in names}


NOTE = "Opening holding"


def deposit_of(holding: StatedHolding, *, as_of: date) -> Transfer:
    figures = holding.model_dump(exclude={"row"})
    return Transfer(action="deposit", **figures, note=NOTE, as_of=as_of, is_opening_holding=True)


class OpeningHoldings(OpeningFile):
    """The opening holdings that need a supervisor: the large ones, and any that come late."""

    action: Literal["bring-holdings"] = "bring-holdings"
    items: tuple[StatedHolding, ...]

    def draw_up(self, plan: OpeningPlan, progress: Progress) -> None:
        for done, stated in enumerate(self.items, start=1):
            with plan.keeping_refusals(stated):
                part = plan.books.plan_for(plan.bank(stated.bank))
                deposit_of(stated, as_of=plan.counts_from).draw_up(part)
                plan.add(stated, part)
            progress(done)
        plan.holding_totals = dict(summed((x.asset, x.amount) for x, _part in plan.parts))
        plan.worth = plan.books.controls.total_worth(plan.holding_totals.items())
