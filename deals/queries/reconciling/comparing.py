"""An outside statement beside the desk's balances, and the one rule for what is left to book."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, Self

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from calculations.money import IDR, ZERO, is_currency
from deals.core.records import summed
from deals.core.refusal import Refusal
from deals.ledger.balances import Balances, open_balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.days import business_date, require_desks_day
from deals.ledger.models import Account, BusinessDay, Entry, Line
from deals.models import Action, Event
from deals.models.inputs import PaymentInputs, TransferInputs
from deals.models.reconciliations import (
    BalanceDifference,
    DifferenceBooking,
    OutsideAccount,
    Position,
    Reconciliation,
)
from deals.queries.steps import unreversed_entries
from deals.reference.lookups import Calendars
from deals.reference.models import Bank

Amounts = dict[Position, Decimal]

TRANSFERS = (Action.DEPOSIT, Action.WITHDRAWAL)
_EARLIER_DAYS = ["as_of", "coupon_date", "matured_on"]
_SEEN_AS: dict[str, str] = {
    AccountKind.GIRO: OutsideAccount.GIRO.value,
    AccountKind.FREE: OutsideAccount.HELD.value,
    AccountKind.RESERVED: OutsideAccount.HELD.value,
    AccountKind.UNDER_REPO: OutsideAccount.UNDER_REPO.value,
}


def usual_account(asset: str) -> str:
    """Return the account that a deposit of the asset goes into. A row that names none means it."""
    return _SEEN_AS[AccountKind.GIRO if is_currency(asset) else AccountKind.FREE]


def seen_moving(bank_id: int, before: Balances, after: Balances) -> set[Position]:
    """Find the balances that an outsider sees change between two states of a bank's book."""
    changes: Amounts = defaultdict(Decimal)
    for kind, asset in {*before, *after}:
        if kind in _SEEN_AS:
            change = after[kind, asset] - before[kind, asset]
            changes[Position(bank_id, asset, _SEEN_AS[kind])] += change
    return {position for position, change in changes.items() if change}


def desk_balances(on: date, bank_ids: Collection[int] | None = None) -> Amounts:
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


def unreversed_bookings() -> QuerySet[DifferenceBooking]:
    transfers = Entry.objects.filter(~Q(kind=EntryKind.COLLECTION), event_number=OuterRef("event"))
    return DifferenceBooking.objects.filter(~Exists(transfers.filter(reversal__isnull=False)))


class Standing(NamedTuple):
    stated: Decimal
    desk: Decimal
    """The desk's balance for the day includes `paid_off`."""
    paid_off: Decimal
    put_right: Decimal

    @property
    def left(self) -> Decimal:
        return self.stated - self.desk - self.put_right


class _Mend(NamedTuple):
    """A mend is a line that was booked after a day, and counts for that day or an earlier one."""

    position: Position
    change: Decimal
    event: Event


