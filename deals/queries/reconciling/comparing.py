"""The desk's balances as outsiders see them, and where a statement differs from them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Self

from django.db.models import Q
from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, IDR, ZERO
from deals.core import formats
from deals.core.refusal import Refusal
from deals.ledger.balances import Balances, open_balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.days import business_date
from deals.ledger.models import Account, BusinessDay, Line
from deals.models import Action, Event
from deals.models.reconciliations import (
    BalanceDifference,
    DifferenceBooking,
    OutsideAccount,
    Position,
    Reconciliation,
)
from deals.reference.lookups import Calendars
from deals.reference.models import Bank

Amounts = dict[Position, Decimal]

TRANSFERS = (EntryKind.DEPOSIT, EntryKind.WITHDRAWAL)
"""Only these entries move a giro or a holding against the outside world alone."""

_SEEN_AS: dict[str, str] = {
    AccountKind.GIRO: OutsideAccount.GIRO.value,
    AccountKind.FREE: OutsideAccount.HELD.value,
    AccountKind.RESERVED: OutsideAccount.HELD.value,
    AccountKind.UNDER_REPO: OutsideAccount.UNDER_REPO.value,
}


def usual_account(asset: str) -> str:
    """Return the account that a deposit of the asset goes into. A row that names none means it."""
    return _SEEN_AS[AccountKind.GIRO if asset in CURRENCIES else AccountKind.FREE]


def seen_moving(bank_id: int, before: Balances, after: Balances) -> set[Position]:
    """Find the balances that an outsider sees change between two states of a bank's book."""
    changes: Amounts = defaultdict(Decimal)
    for kind, asset in {*before, *after}:
        if kind in _SEEN_AS:
            change = after[kind, asset] - before[kind, asset]
            changes[Position(bank_id, asset, _SEEN_AS[kind])] += change
    return {position for position, change in changes.items() if change}


def desk_balances(on: date, bank_ids: Collection[int] | None = None) -> Amounts:
    """Return each balance that is not zero, at a day's close or now if the day is open."""
    accounts = Account.objects.filter(kind__in=list(_SEEN_AS))
    if bank_ids is not None:
        accounts = accounts.filter(bank__in=bank_ids)
    found: Amounts = defaultdict(Decimal)
    for _id, bank_id, kind, asset, amount in open_balances(accounts, on=on):
        found[Position(bank_id, asset, _SEEN_AS[kind])] += natural(kind, amount)
    return dict(found)


def last_closed_day() -> date | None:
    closes = Event.objects.filter(action=Action.CLOSE_DAY).order_by("-date")
    return closes.values_list("date", flat=True).first()


def can_be_booked(day: date) -> bool:
    """Tell whether a day's differences can be booked.

    A close that jumps closes several days at once.
    """
    return day >= (last_closed_day() or day)


def corrected_since(day: date, *, today: date) -> set[Position]:
    """Return the balances that today's corrections moved, for something that a closed day holds.

    That is a reversal of one of its entries, a step that counts for it, or an amount put right.
    """
    if day == today:
        return set()
    mends = Q(inputs__has_key="as_of") | Q(action__in=(Action.ADJUST, Action.SETTLE_PAYMENTS))
    events = Event.objects.filter(mends, date=today).values("pk")
    lines = Line.objects.filter(
        Q(entry__reverses__date__lte=day) | Q(entry__event_number__in=events),
        date=today,
        account__kind__in=list(_SEEN_AS),
    ).exclude(entry__reverses__kind__in=(*TRANSFERS, EntryKind.COLLECTION))
    rows = lines.values_list("account__bank", "account__asset", "account__kind")
    return {Position(bank_id, asset, _SEEN_AS[kind]) for bank_id, asset, kind in rows}


def require_desks_day(day: date) -> None:
    if day > (today := business_date()):
        message = _("%(date)s has not opened yet. The business date is %(today)s.")
        raise Refusal("future_date", message, date=formats.day(day), today=formats.day(today))
    if day < (first := BusinessDay.objects.earliest("date").date):
        message = _("%(date)s is before the desk began, on %(first)s.")
        raise Refusal("before_the_desk", message, date=formats.day(day), first=formats.day(first))


def require_statements_day(day: date) -> None:
    require_desks_day(day)
    # The desk may have worked on a day that was declared a holiday afterwards.
    if not (
        BusinessDay.objects.filter(date=day).exists() or Calendars(since=day).jakarta.is_open(day)
    ):
        message = _("%(date)s is not a business day. Give the date of the statement's balances.")
        raise Refusal("not_a_business_day", message, date=formats.day(day))


