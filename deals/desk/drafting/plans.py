"""A plan: what an instruction would do, worked out but not written."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from django.utils.translation import gettext as _

from calculations import Step
from calculations.money import IDR, ZERO, in_order
from calculations.quotes import Figures
from deals.core import currencies, formats
from deals.core.refusal import Refusal, Shortfall
from deals.desk.drafting import entries
from deals.desk.drafting.market import Market
from deals.ledger import balances, drafts
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind, is_overdrawn
from deals.ledger.drafts import Draft
from deals.ledger.models import Entry
from deals.models import OPEN_STATES, Action, Approval, Deal, Event, Reprimand, Suspension, Tender
from deals.models.actions import TRAITS, is_mend
from deals.models.approvals import Preview
from deals.models.inputs import Inputs, Periods, SanctionInputs
from deals.queries.controls import Controls
from deals.queries.waiting import waiting_requests
from deals.reference.doubts import Doubt
from deals.reference.lookups import Calendars
from deals.reference.models import Bank
from deals.staff.models import User


@dataclass(frozen=True, kw_only=True)
class Sanctions:
    drawn: Sequence[Reprimand | Suspension] = ()
    lifted: Sequence[Reprimand | Suspension] = ()
    undone: Sequence[Suspension] = ()
    are_brought_in: bool = False
    """The drawn ones come from the opening book, and no failure on this desk caused them."""

    def as_inputs(self) -> SanctionInputs:

        def periods(*rows: Reprimand | Suspension) -> Periods:
            found = (x for x in rows if isinstance(x, Suspension) and not x.lifted_by_id)
            return tuple((x.first_date, x.last_date) for x in found)

        reprimands = (x.date for x in self.lifted if isinstance(x, Reprimand))
        return SanctionInputs(
            reprimand_cancelled=next(reprimands, None),
            suspensions_ended=periods(*self.lifted, *self.undone),
            suspensions_drawn=periods(*self.drawn),
        )


NO_INPUTS, NO_SANCTIONS = Inputs(), Sanctions()


@dataclass(frozen=True, kw_only=True)
class Act:
    """An act is an event that is yet to be written. A rollover's plan, for one, has several."""

    action: Action
    deal: Deal | None = None
    note: str = ""
    typed_inputs: Inputs = NO_INPUTS
    figures: Figures = field(default_factory=dict)
    working: Sequence[Step] = ()
    entries: Sequence[Draft] = ()
    sanctions: Sanctions = NO_SANCTIONS
    is_opening_holding: bool = False

    def __post_init__(self) -> None:
        assert type(self.typed_inputs) is TRAITS[self.action].inputs, self.action

    @property
    def inputs(self) -> dict[str, Any]:
        return self.typed_inputs.stored()

    def as_event(self, *, on: date) -> Event:
        return Event(
            action=self.action,
            date=on,
            deal_id=self.deal.pk if self.deal else None,
            note=self.note,
            inputs=self.inputs,
            figures=self.figures,
            working=[step.to_json() for step in self.working],
            entry_count=len(self.entries),
            is_opening_holding=self.is_opening_holding,
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "action": self.action.value,
            "deal": self.deal.pk if self.deal else None,
            "note": self.note,
            "inputs": self.inputs,
            "figures": self.figures,
            "working": [step.to_json() for step in self.working],
            "entries": [entry.to_json() for entry in self.entries],
        }


class Subject(NamedTuple):
    note: str
    bank: Bank | None = None
    deal_number: int | None = None
    tender: Tender | None = None


class AnyPlan(Protocol):
    """`commit` and `approve` ask no more of a plan, for one bank, many or a table."""

    warnings: list[str]
    notes: list[str]
    """The user should know these, but need not accept them."""

    @property
    def needs_approval(self) -> bool: ...

    @property
    def worth(self) -> Decimal | None: ...

    def subject(self, action: str) -> Subject: ...

    def preview(self) -> Preview: ...

    @property
    def digest(self) -> str:
        return self.preview().digest

    def left_to_do(self, stored: dict[str, Any]) -> dict[str, Any]:
        """Return the instruction to keep for a supervisor, without anything that the plan skips."""
        return stored