class DeskSide:
    def __init__(self, day: date, bank_ids: Collection[int]) -> None:
        self.day, self.bank_ids, self.today = day, bank_ids, business_date()
        self.balances = desk_balances(day, bank_ids)

    def against(self, position: Position, stated: Decimal) -> Standing:
        """Set a stated balance against the desk's.

        Say that a giro is empty, the statement says Rp20m, and booking that pays off Rp5m of
        arrears. Those count as still in the giro, so nothing is left of the statement. Nor is
        anything left of one that already shows the Rp15m.
        """
        balance, paid_off = self.balances.get(position, ZERO), self._paid_off.get(position, ZERO)
        put_right = self._put_right.get(position, ZERO)
        if stated == balance + put_right:
            paid_off = ZERO
        return Standing(stated, balance + paid_off, paid_off, put_right)

    @cached_property
    def corrected(self) -> set[Position]:
        """Return the balances that a deal's or a payment's correction has put right.

        The desk cannot tell whether the statement's maker knew of the mistake.
        """
        moved = {x.position for x in self._mends if x.event.action not in TRANSFERS}
        return {position for position in moved if self._put_right[position]}

    @cached_property
    def _put_right(self) -> Amounts:
        found = summed((mend.position, mend.change) for mend in self._mends)
        # Cash that a mend brings in would first have paid that day's arrears.
        for position, change in found.items():
            balance = self.balances.get(position, ZERO)
            found[position] = max(change - self._arrears.get(position, ZERO), -balance)
        for event in self._booked(self.today) if self._is_recently_closed else ():
            moved = event.inputs_as(TransferInputs)
            position = Position(event.bank_id or 0, moved.asset, usual_account(moved.asset))
            found[position] += moved.amount if event.action == Action.DEPOSIT else -moved.amount
        return found

    @cached_property
    def _paid_off(self) -> Amounts:
        """Return the arrears that the day's booked deposits paid off, as they now stand."""
        if not (booked := self._booked(self.day)):
            return {}
        collections = unreversed_entries(*booked).filter(kind=EntryKind.COLLECTION)
        lines = Line.objects.filter(entry__in=collections, account__kind=AccountKind.GIRO)
        rows = lines.values_list("account__bank", "amount")
        return summed((_giro(bank_id), amount) for bank_id, amount in rows)

    def _booked(self, on: date) -> list[Event]:
        """List a day's standing transfers that booked a statement of this day or an earlier one."""
        bookings = unreversed_bookings().filter(
            event__date=on,
            difference__bank__in=self.bank_ids,
            difference__reconciliation__date__lte=self.day,
        )
        return list(Event.objects.filter(pk__in=bookings.values("event")))

    @cached_property
    def _is_recently_closed(self) -> bool:
        return self.day < self.today and can_be_booked(self.day)

    @cached_property
    def _arrears(self) -> Amounts:
        accounts = Account.objects.filter(kind=AccountKind.ARREARS, bank__in=self.bank_ids)
        return {_giro(row[1]): row[-1] for row in open_balances(accounts, on=self.day)}

    @cached_property
    def _mends(self) -> list[_Mend]:
        return list(self._find_mends()) if self._is_recently_closed else []

    def _find_mends(self) -> Iterator[_Mend]:
        """A reversal counts for the day of what it reverses. Arrears count against the giro."""
        late = Event.objects.filter(date=self.today, inputs__has_any_keys=_EARLIER_DAYS)
        lines = Line.objects.filter(
            Q(entry__reverses__isnull=False)
            | Q(entry__event_number__in=late.values("pk"))
            | Q(entry__kind=EntryKind.REDEMPTION),
            date=self.today,
            account__bank__in=self.bank_ids,
            account__kind__in=[*_SEEN_AS, AccountKind.ARREARS],
        )
        cause = Coalesce("entry__reverses__event_number", "entry__event_number")
        lines = lines.annotate(cause=cause)
        causes = Event.objects.filter(pk__in=lines.values("cause")).defer("working").in_bulk()
        for line in lines.select_related("entry__reverses", "account__security"):
            account, event = line.account, causes[line.cause]
            day = _counts_for(event)
            original = line.entry.reverses or line.entry
            if original.kind == EntryKind.REDEMPTION and account.security:
                # A series that has not matured after all was never rightly redeemed, on any day.
                matures = account.security.maturity_date
                day = matures if matures <= self.today else date.min
            if day > self.day:
                continue
            if account.kind == AccountKind.ARREARS:
                yield _Mend(_giro(account.bank_id), -line.amount, event)
            else:
                position = Position(account.bank_id, account.asset, _SEEN_AS[account.kind])
                yield _Mend(position, natural(account.kind, line.amount), event)


def _giro(bank_id: int) -> Position:
    return Position(bank_id, IDR, usual_account(IDR))


def _counts_for(event: Event) -> date:
    if isinstance(paid := event.typed_inputs, PaymentInputs):
        return min(paid.coupon_date or paid.matured_on or date.max, event.as_of)
    return event.as_of


def require_statements_day(day: date) -> None:
    require_desks_day(day)
    # The desk may have worked on a day that was declared a holiday afterwards.
    was_opened = BusinessDay.objects.filter(date=day).exists()
    if not (was_opened or Calendars(since=day).jakarta.is_open(day)):
        message = _("%(date)s is not a business day. Give the date of the statement's balances.")
        raise Refusal("not_a_business_day", message, date=day)


@dataclass(frozen=True)
class OutsideStatement:
    date: date
    file_name: str
    balances: Amounts
    whole_accounts: tuple[str, ...] = ()
    """In these accounts, a series that is left out for a named bank counts as zero."""
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    how_read: Sequence[str] = ()

    @classmethod
    def kept_in(cls, result: Reconciliation) -> Self:
        balances = {Position(*place): Decimal(amount) for *place, amount in result.statement}
        return cls(result.date, result.file_name, balances, tuple(result.whole_accounts))

    @property
    def remarks(self) -> list[str]:
        return [x for x in (*self.warnings, *self.notes, " ".join(self.how_read)) if x]

    def stored_rows(self) -> list[list[object]]:
        return [[*position, f"{amount:.2f}"] for position, amount in self.balances.items()]

    @cached_property
    def bank_ids(self) -> set[int]:
        return {position.bank_id for position in self.balances}

    def says(self, position: Position) -> Decimal | None:
        is_implied = position.account in self.whole_accounts and position.bank_id in self.bank_ids
        return self.balances.get(position, ZERO if is_implied else None)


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
    found = _differences(stated, side, banks)
    differences = sorted(found, key=lambda x: (x.bank.code, x.account, x.asset))
    return Comparison(differences, len(stated), len(banks) - len(statement.bank_ids))


def _differences(
    stated: Amounts, side: DeskSide, banks: dict[int, Bank]
) -> Iterator[BalanceDifference]:
    for position, amount in stated.items():
        found = side.against(position, amount)
        if found.desk != amount or found.left:
            yield BalanceDifference(
                bank=banks[position.bank_id],
                asset=position.asset,
                account=position.account,
                desk=found.desk,
                statement=amount,
                paid_off=found.paid_off,
                booked_before=found.put_right,
            )
