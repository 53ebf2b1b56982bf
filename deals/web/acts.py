"""A planned act and a recorded event in one shape, so that both are shown by one template."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, NamedTuple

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
        """List the act's ledger lines in the bank's giro and arrears."""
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
class Rebooked:
    old: Deal
    rows: list[ComparedFigure]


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


def rebooked(preview: Preview) -> Rebooked | None:
    """Compare the two deals, if the plan's preview is of a rebooking or an amendment."""
    for act in preview.acts:
        if isinstance(new := act.typed_inputs, ProposalInputs) and (new.replaces or new.amends):
            old = Deal.objects.get(pk=new.replaces or new.amends or 0)
            return Rebooked(old, [*_terms(old, new), *_lots(old, new), *_cash(old, act.figures)])
    return None


def _terms(old: Deal, new: ProposalInputs) -> Iterator[ComparedFigure]:
    yield ComparedFigure(
        _("Maturity date"), formats.day(old.maturity_date), formats.day(new.maturity_date)
    )
    yield ComparedFigure(_("Rate"), formats.percent(old.rate, 2), formats.percent(new.rate, 2))
    if old.fx_rate and new.fx_rate:
        yield _amounts(_("Selling rate"), old.fx_rate, new.fx_rate, formats.money)
    texts = (
        ComparedFigure(
            _("Facility"), str(old.facility), str(Facility.objects.get(code=new.facility))
        ),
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
    return ComparedFigure(
        name, show(old), show(new), ("+" * (change > 0) + show(change)) if change else ""
    )
