"""Every giro movement that is already fixed, and who will be short.

It assumes that each leg settles as agreed, and that there is no new business. What is paid, on
which day and in which order, it asks of the rules that will post it.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from calculations.money import IDR, ZERO, total
from deals.core.records import grouped, summed
from deals.desk.day.closing import coming_payments
from deals.desk.payments.posting import own_change
from deals.ledger import balances
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind, EntryKind
from deals.models import Action, Deal, State
from deals.queries.agenda import Agenda, Leg, deferred, in_settling_order
from deals.queries.payments.dues import Due, Dues
from deals.queries.payments.holders import PaymentDays, Planned
from deals.reference import lookups
from deals.reference.models import Bank

USUAL_DAYS, MOST_DAYS = 10, 260
CHARGES = (EntryKind.PENALTY, EntryKind.PRICE_FALL)
PAYMENTS = (EntryKind.COUPON, EntryKind.REDEMPTION)


class Movement(NamedTuple):
    date: date
    bank: Bank
    currency: str
    kind: EntryKind
    amount: Decimal
    """It is positive in the bank's favour."""
    deal_id: int | None = None
    series: str | None = None

    @classmethod
    def of_leg(cls, leg: Leg) -> "Movement":
        deal, kind = leg.deal, EntryKind(leg.action.value)
        amount = leg.amount if kind == EntryKind.FIRST_LEG else -leg.amount
        return cls(leg.due_date, deal.bank, deal.currency, kind, amount, deal.pk)


@dataclass
class DayTotal:
    date: date
    currency: str
    by_kind: defaultdict[EntryKind, Decimal] = field(default_factory=lambda: defaultdict(Decimal))

    def of(self, *kinds: EntryKind) -> Decimal:
        return total(self.by_kind.get(kind, ZERO) for kind in kinds)

    @property
    def net(self) -> Decimal:
        return total(self.by_kind.values())


@dataclass
class ProjectedGiro:
    """This is one giro on a day when it moves. A balance is the giro less its arrears."""

    date: date
    bank: Bank
    currency: str
    opening: Decimal
    closing: Decimal
    """It counts nothing that the bank must bring, so it can be negative."""
    to_bring: Decimal
    """The bank must have deposited this much by then, in all."""
    before_opening: Decimal
    """So much of that is for earlier days, and for charges that are debited as the day opens."""
    is_short: bool = False
    """The day needs more than the days before it did."""
    is_short_at_opening: bool = False

    @property
    def net(self) -> Decimal:
        return self.closing - self.opening


