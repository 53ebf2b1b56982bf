"""A planned act and a recorded event in one shape, so that both are shown by one template."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from calculations import Step
from deals.core import formats
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.drafts import DraftLine
from deals.ledger.models import Entry
from deals.models import Action, Event
from deals.models.deals import reference_of
from deals.reference.models import Facility


def _day(text: str) -> str:
    return formats.day(date.fromisoformat(text))


INPUTS: dict[str, tuple[Any, Callable[[Any], str]]] = {
    "facility": (_("Facility"), lambda code: str(Facility.objects.get(code=code))),
    "trade_date": (_("Trade date"), _day),
    "value_date": (_("Value date"), _day),
    "maturity_date": (_("Maturity date"), _day),
    "tenor": (_("Tenor"), formats.tenor),
    "days": (_("Days charged"), formats.number),
    "fx_rate": (_("Selling rate"), lambda text: formats.money(Decimal(text))),
    "rolls_over": (_("Rolls over"), reference_of),
    "label": (_("Label"), str),
    "ssi": (_("Settlement instruction"), str),
    "purpose": (_("Purpose"), str),
    "series": (_("Series"), str),
    "coupon_date": (_("Coupon date"), _day),
    "reverses": (_("Reverses"), str),
}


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
    inputs: dict[str, Any]
    steps: list[Step]
    entries: list[ShownEntry]
    event: Event | None = None

    @property
    def facts(self) -> list[tuple[str, str]]:
        known = [name for name in INPUTS if name in self.inputs]
        return [(INPUTS[name][0], INPUTS[name][1](self.inputs[name])) for name in known]

    @property
    def bookings(self) -> list[tuple[EntryKind, DraftLine]]:
        """What it did to the bank's giro and arrears."""
        kinds = (AccountKind.GIRO, AccountKind.ARREARS)
        return [(x.kind, line) for x in self.entries for line in x.lines if line.kind in kinds]

    @property
    def securities(self) -> list[dict[str, Any]]:
        return [
            {name: text if name == "series" else Decimal(text) for name, text in lot.items()}
            for lot in self.inputs.get("securities", [])
        ]


@dataclass(frozen=True)
class Movement:
    kind: AccountKind
    currency: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class Preview:
    acts: list[ShownAct]
    movements: list[Movement]


def shown_preview(preview: dict[str, Any]) -> Preview:
    """From Plan.preview(), fresh or as an approval kept it."""
    return Preview(
        [_planned(act) for act in preview["acts"]],
        [
            Movement(AccountKind(kind), currency, Decimal(before), Decimal(after))
            for kind, currency, before, after in preview["balances"]
        ],
    )


def shown_events(events: Iterable[Event]) -> list[ShownAct]:
    events = list(events)
    posted = Entry.objects.filter(event_number__in=[event.pk for event in events])
    entries = defaultdict(list)
    for entry in posted.select_related("bank").prefetch_related("lines__account").order_by("pk"):
        entries[entry.event_number].append(shown_entry(entry))
    return [
        ShownAct(Action(x.action), x.deal_id, x.note, x.inputs, x.steps, entries[x.pk], event=x)
        for x in events
    ]


def shown_entry(entry: Entry) -> ShownEntry:
    lines = [
        DraftLine(AccountKind(line.account.kind), line.account.asset, line.amount)
        for line in entry.lines.all()
    ]
    return ShownEntry(EntryKind(entry.kind), lines, posted=entry)


def _planned(act: dict[str, Any]) -> ShownAct:
    entries = [
        ShownEntry(
            EntryKind(entry["kind"]),
            [DraftLine(AccountKind(kind), asset, Decimal(x)) for kind, asset, x in entry["lines"]],
        )
        for entry in act["entries"]
    ]
    steps = [Step.from_json(step) for step in act["working"]]
    return ShownAct(Action(act["action"]), act["deal"], act["note"], act["inputs"], steps, entries)
