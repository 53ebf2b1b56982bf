"""Entries before they are posted."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from deals.core.fields import to_integer
from deals.ledger.chart import AccountKind, EntryKind, Sided, natural


@dataclass(frozen=True)
class DraftLine(Sided):
    kind: AccountKind
    asset: str
    amount: Decimal
    """The amount is a debit when positive, and a credit when negative."""

    @property
    def change(self) -> Decimal:
        """Return the amount with its everyday sign, which is positive if the account grows."""
        return natural(self.kind, self.amount)


def debit(kind: AccountKind, asset: str, amount: Decimal) -> DraftLine:
    return DraftLine(kind, asset, amount)


def credit(kind: AccountKind, asset: str, amount: Decimal) -> DraftLine:
    return DraftLine(kind, asset, -amount)


def move(asset: str, amount: Decimal, *, out_of: AccountKind, into: AccountKind) -> list[DraftLine]:
    return [debit(into, asset, amount), credit(out_of, asset, amount)]


@dataclass(frozen=True)
class Draft:
    kind: EntryKind
    lines: tuple[DraftLine, ...]
    note: str = ""
    reverses_id: int | None = None

    def __post_init__(self) -> None:
        sums: Counter[str] = Counter()
        for line in self.lines:
            sums[line.asset] += to_integer(line.amount)
        if any(sums.values()):
            raise ValueError(f"The entry does not balance: {self.lines}")


def draft(
    kind: EntryKind, *lines: DraftLine, note: str = "", reverses_id: int | None = None
) -> Draft:
    """Make a draft entry, leaving out any line whose amount is zero."""
    return Draft(kind, tuple(line for line in lines if line.amount), note, reverses_id)