class Outlook:
    def __init__(self, agenda: Agenda, *, until: date) -> None:
        self.agenda, self.until = agenda, until

    @classmethod
    def of_days(cls, days: int, *, on: date) -> "Outlook":
        agenda = Agenda(on=on)
        return cls(agenda, until=agenda.calendars.jakarta.add_business_days(on, days))

    @cached_property
    def days(self) -> list[date]:
        days = [self.agenda.on]
        while days[-1] < self.until:
            days.append(self.agenda.calendars.jakarta.next_business_day(days[-1]))
        return days

    @cached_property
    def movements(self) -> list[Movement]:
        """List them by day, and within a day in the order of posting."""
        mornings = [*self._payments(), *self._charges()] if self.until > self.agenda.on else []
        return sorted([*mornings, *self._legs()], key=lambda x: x.date)

    @cached_property
    def totals(self) -> list[DayTotal]:
        days = grouped(((x.date, x.currency), (x.kind, x.amount)) for x in self.movements)
        totals = (DayTotal(*key, summed(amounts)) for key, amounts in days.items())
        return sorted(totals, key=lambda x: (x.date, x.currency != IDR, x.currency))

    def nets(self, day: date) -> list[DayTotal]:
        return [x for x in self.totals if x.date == day]

    @property
    def by_series(self) -> list[tuple[date, str, Decimal]]:
        sums = summed(((x.date, x.series), x.amount) for x in self.movements if x.series)
        return [(*key, amount) for key, amount in sorted(sums.items())]

    @cached_property
    def books(self) -> defaultdict[int, Balances]:
        kinds = (AccountKind.GIRO, AccountKind.ARREARS, AccountKind.RECEIVABLE)
        return balances.books({x.bank.pk for x in self.movements}, kinds=kinds)

    @cached_property
    def giros(self) -> list[ProjectedGiro]:
        giros = grouped(((x.bank.pk, x.currency), x) for x in self.movements).values()
        rows = (row for moves in giros for row in _projected(moves, self.books[moves[0].bank.pk]))
        return sorted(rows, key=lambda x: (x.date, x.bank.name, x.currency))

    @property
    def short(self) -> list[ProjectedGiro]:
        return [row for row in self.giros if row.is_short]

    def _payments(self) -> Iterator[Movement]:
        starting = [_started(leg.deal, on=leg.due_date) for leg in self._first_legs]
        paid = coming_payments(self.agenda, until=self.until, starting=starting, to_the_desk=False)
        for day, bank, due, _dues in paid:
            for share in due.nominals | due.posted:
                if amount := due.owed_on(share) - due.paid_on(share):
                    yield Movement(day, bank, IDR, _kind(due), amount, share, due.security.series)

    def _charges(self) -> Iterator[Movement]:
        day = self.agenda.next_business_day
        for deal, left in deferred(on=self.agenda.on):
            for kind, amount in zip(CHARGES, (left.penalty, left.price_fall_charge), strict=True):
                if amount:
                    yield Movement(day, deal.bank, IDR, kind, -amount, deal.pk)

    def _legs(self) -> Iterator[Movement]:
        legs = [leg for leg in self.agenda.legs if leg.due_date <= self.until]
        for first in self._first_legs:
            deal = _started(first.deal)
            if (day := deal.due_date(self.agenda.calendars, on=first.due_date)) <= self.until:
                legs.append(Leg(deal, day))
        legs.sort(key=lambda leg: leg.due_date)
        for _day, of_day in groupby(legs, lambda leg: leg.due_date):
            for group in in_settling_order(list(of_day)):
                yield from map(Movement.of_leg, group)
                # A leg posts what its deal has missed only once its own cash has moved.
                yield from self._missed_payments(group[0])

    def _missed_payments(self, leg: Leg) -> Iterator[Movement]:
        """A first leg that comes after its value date also pays what has fallen due in between."""
        deal, day = leg.deal, leg.due_date
        if leg.action != Action.FIRST_LEG or deal.value_date >= day:
            return
        rows = lookups.securities_by_series(lot.series for lot in deal.lots)
        securities = [row.details() for row in rows]
        days, planned = PaymentDays(self.agenda.on), Planned(deals={deal.pk: _started(deal)})
        before, after = (
            Dues(deal.bank_id, securities, days, after=deal.value_date, until=day, planned=x)
            for x in (Planned(), planned)
        )
        for security in securities:
            stored = {due.key: due for due in before.of(security)}
            for due in (x for x in after.of(security) if not x.desks_deal):
                if amount := own_change(due, stored.get(due.key), day):
                    yield Movement(
                        day, deal.bank, IDR, _kind(due), amount, deal.pk, security.series
                    )

    @cached_property
    def _first_legs(self) -> list[Leg]:
        legs = (x for x in self.agenda.legs if x.action == Action.FIRST_LEG)
        return [x for x in legs if x.due_date <= self.until]


def _started(deal: Deal, *, on: date | None = None) -> Deal:
    """Copy a proposal as it will be once it has started. With `on`, it earns only from that day."""
    started = copy(deal)
    started.state, started.start_date = State.FIRST_LEG, deal.value_date
    started.value_date = on or deal.value_date
    return started


def _kind(due: Due) -> EntryKind:
    return EntryKind.REDEMPTION if due.is_redemption else EntryKind.COUPON


def _projected(movements: list[Movement], book: Balances) -> Iterator[ProjectedGiro]:
    """Follow one giro. Arrears are collected from whatever comes in, so a debit needs them paid."""
    bank, currency = movements[0].bank, movements[0].currency
    held = book.held(AccountKind.GIRO, currency) - book.held(AccountKind.ARREARS, currency)
    lacking = ZERO
    for day, of_day in groupby(movements, lambda x: x.date):
        opening, earlier, at_opening = held, lacking, lacking
        for x in of_day:
            held += x.amount
            if x.kind in (*CHARGES, EntryKind.SECOND_LEG):
                lacking = max(lacking, -held)
                at_opening = lacking if x.kind in CHARGES else at_opening
        is_short = lacking > earlier, at_opening > earlier
        yield ProjectedGiro(day, bank, currency, opening, held, lacking, at_opening, *is_short)
