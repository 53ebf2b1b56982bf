"""What has become of a kept result's differences. The pages and the booking both ask here."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial

from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import ZERO, is_currency
from deals.core import formats
from deals.core.records import grouped
from deals.core.refusal import Refusal
from deals.ledger.chart import AccountKind
from deals.ledger.models import Entry
from deals.models import Action, Approval, Event
from deals.models.inputs import BalanceDifferencesInputs
from deals.models.reconciliations import (
    BalanceDifference,
    DifferenceBooking,
    DifferenceNote,
    OutsideAccount,
    Position,
    Reconciliation,
)
from deals.queries.reconciling import comparing
from deals.queries.waiting import waiting_requests
from deals.reference.models import Bank

BY_HAND = (Action.DEPOSIT, Action.WITHDRAWAL, Action.REVERSAL)


class Status(models.TextChoices):
    OPEN = "open", _("To book or explain")
    WAITING = "waiting", _("Waiting")
    BOOKED = "booked", _("Booked or put right")
    REPLACED = "replaced", _("Replaced")
    UNDER_REPO = "under-repo", _("To explain")
    TOO_OLD = "too-old", _("Out of date")


_DEALT_WITH = (Status.WAITING, Status.BOOKED, Status.REPLACED)
_WHY_NOT = {
    Status.WAITING: _("%(subject)s: request %(request)s already waits to move it."),
    Status.BOOKED: _("%(subject)s: nothing is left to book of this difference."),
    Status.REPLACED: _("%(subject)s: a later statement has replaced this one."),
    Status.UNDER_REPO: _(
        "%(subject)s: only a deal moves securities under repo. Explain the difference with a note."
    ),
    Status.TOO_OLD: _(
        "%(subject)s: the desk has moved on since this statement. Upload a newer one."
    ),
}


@dataclass(frozen=True)
class Item:
    difference: BalanceDifference
    status: Status
    notes: list[Event]
    to_book: Decimal = ZERO
    """A positive amount is booked as a deposit, and a negative one as a withdrawal."""
    request: Approval | None = None

    @property
    def can_be_booked(self) -> bool:
        return self.status == Status.OPEN

    @property
    def needs_attention(self) -> bool:
        return not (self.notes or self.status in _DEALT_WITH)

    @property
    def is_explained(self) -> bool:
        return bool(self.notes) and self.status not in _DEALT_WITH

    @property
    def refusal(self) -> Refusal:
        code = f"difference_{self.status.name.lower()}"
        message = str(_WHY_NOT[self.status])
        return Refusal(code, message, subject=self.difference, request=self.request)


def results() -> QuerySet[Reconciliation]:
    return Reconciliation.objects.select_related("event__actor").defer("statement")


def find_result(number: int) -> Reconciliation:
    if result := results().filter(pk=number).first():
        return result
    message = gettext("There is no reconciliation %(number)s.")
    raise Refusal("unknown_reconciliation", message, number=number)


class Outcome:
    """An outcome is a kept result as it stands today. The request `approving` holds nothing up."""

    def __init__(self, result: Reconciliation, *, approving: Approval | None = None) -> None:
        self.result, self._approving = result, approving
        self.is_recent = comparing.can_be_booked(result.date)

    @cached_property
    def items(self) -> list[Item]:
        return [self._item(difference) for difference in self._differences]

    @cached_property
    def bookable(self) -> list[Item]:
        return [item for item in self.items if item.can_be_booked]

    @cached_property
    def to_book(self) -> list[Item]:
        """List what "book all" takes. An explained difference is booked only if it is chosen."""
        return [item for item in self.bookable if not item.notes]

    @cached_property
    def unattended_count(self) -> int:
        return sum(item.needs_attention for item in self.items)

    def choose(self, numbers: tuple[int, ...]) -> list[Item]:
        wanted = set(numbers)
        chosen = [item for item in self.items if item.difference.pk in wanted]
        if unknown := wanted - {item.difference.pk for item in chosen}:
            message = gettext("%(result)s has no difference %(numbers)s.")
            about = {"result": self.result, "numbers": formats.some(sorted(unknown))}
            raise Refusal("unknown_difference", message % about)
        return chosen

    def _item(self, difference: BalanceDifference) -> Item:
        position, left = difference.position, self._left(difference)
        item = partial(Item, difference, notes=self._notes.get((position, difference.amount), []))
        if left == 0:
            return item(Status.BOOKED)
        if request := self._waiting.get((position, None)) or self._waiting.get((position, left)):
            return item(Status.WAITING, request=request)
        if position in self._booked_for_a_later_day or self._is_replaced(difference):
            return item(Status.REPLACED)
        if difference.account == OutsideAccount.UNDER_REPO:
            return item(Status.UNDER_REPO)
        return item(Status.TOO_OLD) if left is None else item(Status.OPEN, to_book=left)

    def _left(self, difference: BalanceDifference) -> Decimal | None:
        """Return what is left to book, or None if the statement can no longer tell.

        That is so after two closes, and for a statement of an open day whose balance has moved.
        """
        as_found = difference.amount - difference.booked_before
        if self.is_recent and not self.result.was_open:
            return self.side.against(difference.position, difference.statement).left
        if not as_found or (difference.position, difference.statement) in self._booked_since:
            return ZERO
        if not self.is_recent:
            return None
        left = self.side.against(difference.position, difference.statement).left
        return left if left in (ZERO, as_found) else None

    def _is_replaced(self, difference: BalanceDifference) -> bool:
        said = (statement.says(difference.position) for statement in self._later_statements)
        return next((x != difference.statement for x in said if x is not None), False)

    @cached_property
    def _differences(self) -> list[BalanceDifference]:
        differences = list(self.result.differences.all())
        banks = Bank.objects.in_bulk() if differences else {}
        for difference in differences:
            difference.bank = banks[difference.bank_id]
        return differences

    @cached_property
    def side(self) -> comparing.DeskSide:
        return comparing.DeskSide(self.result.date, {x.bank_id for x in self._differences})

    @cached_property
    def _notes(self) -> dict[tuple[Position, Decimal], list[Event]]:
        """A note explains the same difference in every upload for its day."""
        notes = DifferenceNote.objects.filter(difference__reconciliation__date=self.result.date)
        notes = notes.select_related("difference").prefetch_related("event__actor")
        return grouped(((x.difference.position, x.difference.amount), x.event) for x in notes)

    @cached_property
    def _later_statements(self) -> list[comparing.OutsideStatement]:
        later = Reconciliation.objects.filter(date=self.result.date, pk__gt=self.result.pk)
        return [comparing.OutsideStatement.kept_in(each) for each in later.order_by("-pk")]

    @cached_property
    def _booked_since(self) -> set[tuple[Position, Decimal]]:
        bookings = comparing.unreversed_bookings().filter(
            difference__reconciliation__date=self.result.date, event__gt=self.result.event_id
        )
        return set(_stated(bookings))

    @cached_property
    def _booked_for_a_later_day(self) -> set[Position]:
        later = comparing.unreversed_bookings().filter(
            difference__reconciliation__date__gt=self.result.date
        )
        return {position for position, _amount in _stated(later)}

    @cached_property
    def _waiting(self) -> dict[tuple[Position, Decimal | None], Approval]:
        """Return the requests that hold a balance up: a booking, or a transfer of the same size."""
        found: dict[tuple[Position, Decimal | None], Approval] = {}
        for request in waiting_requests().filter(action__in=(Action.BOOK_DIFFERENCES, *BY_HAND)):
            if request != self._approving:
                found |= dict.fromkeys(_moved_by(request), request)
        return found


def made_on(day: date, *, most: int = 5) -> list[Outcome]:
    return [Outcome(x) for x in results().filter(event__date=day).order_by("-pk")[:most]][::-1]


def last_booked(
    bank_id: int, *, since: Collection[date], after_entries: Collection[int]
) -> dict[Position, date]:
    """Date the latest statement from which each of a bank's balances was booked.

    Only a statement counts that could show one of those days, or one of those entries.
    """
    could_show = Q(difference__reconciliation__date__gte=min(since, default=date.max))
    if entry := Entry.objects.filter(pk__in=after_entries).order_by("pk").first():
        could_show |= Q(
            difference__reconciliation__date__gte=entry.date,
            difference__reconciliation__event__gt=entry.event_number or 0,
        )
    bookings = comparing.unreversed_bookings().filter(could_show, difference__bank=bank_id)
    names = ("asset", "account", "reconciliation__date")
    rows = sorted(bookings.values_list(*(f"difference__{name}" for name in names)))
    return {Position(bank_id, asset, account): day for asset, account, day in rows}


def _stated(bookings: QuerySet[DifferenceBooking]) -> Iterator[tuple[Position, Decimal]]:
    columns = (f"difference__{name}" for name in ("bank", "asset", "account", "statement"))
    return ((Position(*place), amount) for *place, amount in bookings.values_list(*columns))


def _moved_by(request: Approval) -> Iterator[tuple[Position, Decimal | None]]:
    for act in request.seen.acts:
        if isinstance(inputs := act.typed_inputs, BalanceDifferencesInputs):
            for each in inputs.transfers:
                yield Position(each.bank_id, each.asset, comparing.usual_account(each.asset)), None
        for kind, asset, amount in (line for entry in act.entries for line in entry.lines):
            if kind == AccountKind.OUTSIDE and request.bank_id:
                change = amount if is_currency(asset) else -amount
                yield Position(request.bank_id, asset, comparing.usual_account(asset)), change
