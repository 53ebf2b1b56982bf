"""Who held a series on a date, as one bank's history now stands."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce

from calculations import Security as Schedule
from calculations.money import ZERO, total
from deals.core.records import grouped
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.days import first_day
from deals.ledger.models import Account, BusinessDay, Entry, Line
from deals.models import Action, Collateral, Deal, Ending, Event
from deals.models.inputs import CloseInputs, TransferInputs
from deals.queries.portfolio import Bought, sold_in
from deals.reference.lookups import Calendars
from deals.reference.models import DeskSettings, Security

HALF_A_YEAR = timedelta(days=184)


class PaymentDays:
    def __init__(self, today: date) -> None:
        self.today = today
        self._custody: dict[date, bool] = {}
        self._calendars: dict[date, Calendars] = {}

    def has_custody(self, day: date) -> bool:
        """The close that passed a date decides. For a date yet to come, today's setting does."""
        if day > self.today:
            return self._has_custody_now
        if day not in self._custody:
            closes = Event.objects.filter(action=Action.CLOSE_DAY, date__lt=day)
            close = closes.order_by("-date").first()
            self._custody[day] = bool(close and close.inputs_as(CloseInputs).custody)
        return self._custody[day]

    def due_date(self, maturity_date: date, other_calendar: str) -> date:
        since = min(maturity_date, self.today)
        if since not in self._calendars:
            self._calendars[since] = Calendars(since=since)
        return self._calendars[since].jakarta_and(other_calendar).roll_forward(maturity_date)

    @cached_property
    def _has_custody_now(self) -> bool:
        return DeskSettings.load().custody

    @cached_property
    def first_day(self) -> date:
        return first_day()

    @cached_property
    def moved(self) -> dict[str, set[tuple[date, bool]]]:
        """Return, by series, the payments that were to come at the last close and are now past.

        Each is a date, and whether it is the redemption.
        """
        opened = BusinessDay.objects.filter(date__lte=self.today).latest("date")
        last = opened.last_version_of(Security)
        edited = Security.history.filter(history_id__gt=last, history_type="~").values("id")
        return {
            now.series: moved
            for now in Security.objects.filter(pk__in=edited)
            if (then := now.history.filter(history_id__lte=last).first())
            if (moved := _moved_back(then.instance.details(), now.details(), self.today))
        }


def _moved_back(then: Schedule, now: Schedule, today: date) -> set[tuple[date, bool]]:
    """Return the payments that moved back under half a period, if the frequency is unchanged."""
    if then.coupons_per_year != now.coupons_per_year:
        return set()
    coming = then.coupon_dates(after=today, until=then.maturity_date)[:1]
    moved = {(now.nearest_coupon_date(day), False) for day in coming}
    if today < then.maturity_date < now.maturity_date + HALF_A_YEAR / (now.coupons_per_year or 2):
        moved.add((now.maturity_date, True))
    return {(day, is_redemption) for day, is_redemption in moved if day <= today}


Share = int | None
"""A share is the id of the deal that a nominal is in, or None for a holding outside any repo."""
TRANSFERS = (EntryKind.DEPOSIT, EntryKind.WITHDRAWAL, EntryKind.OPENING)
"""Securities enter and leave the desk's custody by these kinds of entry."""
COUPONS = (Action.COUPON, Action.HELD_COUPON, Action.DESK_COUPON)
REDEMPTIONS = (Action.REDEMPTION, Action.HELD_REDEMPTION, Action.DESK_REDEMPTION)
PAYING = (EntryKind.COUPON, EntryKind.REDEMPTION)
_DATES = ("value_date", "brought_in_on", "end_date", "maturity_date")
_OF_DEAL = ("rolled_from_id", *_DATES, "other_calendar")
_OF_LOT = ("series", "nominal", "carried")


@dataclass(frozen=True)
class Planned:
    events: Sequence[Event] = ()
    deals: Mapping[int, Deal] = field(default_factory=dict)
    """These are copies of the deals that the plan moves, as it would leave them, by share."""
    reversed_entries: Sequence[Entry] = ()


NOTHING_PLANNED = Planned()


