"""A planned act and a recorded event in one shape, so that both are shown by one template."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations import Step
from calculations.money import ZERO, difference
from deals.core import formats
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.drafts import DraftLine
from deals.ledger.models import Entry
from deals.models import Action, Deal, Event
from deals.models.actions import is_payment
from deals.models.approvals import Movement, PlannedAct, Preview
from deals.models.inputs import Inputs, PricedLot, ProposalInputs
from deals.queries.steps import reversed_by
from deals.queries.wording import Wording, closed_days, facts_of
from deals.reference.models import Bank, Facility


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
        kinds = (AccountKind.GIRO, AccountKind.ARREARS)
        return [(x.kind, line) for x in self.entries for line in x.lines if line.kind in kinds]


class ComparedFigure(NamedTuple):
    name: str
    old: str
    new: str
    change: str = ""

    @property
    def differs(self) -> bool:
        return self.old != self.new


@dataclass(frozen=True)
class ShownPlan:
    preview: Preview
    bank: Bank

    @cached_property
    def acts(self) -> list[ShownAct]:
        return list(map(_planned, self.preview.acts))

    @property
    def movements(self) -> list[Movement]:
        return self.preview.balances

    @property
    def asked(self) -> ShownAct:
        """Return the first act that is not a payment which follows from another."""
        return next(x for x in self.acts if not is_payment(x.action, x.inputs))

    @cached_property
    def other(self) -> "ShownPlan | None":
        """What was booked for the wrong bank goes to this one."""
        other = self.preview.other
        return ShownPlan(other, Bank.objects.get(code=other.bank)) if other else None

    @cached_property
    def rebooked(self) -> dict[str, Any] | None:
        for act in self.preview.acts:
            if isinstance(new := act.typed_inputs, ProposalInputs) and (new.replaces or new.amends):
                old = Deal.objects.get(pk=new.replaces or new.amends or 0)
                rows = [*_terms(old, new), *_lots(old, new), *_cash(old, act.figures)]
                return {"old": old, "rows": rows}
        return None


def _planned(act: PlannedAct) -> ShownAct:
    entries = [ShownEntry(x.kind, [DraftLine(*line) for line in x.lines]) for x in act.entries]
    return ShownAct(act.action, act.deal, act.note, act.typed_inputs, act.steps, entries)


def shown_events(selected: QuerySet[Event]) -> list[ShownAct]:
    events = list(selected.select_related("actor", "approver"))
    posted = Entry.objects.filter(event_number__in=[event.pk for event in events])
    entries = defaultdict(list)
    posted = posted.select_related("bank", "reverses")
    for entry in posted.prefetch_related("lines__account").order_by("pk"):
        entries[entry.event_number].append(shown_entry(entry))
    cancelled = reversed_by(events)
    shown = []
    for x in events:
        about = (Action(x.action), x.deal_id, x.note, x.typed_inputs, x.steps, entries[x.pk])
        shown.append(ShownAct(*about, event=x, reversed_by=cancelled.get(x.pk)))
    return shown


def shown_entry(entry: Entry) -> ShownEntry:
    lines = [
        DraftLine(AccountKind(line.account.kind), line.account.asset, line.amount)
        for line in entry.lines.all()
    ]
    return ShownEntry(EntryKind(entry.kind), lines, posted=entry)


def _terms(old: Deal, new: ProposalInputs) -> Iterator[ComparedFigure]:
    yield ComparedFigure(_("Maturity date"), *(formats.day(x.maturity_date) for x in (old, new)))
    yield ComparedFigure(_("Rate"), formats.percent(old.rate, 2), formats.percent(new.rate, 2))
    if old.fx_rate and new.fx_rate:
        yield _amounts(_("Selling rate"), old.fx_rate, new.fx_rate, formats.money)
    facility = Facility.objects.get(code=new.facility)
    texts = (
        ComparedFigure(_("Facility"), str(old.facility), str(facility)),
        ComparedFigure(_("Settlement instruction"), old.ssi, new.ssi),
        ComparedFigure(_("Purpose"), old.purpose, new.purpose),
        ComparedFigure(_("Label"), old.label, new.label),
    )
    yield from (row for row in texts if row.differs)


def _lots(old: Deal, new: ProposalInputs) -> Iterator[ComparedFigure]:
    before: dict[str, Any] = {lot.series: lot for lot in old.lots}
    after: dict[str, PricedLot] = {lot.series: lot for lot in new.securities}
    for series in before | after:
        lots = before.get(series), after.get(series)
        one, other = (lot.nominal if lot else ZERO for lot in lots)
        yield _amounts(series, one, other, formats.nominal)
        for name, label in (("price", _("Price")), ("haircut", _("Haircut"))):
            was, now = (formats.percent(getattr(lot, name)) if lot else "" for lot in lots)
            if was and now and was != now:
                yield ComparedFigure(f"{series} · {label}", was, now)


def _cash(old: Deal, figures: dict[str, Any]) -> Iterator[ComparedFigure]:
    cash = partial(formats.money, currency=old.currency)
    names = {"first_leg": _("First leg"), "fee": _("Fee"), "second_leg": _("Second leg")}
    for name, label in names.items():
        yield _amounts(label, getattr(old, name), Decimal(figures[name]), cash)
    was, now = (Decimal(x.get("coupons_in_term", 0)) for x in (old.figures, figures))
    if was or now:
        yield _amounts(_("Coupons in the term"), was, now, formats.money)


def _amounts(
    name: str, old: Decimal, new: Decimal, show: Callable[[Decimal], str]
) -> ComparedFigure:
    change = difference(new, old)
    signed = "+" * (change > 0) + show(change) if change else ""
    return ComparedFigure(name, show(old), show(new), signed)
