"""The replies that several routes share."""

from datetime import date, datetime
from functools import cache
from typing import Any, Self

from django.db.models import QuerySet
from pydantic import BaseModel, Field, create_model

from calculations.quotes import Figures
from deals.api.values import Exact
from deals.desk.drafting.plans import AnyPlan
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Approval, ApprovalStatus, Event, previews
from deals.queries.wording import Wording


@cache
def with_notes(reply: type[BaseModel]) -> type[BaseModel]:
    """Extend a reply with what its caller should know, but need not accept."""
    return create_model(f"{reply.__name__}WithNotes", __base__=reply, notes=(list[str], ...))


def noted(reply: BaseModel, result: Event | Approval) -> BaseModel:
    return with_notes(type(reply)).model_construct(**dict(reply), notes=list(result.notes))


class LineReply(BaseModel):
    account: AccountKind
    asset: str
    amount: Exact = Field(description="A debit when positive, a credit when negative.")


class PlannedEntryReply(BaseModel):
    kind: EntryKind
    lines: list[LineReply]

    @classmethod
    def of(cls, entry: previews.PlannedEntry) -> Self:
        lines = [LineReply(account=x.kind, asset=x.asset, amount=x.amount) for x in entry.lines]
        return cls(kind=entry.kind, lines=lines)


class EntryReply(BaseModel):
    number: int = Field(description="In the bank's book. A reversal names it.")
    kind: EntryKind
    reverses: int | None = Field(description="The entry that this one reverses.")
    hash: str
    lines: list[LineReply]

    @classmethod
    def of(cls, entry: Entry) -> Self:
        lines = [
            LineReply(account=line.account.kind, asset=line.account.asset, amount=line.amount)
            for line in entry.lines.select_related("account")
        ]
        reverses = entry.reverses.number if entry.reverses else None
        return cls(
            number=entry.number, kind=entry.kind, reverses=reverses, hash=entry.hash, lines=lines
        )


class ActReply(BaseModel):
    action: Action
    deal_id: int | None
    note: str
    inputs: dict[str, Any]
    figures: Figures
    working: list[str]


class EventReply(ActReply):
    id: int
    business_date: date
    at: datetime
    bank: str | None
    actor: str
    approver: str | None
    entries: list[EntryReply]

    @classmethod
    def of(cls, event: Event) -> Self:
        return cls(
            id=event.pk,
            action=event.action,
            business_date=event.date,
            at=event.at,
            bank=event.bank.code if event.bank else None,
            deal_id=event.deal_id,
            actor=event.actor.username,
            approver=event.approver.username if event.approver else None,
            note=event.note,
            inputs=event.inputs,
            figures=event.figures,
            working=list(map(Wording(deal_number=event.deal_id).line, event.steps)),
            entries=list(map(EntryReply.of, _entries_of(event))),
        )

    @classmethod
    def after(cls, event: Event, _instruction: object) -> Self:
        return cls.of(event)


class PlannedActReply(ActReply):
    entries: list[PlannedEntryReply]

    @classmethod
    def of(cls, act: previews.PlannedAct) -> Self:
        wording = Wording.of_act(act.deal, act.typed_inputs)
        return cls(
            action=act.action,
            deal_id=act.deal,
            note=act.note,
            inputs=act.inputs,
            figures=act.figures,
            working=list(map(wording.line, act.steps)),
            entries=[PlannedEntryReply.of(entry) for entry in act.entries],
        )


class BalanceChange(BaseModel):
    account: AccountKind
    asset: str
    before: Exact
    after: Exact


class RowChangeReply(BaseModel):
    table: str
    action: str
    subject: str
    changes: list[tuple[str, str, str]] = Field(description="Each field, before and after.")


class PlannedBid(BaseModel):
    id: int | None = None
    bank: str
    series: str
    nominal: Exact
    rate: Exact
    allotted: Exact | None = None
    first_leg: Exact | None = None


class PlanReply(BaseModel):
    business_date: date
    bank: str | None
    changes: list[RowChangeReply] = Field(description="Of a request to change a table.")
    bids: list[PlannedBid] = Field(description="Of a request in a tender.")
    digest: str = Field(description="Send it with the request, to confirm these very figures.")
    acts: list[PlannedActReply] = Field(
        description="Several, when a rollover or a first leg follows."
    )
    balances: list[BalanceChange]
    other: "PlanReply | None" = Field(description="What goes to another bank, in the same request.")

    @classmethod
    def of_preview(cls, preview: previews.Preview, **more: Any) -> Self:
        return cls(
            business_date=preview.date,
            bank=preview.bank,
            changes=preview.changes,
            bids=preview.bids,
            digest=preview.digest,
            acts=[PlannedActReply.of(act) for act in preview.acts],
            balances=[
                BalanceChange(account=account, asset=asset, before=before, after=after)
                for account, asset, before, after in preview.balances
            ],
            other=PlanReply.of_preview(preview.other) if preview.other else None,
            **more,
        )


class PreviewReply(PlanReply):
    needs_approval: bool
    warnings: list[str] = Field(description="The request is stopped until these are accepted.")
    notes: list[str]

    @classmethod
    def of(cls, plan: AnyPlan) -> Self:
        return cls.of_preview(
            plan.preview(),
            needs_approval=plan.needs_approval,
            warnings=plan.warnings,
            notes=plan.notes,
        )


class ApprovalReply(BaseModel):
    # Not `id`: a client that misses a 202 must not take it for a deal's.
    approval_id: int
    status: ApprovalStatus
    action: Action
    bank: str | None = Field(
        description="Null for a change to a table, or a request about many banks."
    )
    tender_id: int | None
    deal_id: int | None = Field(description="A proposal has one once it is approved.")
    event_id: int | None = Field(description="What was done, once it is approved.")
    worth: Exact | None = Field(description="In rupiah; null if a currency has no rate on file.")
    maker: str
    made_at: datetime
    decided_by: str | None
    decided_at: datetime | None
    reason: str
    preview: PlanReply = Field(description="The figures that the maker saw.")

    @classmethod
    def of(cls, approval: Approval) -> Self:
        return cls(
            approval_id=approval.pk,
            status=approval.status,
            action=approval.action,
            bank=approval.bank.code if approval.bank else None,
            tender_id=approval.tender_id,
            deal_id=approval.deal_id,
            event_id=approval.event_id,
            worth=approval.worth,
            maker=approval.maker.username,
            made_at=approval.made_at,
            decided_by=approval.decided_by.username if approval.decided_by else None,
            decided_at=approval.decided_at,
            reason=approval.reason,
            preview=PlanReply.of_preview(approval.seen),
        )


def _entries_of(event: Event) -> QuerySet[Entry]:
    return Entry.objects.filter(event_number=event.pk).select_related("reverses").order_by("pk")