class Plan(AnyPlan):
    """A plan holds acts on one bank's book. Each is checked against what the earlier ones leave."""

    worth: Decimal | None = None
    needs_approval: bool = False

    def __init__(
        self,
        bank: Bank,
        *,
        on: date,
        maker: User | None = None,
        approving: Approval | None = None,
        market: Market | None = None,
        controls: Controls | None = None,
        book: Balances | None = None,
    ) -> None:
        self.bank = bank
        self.on = on
        self.acts: list[Act] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.doubts: list[Doubt] = []
        """These are the warnings about table rows. Going on past a far move accepts it for good."""
        self.reason_to_wait = ""
        self.controls = controls or Controls(on=on, maker=maker)
        self._approving = approving
        self.market = market or Market(since=on)
        self.before = balances.book(bank.pk) if book is None else book
        self.after = Balances(self.before)
        self.main_act = 0
        """`commit` returns the event of the act at this index."""
        self._entries: list[Draft] = []
        self.is_correction = False
        """A correction's acts are checked against the accounts together, and not one by one."""
        self.other: Plan | None = None
        """This books for the right bank what was booked for the wrong one. Both are recorded."""

    @property
    def calendars(self) -> Calendars:
        return self.market.calendars

    @cached_property
    def waiting(self) -> list[Approval]:
        return [x for x in waiting_requests().filter(bank=self.bank) if x != self._approving]

    def for_bank(self, bank: Bank) -> "Plan":
        """Return the plan for a bank's acts: this one, or else the `other` that goes with it."""
        if bank == self.bank:
            return self
        self.other = other = Plan(bank, on=self.on, market=self.market, controls=self.controls)
        other.warnings, other.notes, other.is_correction = self.warnings, self.notes, True
        return other

    def as_of(self, day: date) -> date | None:
        """An act stores the day that it counts for only where that is not the plan's own."""
        return None if day == self.on else day

    def giro(self, currency: str = IDR) -> Decimal:
        return self.after.held(AccountKind.GIRO, currency)

    @property
    def arrears(self) -> Decimal:
        return self.after.held(AccountKind.ARREARS, IDR)

    def not_yet_reversed(self, posted: Iterable[Entry]) -> list[Entry]:
        drafts = [*self._entries, *(entry for act in self.acts for entry in act.entries)]
        reversed_ids = {draft.reverses_id for draft in drafts}
        return [entry for entry in dict.fromkeys(posted) if entry.pk not in reversed_ids]

    def enter(self, entry: Draft) -> None:
        for line in entry.lines:
            key = (line.kind, line.asset)
            balance = self.after[key] + line.amount
            if not (self.is_correction and is_overdrawn(line.kind, balance)):
                drafts.balance_after(self.bank, line, self.after[key])
            self.after[key] = balance
        if entry.lines:
            self._entries.append(entry)

    def conclude(
        self,
        action: Action,
        *,
        deal: Deal | None = None,
        note: str = "",
        inputs: Inputs = NO_INPUTS,
        figures: Figures | None = None,
        working: Sequence[Step] = (),
        sanctions: Sanctions = NO_SANCTIONS,
        is_opening_holding: bool = False,
    ) -> None:
        """Close the act in hand. Any rupiah that it leaves in the giro first pays off arrears."""
        if not self.is_correction:
            self.enter(entries.collection(self.after.collectable(IDR)))
        act = Act(
            action=action,
            deal=deal,
            note=note,
            typed_inputs=inputs,
            figures=figures or {},
            working=working,
            entries=self._entries,
            sanctions=sanctions,
            is_opening_holding=is_opening_holding,
        )
        self.acts.append(act)
        self._entries = []

    def bring_forward(self) -> None:
        """Move the last act ahead of a correction's own, which may need what it brings in.

        Say a void takes back a first leg, and custody now owes the bank a coupon. The coupon is
        posted first, so that its cash helps the giro to meet the void.
        """
        mends = (n for n, x in enumerate(self.acts[:-1]) if is_mend(x.action, x.typed_inputs))
        if self.is_correction and (place := next(mends, None)) is not None:
            self.acts.insert(place, self.acts.pop())
            self.main_act += self.main_act >= place

    def amend(self, entry: Draft, *, is_needed: bool = False) -> None:
        """Add an entry to an act that is already concluded, which is usually the last.

        If a correction draws on what the entry brings in, `is_needed` posts it before all else.
        """
        self.enter(entry)
        added, self._entries = self._entries, []
        if is_needed and self.is_correction:
            self.acts[0] = replace(self.acts[0], entries=[*added, *self.acts[0].entries])
        else:
            self.acts[-1] = replace(self.acts[-1], entries=[*self.acts[-1].entries, *added])

    @contextmanager
    def correcting(self) -> Iterator[None]:
        """Check the acts within against the accounts only at the end. No arrears come of them."""
        self.is_correction = True
        yield
        book, lacking = Balances(self.before), Balances()
        for line in (x for act in self.acts for entry in act.entries for x in entry.lines):
            book[key := (line.kind, line.asset)] += line.amount
            if is_overdrawn(line.kind, book[key]):
                lacking[key] = max(abs(book[key]), lacking[key])
        for (kind, asset), short in lacking.items():
            raise (_fund if kind == AccountKind.GIRO else _deposit)(self, asset, short)
        self.amend(entries.collection(self.after.collectable(IDR)))

    def subject(self, action: str) -> Subject:
        main = self.acts[self.main_act]
        asked = next((x for x in [main, *self.acts] if x.action == action), main)
        return Subject(asked.note, self.bank, asked.deal.pk if asked.deal else None)

    def preview(self) -> Preview:
        moved = {(x.kind, x.asset) for act in self.acts for e in act.entries for x in e.lines}
        giros = in_order(asset for kind, asset in moved if kind == AccountKind.GIRO)
        watched = [(AccountKind.GIRO, code) for code in giros]
        watched += moved & {(AccountKind.ARREARS, IDR)}
        return Preview(
            date=self.on,
            bank=self.bank.code,
            acts=[act.to_json() for act in self.acts],
            balances=[(*x, self.before.held(*x), self.after.held(*x)) for x in watched],
            other=self.other.preview() if self.other else None,
        )


