"""Entries before they are posted, and the limits that a plan and a posting both put on them."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import MAX_AMOUNT
from deals.core import currencies, formats
from deals.core.fields import to_integer
from deals.core.refusal import Refusal
from deals.ledger.chart import AccountKind, EntryKind, Sided, is_overdrawn, natural
from deals.reference.models import Bank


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

    def to_json(self) -> dict[str, object]:
        lines = [[x.kind.value, x.asset, f"{x.amount:.2f}"] for x in self.lines]
        return {"kind": self.kind.value, "lines": lines}


def draft(
    kind: EntryKind, *lines: DraftLine, note: str = "", reverses_id: int | None = None
) -> Draft:
    return Draft(kind, tuple(line for line in lines if line.amount), note, reverses_id)


MAX_BALANCE = 90 * MAX_AMOUNT
"""In minor units, this is just inside a signed 64-bit integer."""


def balance_after(bank: Bank, line: DraftLine, balance: Decimal) -> Decimal:
    after = balance + line.amount
    if abs(line.amount) > MAX_AMOUNT:
        message = _("%(amount)s is over the limit of %(limit)s for one amount. Split it.")
        amount, limit = (formats.quantity(x, line.asset) for x in (abs(line.amount), MAX_AMOUNT))
        raise Refusal("amount_too_large", message, amount=amount, limit=limit)
    if abs(after) > MAX_BALANCE:
        message = _("This would take an account of %(bank)s past the limit of %(limit)s.")
        limit = formats.quantity(MAX_BALANCE, line.asset)
        raise Refusal("balance_too_large", message, bank=bank, limit=limit)
    if is_overdrawn(line.kind, after):
        raise _shortage(bank, line, natural(line.kind, balance))
    return after


def _shortage(bank: Bank, line: DraftLine, held: Decimal) -> Refusal:
    if line.kind == AccountKind.GIRO:
        code = "insufficient_funds"
        message = _(
            "%(bank)s's %(asset)s giro holds %(held)s and %(needed)s is needed. "
            "Fund the giro first."
        )
    else:
        code = "insufficient_holding"
        message = _(
            "%(bank)s has %(held)s of %(asset)s free and %(needed)s is needed. "
            "Lower the nominal or deposit more of the series."
        )
    has, needs = (formats.quantity(x, line.asset) for x in (held, abs(line.amount)))
    asset = currencies.name_of(line.asset)
    return Refusal(code, message, bank=bank, asset=asset, held=has, needed=needs)