def share_of(deal: Deal) -> int:
    """A deal that is only planned has no id yet, so it gets a negative one of its own."""
    return deal.pk or -id(deal)


class Spell(NamedTuple):
    """A spell is a lot's time under repo.

    It earns what falls after its first day, up to its last.
    """

    deal: int
    rolled_from: int | None
    first_day: date
    """A deal counts from its value date, or from the day that the opening book gave it."""
    last_day: date
    nominal: Decimal
    carried: Decimal


@dataclass
class History:
    bank_ids: list[int]
    series: list[str]
    since: date
    planned: Sequence[Event] = ()

    @cached_property
    def sales(self) -> defaultdict[int, list[Bought]]:
        lines = self._lines(AccountKind.SOLD).filter(amount__gt=0)
        deal = Entry.objects.filter(pk=OuterRef("entry")).order_by().values("deal_number")
        numbers = {*lines.values_list(Subquery(deal), flat=True)}
        numbers |= {x.deal_id for x in self.planned if x.action == Action.SELL_OUTRIGHT}
        return grouped((x.lot.deal.bank_id, x) for x in sold_in(numbers, planned=self.planned))

    @cached_property
    def transfers(self) -> defaultdict[int, list[Any]]:
        # A line of another kind of entry gets no day.
        entry = Entry.objects.filter(pk=OuterRef("entry"), kind__in=TRANSFERS).order_by()
        # A replacement's securities have been here since the first deal was brought in.
        came = Deal.objects.filter(pk=OuterRef("deal_number")).values("brought_in_on")
        late = Event.objects.filter(pk=OuterRef("event_number"), deal=None).order_by()
        rows = self._lines(AccountKind.OUTSIDE).annotate(
            reversal=Subquery(entry.values("reversal")),
            day=Subquery(entry.values_list(Coalesce(Subquery(came), "date"))),
            as_of=Subquery(entry.values_list(Subquery(late.values_list(KT("inputs__as_of"))))),
        )
        names = ("account__bank", "entry", "reversal", "account__asset", "day", "as_of", "amount")
        return grouped((x[0], x[1:]) for x in rows.values_list(*names) if x[4])

    @cached_property
    def started_lots(self) -> defaultdict[int, list[Any]]:
        if self.since == date.min:
            deals = Deal.objects.filter(bank__in=self.bank_ids)
        else:
            # The sum keeps SQLite off the bank's index, which would search all of its years.
            deals = Deal.objects.alias(book=F("bank") + 0).filter(book__in=self.bank_ids)
            deals = deals.filter(Q(end_date=None) | Q(end_date__gte=self.since))
        started = deals.exclude(start_date=None).exclude(ending=Ending.VOIDED)
        lots = Collateral.objects.filter(deal__in=started, series__in=self.series).order_by()
        rows = lots.values_list("deal__bank", "deal", *(f"deal__{x}" for x in _OF_DEAL), *_OF_LOT)
        return grouped((row[0], row[1:]) for row in rows)

    @cached_property
    def payments(self) -> defaultdict[int, list[Event]]:
        """Return the redemptions that stand, and the coupons that may be for a date since."""
        # No coupon was paid more than half a period before the date that it now belongs to.
        since = max(self.since, date.min + HALF_A_YEAR) - HALF_A_YEAR
        own = Event.objects.filter(bank__in=self.bank_ids, inputs__series__in=self.series)
        events = own.filter(Q(action__in=COUPONS, date__gte=since) | Q(action__in=REDEMPTIONS))
        undone = Entry.objects.filter(event_number=OuterRef("pk"), kind__in=PAYING)
        standing = events.exclude(Exists(undone.filter(reversal__isnull=False)))
        found = standing.only("action", "bank", "deal", "inputs", "figures").order_by()
        return grouped((x.bank_id or 0, x) for x in sorted(found, key=lambda x: x.pk))

    def _lines(self, kind: AccountKind) -> QuerySet[Line]:
        # PostgreSQL expects busy accounts. A join to them, or to the entries, reads a whole table.
        accounts = Account.objects.filter(kind=kind, bank__in=self.bank_ids, asset__in=self.series)
        return Line.objects.filter(account__in=[*accounts.values_list("pk", flat=True)]).order_by()


