"""How a reply is read from a row, and the replies that several routes share."""

from collections.abc import Callable
from datetime import date, datetime
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, Field, create_model, model_validator

from calculations.quotes import Figures
from deals.api.finding import find_deal
from deals.api.values import Exact
from deals.files.columns import at
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.models import Line
from deals.models import Action, ApprovalStatus, Ending, Event, State
from deals.models.approvals import PlannedAct
from deals.queries.wording import Wording


class From(NamedTuple):
    """A field's value is at this path of attributes from the row, or is this function of it."""

    source: str | Callable[[Any], Any]

    def read(self, row: Any) -> Any:
        return self.source(row) if callable(self.source) else at(row, self.source)


class Reply(BaseModel):
    """A field with no `From` is the row's attribute of the same name. A dict is taken as it is."""

    @classmethod
    def of(cls, row: Any, **given: Any) -> Self:
        return cls(**cls._values(row, given))

    @classmethod
    def left_by(cls, event: Event) -> Self:
        """Answer an action from its event alone, so that a repeat gets the same reply."""
        return cls.of(event)

    @classmethod
    def _values(cls, row: Any, given: dict[str, Any]) -> dict[str, Any]:
        return {name: x.read(row) for name, x in _sources(cls).items() if name not in given} | given

    @model_validator(mode="before")
    @classmethod
    def _read(cls, row: Any) -> Any:
        return row if isinstance(row, dict) else cls._values(row, {})


@cache
def _sources(reply: type[Reply]) -> dict[str, From]:
    return {
        name: next((x for x in field.metadata if isinstance(x, From)), From(name))
        for name, field in reply.model_fields.items()
    }


@cache
def with_notes(reply: type[Reply]) -> type[Reply]:
    """Extend a reply with what its caller should know, but need not accept."""
    return create_model(f"{reply.__name__}WithNotes", __base__=reply, notes=(list[str], ...))


BANK = From("bank.code")


class LotReply(Reply):
    series: str
    nominal: Exact
    price: Exact
    haircut: Exact


class DealReply(Reply):
    id: int
    reference: Annotated[str, From(str)]
    state: State
    ending: Annotated[Ending | None, From(lambda deal: deal.ending or None)]
    bank: Annotated[str, BANK]
    facility: Annotated[str, From("facility.code")]
    label: str
    tenor: str
    trade_date: date
    value_date: date
    maturity_date: date
    start_date: date | None = Field(description="When the first leg settled.")
    end_date: date | None
    currency: str
    rate: Exact
    fx_rate: Exact | None
    ssi: str
    purpose: str
    rolled_from: Annotated[int | None, From("rolls_over")]
    amends: int | None = Field(description="The deal that an amendment ended to start this one.")
    replaces: Annotated[int | None, From("replaces_id")] = Field(
        description="The deal that was rebooked as this one."
    )
    tender_id: int | None
    brought_in_on: date | None = Field(description="When it came in with its first leg paid.")
    securities: Annotated[list[LotReply], From("lots")]
    figures: Figures = Field(description="Keyed as in `repodesk quote`.")

    @classmethod
    def left_by(cls, event: Event) -> Self:
        """Replay the deal's events to show it as the action left it, whatever came later."""
        deal = find_deal(event.deal_id or 0)
        for step in Event.objects.filter(deal=deal.pk).defer("working"):
            if step.pk <= event.pk or step.plan_id == event.plan_id:
                deal.follow(step)
        return cls.of(deal, notes=event.notes)


class LineReply(Reply):
    account: Annotated[AccountKind, From("kind")]
    asset: str
    amount: Exact = Field(description="A debit when positive, a credit when negative.")


class PlannedEntryReply(Reply):
    kind: EntryKind
    lines: list[LineReply]


class EntryReply(Reply):
    number: int = Field(description="In the bank's book. A reversal names it.")
    kind: EntryKind
    reverses: Annotated[int | None, From("reverses.number")] = Field(
        description="The entry that this one reverses."
    )
    hash: str
    lines: list[LineReply]


def _entries(event: Event) -> list[EntryReply]:
    posted = Line.objects.filter(entry__event_number=event.pk).order_by("entry_id", "pk")
    posted = posted.select_related("account", "entry__reverses")
    return [
        EntryReply.of(entry, lines=[LineReply.of(x.account, amount=x.amount) for x in lines])
        for entry, lines in groupby(posted, attrgetter("entry"))
    ]


def _working(event: Event) -> list[str]:
    return list(map(Wording(deal_number=event.deal_id).line, event.steps))


def _planned_working(act: PlannedAct) -> list[str]:
    return list(map(Wording.of_act(act.deal, act.typed_inputs).line, act.steps))


class EventReply(Reply):
    action: Action
    deal_id: int | None
    note: str
    inputs: dict[str, Any]
    figures: Figures
    working: Annotated[list[str], From(_working)]
    id: int
    business_date: Annotated[date, From("date")]
    at: datetime
    bank: Annotated[str | None, BANK]
    actor: Annotated[str, From("actor.username")]
    approver: Annotated[str | None, From("approver.username")]
    entries: Annotated[list[EntryReply], From(_entries)]


class PlannedActReply(Reply):
    action: Action
    deal_id: Annotated[int | None, From("deal")]
    note: str
    inputs: dict[str, Any]
    figures: Figures
    working: Annotated[list[str], From(_planned_working)]
    entries: list[PlannedEntryReply]


class BalanceChange(Reply):
    account: Annotated[AccountKind, From("kind")]
    asset: Annotated[str, From("currency")]
    before: Exact
    after: Exact


class RowChangeReply(Reply):
    table: str
    action: str
    subject: str
    changes: list[tuple[str, str, str]] = Field(description="Each field, before and after.")


class PlannedBid(Reply):
    id: int | None = None
    bank: str
    series: str
    nominal: Exact
    rate: Exact
    allotted: Exact | None = None
    first_leg: Exact | None = None


class PlanReply(Reply):
    business_date: Annotated[date, From("date")]
    bank: str | None
    changes: list[RowChangeReply] = Field(description="Of a request to change a table.")
    bids: list[PlannedBid] = Field(description="Of a request in a tender.")
    digest: str = Field(description="Send it with the request, to confirm these very figures.")
    acts: list[PlannedActReply] = Field(description="Several, if a rollover or first leg follows.")
    balances: list[BalanceChange]
    other: "PlanReply | None" = Field(description="What goes to another bank, in the same request.")


class PreviewReply(PlanReply):
    needs_approval: bool
    warnings: list[str] = Field(description="The request is stopped until these are accepted.")
    notes: list[str]


class ApprovalReply(Reply):
    # Not `id`: a client that misses a 202 must not take it for a deal's.
    approval_id: Annotated[int, From("pk")]
    status: ApprovalStatus
    action: Action
    bank: Annotated[str | None, BANK] = Field(
        description="Null for a change to a table, or a request about many banks."
    )
    tender_id: int | None
    deal_id: int | None = Field(description="A proposal has one once it is approved.")
    event_id: int | None = Field(description="What was done, once it is approved.")
    worth: Exact | None = Field(description="In rupiah; null if a currency has no rate on file.")
    maker: Annotated[str, From("maker.username")]
    made_at: datetime
    decided_by: Annotated[str | None, From("decided_by.username")]
    decided_at: datetime | None
    reason: str
    preview: Annotated[PlanReply, From("seen")] = Field(description="What the maker saw.")
