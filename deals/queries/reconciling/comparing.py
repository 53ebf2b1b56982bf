"""An outside statement, and where it differs from the desk's balances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Self

from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core import formats
from deals.core.refusal import Refusal
from deals.ledger.days import require_desks_day
from deals.ledger.models import BusinessDay
from deals.models.reconciliations import (
    BalanceDifference,
    Position,
    Reconciliation,
)
from deals.queries.reconciling.desk_side import Amounts, DeskSide
from deals.reference.lookups import Calendars
from deals.reference.models import Bank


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
        """Return the balance that it gives for a position, or None if it is silent on it."""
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
    differences = sorted(
        _differences(stated, side, banks), key=lambda x: (x.bank.code, x.account, x.asset)
    )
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
