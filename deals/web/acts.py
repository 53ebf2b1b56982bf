"""A planned act and a recorded event in one shape, so that both are shown by one template."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from calculations import Step
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.drafts import DraftLine
from deals.ledger.models import Entry
from deals.models import Action, Event
from deals.models.actions import is_payment
from deals.models.inputs import Inputs, ProposalInputs
from deals.models.previews import Movement, PlannedAct, Preview
from deals.queries.facts import closed_days, facts_of
from deals.queries.steps import reversed_by
from deals.queries.wording import Wording
from deals.reference.models import Bank
from deals.web.rebooked import Rebooked, rebooked


@dataclass(frozen=True)
class ShownEntry:
    kind: EntryKind
    lines: list[DraftLine]
    posted: Entry | None = None


@dataclass(frozen=True)
class ShownAct:
    action: Action
    deal_number: int | None
    note: str
    inputs: Inputs
    steps: list[Step]
    entries: list[ShownEntry]
    event: Event | None = None
    reversed_by: Event | None = None

    @property
    def facts(self) -> list[tuple[str, str]]:
        delays = closed_days(self.inputs) if isinstance(self.inputs, ProposalInputs) else []
        return [*facts_of(self.inputs), *delays]

    @cached_property
    def wording(self) -> Wording:
        return Wording.of_act(self.deal_number, self.inputs)

    @property
    def bookings(self) -> list[tuple[EntryKind, DraftLine]]:
        """List the act's ledger lines in the bank's giro and arrears."""
        kinds = (AccountKind.GIRO, AccountKind.ARREARS)
        return [(x.kind, line) for x in self.entries for line in x.lines if line.kind in kinds]


@dataclass(frozen=True)
class ShownPlan:
    acts: list[ShownAct]
    movements: list[Movement]
    rebooked: Rebooked | None = None
    bank: Bank | None = None
    other: "ShownPlan | None" = None
    """What was booked for the wrong bank goes to this one."""

    @property
    def asked(self) -> ShownAct:
        """Return the first act that is not a payment which follows from another."""
        return next(x for x in self.acts if not is_payment(x.action, x.inputs))


def shown_preview(preview: Preview, bank: Bank | None = None) -> ShownPlan:
    other = None
    if preview.other:
        other = shown_preview(preview.other, Bank.objects.get(code=preview.other.bank))
    return ShownPlan(
        list(map(_planned, preview.acts)), preview.balances, rebooked(preview), bank, other
    )


def shown_events(events: Iterable[Event]) -> list[ShownAct]:
    events = list(events)
    posted = Entry.objects.filter(event_number__in=[event.pk for event in events])
    entries = defaultdict(list)
    posted = posted.select_related("bank", "reverses")
    for entry in posted.prefetch_related("lines__account").order_by("pk"):
        entries[entry.event_number].append(shown_entry(entry))
    cancelled = reversed_by(events)
    return [
        ShownAct(
            Action(x.action),
            x.deal_id,
            x.note,
            x.typed_inputs,
            x.steps,
            entries[x.pk],
            x,
            cancelled.get(x.pk),
        )
        for x in events
    ]


def shown_entry(entry: Entry) -> ShownEntry:
    lines = [
        DraftLine(AccountKind(line.account.kind), line.account.asset, line.amount)
        for line in entry.lines.all()
    ]
    return ShownEntry(EntryKind(entry.kind), lines, posted=entry)


def _planned(act: PlannedAct) -> ShownAct:
    entries = [ShownEntry(x.kind, [DraftLine(*line) for line in x.lines]) for x in act.entries]
    return ShownAct(act.action, act.deal, act.note, act.typed_inputs, act.steps, entries)