@dataclass(frozen=True)
class OutsideStatement:
    """This holds the balances that the payment system or the depository gives for a day."""

    date: date
    file_name: str
    balances: Amounts
    whole_accounts: tuple[str, ...] = ()
    """In these accounts, a series that is left out for a named bank counts as zero."""
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    @classmethod
    def kept_in(cls, result: Reconciliation) -> Self:
        balances = {Position(*place): Decimal(amount) for *place, amount in result.statement}
        return cls(result.date, result.file_name, balances, tuple(result.whole_accounts))

    def stored_rows(self) -> list[list[object]]:
        return [[*position, f"{amount:.2f}"] for position, amount in self.balances.items()]

    @cached_property
    def bank_ids(self) -> set[int]:
        return {position.bank_id for position in self.balances}

    def says(self, position: Position) -> Decimal | None:
        """Return the balance that it gives for a position, or None if it is silent on it."""
        is_implied = position.account in self.whole_accounts and position.bank_id in self.bank_ids
        return self.balances.get(position, ZERO if is_implied else None)


class DeskSide:
    """This is what some banks' books say of one day, and what has been put right since."""

    def __init__(self, day: date, bank_ids: Collection[int]) -> None:
        self.day, self.today = day, business_date()
        self.balances = desk_balances(day, bank_ids)

    def figure(self, position: Position, stated: Decimal) -> tuple[Decimal, Decimal]:
        """Return the figure to set against `stated`, and the paid-off arrears that it includes.

        Say that a giro is empty, the statement says Rp20m, and booking that pays off Rp5m of
        arrears. The giro holds Rp15m, yet the same statement must not now differ by Rp5m.
        """
        balance = self.balances.get(position, ZERO)
        paid = self._arrears_paid.get(position, {})
        if stated - balance in (ZERO, sum(paid.values())):
            return stated, stated - balance
        # A later day's statement comes after the collection, so it is taken to show it.
        return balance + (own := paid.get(self.day, ZERO)), own

    @cached_property
    def put_right(self) -> Amounts:
        """Return what today's entries have put right of a closed day's balances.

        They are the differences booked from its statements, and reversals of earlier transfers.
        """
        found: Amounts = defaultdict(Decimal)
        if self.day == self.today or not can_be_booked(self.day):
            return found
        booked = DifferenceBooking.objects.filter(
            event__date=self.today, difference__reconciliation__date__lte=self.day
        )
        lines = Line.objects.filter(
            Q(entry__event_number__in=booked.values("event"), entry__reversal=None)
            | Q(entry__reverses__kind__in=TRANSFERS, entry__reverses__date__lte=self.day),
            date=self.today,
            account__kind=AccountKind.OUTSIDE,
        )
        columns = ("account__bank", "account__asset", "amount")
        for bank_id, asset, amount in lines.values_list(*columns):
            # The outside world is debited for cash that comes in, and credited for securities.
            change = amount if asset in CURRENCIES else -amount
            found[Position(bank_id, asset, usual_account(asset))] += change
        return found

    @cached_property
    def _arrears_paid(self) -> dict[Position, dict[date, Decimal]]:
        """Return the arrears that booked deposits paid off, by giro and statement date."""
        booked = DifferenceBooking.objects.filter(event__date=self.day, difference__asset=IDR)
        if not (dates := dict(booked.values_list("event", "difference__reconciliation__date"))):
            return {}
        lines = Line.objects.filter(
            entry__event_number__in=booked.values("event"),
            entry__kind=EntryKind.COLLECTION,
            account__kind=AccountKind.GIRO,
        ).exclude(entry__reversal__date=self.day)
        found: dict[Position, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        columns = ("account__bank", "entry__event_number", "amount")
        for bank_id, event, amount in lines.values_list(*columns):
            found[Position(bank_id, IDR, usual_account(IDR))][dates[event]] += amount
        return found


@dataclass(frozen=True)
class Comparison:
    differences: list[BalanceDifference]
    """The differences are not saved yet, and are in order of bank code, account and asset."""
    balance_count: int
    banks_left_out: int


def compare(statement: OutsideStatement) -> Comparison:
    require_statements_day(statement.date)
    banks, side = Bank.objects.in_bulk(), DeskSide(statement.date, statement.bank_ids)
    positions = statement.balances.keys() | side.balances.keys()
    stated = {x: amount for x in positions if (amount := statement.says(x)) is not None}
    differences = sorted(
        _differences(stated, side, banks), key=lambda x: (x.bank.code, x.account, x.asset)
    )
    return Comparison(differences, len(stated), len(banks) - len(statement.bank_ids))


def _differences(
    stated: Amounts, side: DeskSide, banks: dict[int, Bank]
) -> Iterator[BalanceDifference]:
    for position, amount in stated.items():
        desk, paid_off = side.figure(position, amount)
        if desk != amount:
            yield BalanceDifference(
                bank=banks[position.bank_id],
                asset=position.asset,
                account=position.account,
                desk=desk,
                statement=amount,
                paid_off=paid_off,
                booked_before=side.put_right.get(position, ZERO),
            )