MOST_NAMED = 5


def _fund(plan: Plan, currency: str, short: Decimal) -> Refusal:
    # A deposit pays off arrears first.
    short += plan.before.held(AccountKind.ARREARS, IDR) if currency == IDR else ZERO
    message = _("%(bank)s's %(currency)s giro cannot meet this correction. Fund it with %(short)s.")
    about = {"bank": plan.bank, "currency": currencies.name_of(currency)}
    about |= formats.monies(currency, short=short)
    shortfall = Shortfall(plan.bank.code, currency, short)
    return Refusal("insufficient_funds", message % about, shortfall=shortfall)


def _deposit(plan: Plan, series: str, short: Decimal) -> Refusal:
    holders = Deal.objects.filter(bank=plan.bank, state__in=OPEN_STATES, collateral__series=series)
    holders = holders.exclude(pk__in=[act.deal.pk for act in plan.acts if act.deal and act.deal.pk])
    message = _("This correction needs %(short)s more of %(series)s than %(bank)s has free.")
    if named := ", ".join(map(str, holders.order_by("-pk")[:MOST_NAMED])):
        way_out = _("Deposit it, or first free what is pledged in %(deals)s.")
    else:
        way_out = _("Deposit it first.")
    about = {"bank": plan.bank, "series": series, "short": formats.nominal(short), "deals": named}
    shortfall = Shortfall(plan.bank.code, series, short)
    return Refusal("insufficient_holding", f"{message} {way_out}" % about, shortfall=shortfall)