@dataclass
class Holders:
    bank_id: int
    series: list[str]
    days: PaymentDays
    since: date
    planned: Planned
    history: History

    def of_a_coupon(self, security: Schedule, day: date) -> dict[Share, Decimal]:
        """Return, by share, the nominal on which the bank is owed a coupon.

        Say that it has deposited Rp90bn, of which Rp10bn is under repo in deal 7 and Rp30bn was
        sold last month. Without custody that gives {7: 10bn}, and with it {7: 10bn, None: 50bn}.
        """
        shares, sales = self._under_repo(security.series, day), self.sales[security.series]
        shares |= {x.lot.deal_id: x.lot.nominal for x in sales if x.leaves_coupon(day)}
        if self.days.has_custody(day):
            sold = total(x.lot.nominal for x in sales if x.takes_coupon(day))
            held = self._deposited(security.series, before=day) - sold
            shares[None] = max(held - total(shares.values()), ZERO)
        return shares

    def of_the_redemption(self, security: Schedule, *, has_custody: bool) -> dict[Share, Decimal]:
        """Return the nominal to redeem, by share.

        Nothing is owed on what was since sold or withdrawn.
        """
        series, day = security.series, security.maturity_date
        shares, sales = self._under_repo(series, day), self.sales[series]
        for sale in sales:
            shares.pop(sale.lot.deal_id, None)
        if has_custody:
            held = self._deposited(series, before=day) - total(x.lot.nominal for x in sales)
            shares[None] = max(held - total(shares.values()), ZERO)
        left = max(self.owned(series), ZERO)
        for share, nominal in shares.items():
            shares[share] = min(nominal, left)
            left -= shares[share]
        return shares

    def owned(self, series: str) -> Decimal:
        """Return the nominal that the bank would now hold, had none of it been redeemed."""
        sold = total(sale.lot.nominal for sale in self.sales[series])
        return self._deposited(series, before=date.max) - sold

    @cached_property
    def sales(self) -> defaultdict[str, list[Bought]]:
        return grouped((x.lot.series, x) for x in self.history.sales[self.bank_id])

    def _under_repo(self, series: str, day: date) -> dict[Share, Decimal]:
        running = {x.deal: x for x in self.spells[series] if x.first_day < day <= x.last_day}
        # What a rollover carries is counted under the deal before it, while that still runs.
        return {
            x.deal: x.nominal - (x.carried if x.rolled_from in running else ZERO)
            for x in running.values()
        }

    def _deposited(self, series: str, *, before: date) -> Decimal:
        return total(nominal for day, nominal in self.transfers[series] if day < before)

    @cached_property
    def transfers(self) -> defaultdict[str, list[tuple[date, Decimal]]]:
        going = {entry.pk for entry in self.planned.reversed_entries}
        found = defaultdict(list)
        for entry, reversal, series, day, as_of, amount in self.history.transfers[self.bank_id]:
            if not reversal and entry not in going:
                found[series].append((date.fromisoformat(as_of) if as_of else day, -amount))
        for event in self.planned.events:
            if isinstance(moved := event.typed_inputs, TransferInputs):
                sign = 1 if event.action == Action.DEPOSIT else -1
                found[moved.asset].append((event.as_of, sign * moved.amount))
        for deal in self.planned.deals.values():
            for lot in deal.lots:
                if deal.brought_in_on and not deal.pk:
                    found[lot.series].append((deal.brought_in_on, lot.nominal))
        return found

    @cached_property
    def spells(self) -> defaultdict[str, list[Spell]]:
        stored = self.history.started_lots[self.bank_id]
        rows = [row for row in stored if row[0] not in self.planned.deals]
        rows += [
            (share, *(getattr(deal, x) for x in _OF_DEAL), *(getattr(lot, x) for x in _OF_LOT))
            for share, deal in self.planned.deals.items()
            if deal.start_date and deal.ending != Ending.VOIDED
            for lot in deal.lots
        ]
        found = defaultdict(list)
        for pk, rolled_from, starts, came, ended, matures, calendar, series, *nominals in rows:
            days = came or starts, ended or self.days.due_date(matures, calendar)
            found[series].append(Spell(pk, rolled_from, *days, *nominals))
        return found
