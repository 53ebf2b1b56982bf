"""Which figure of income a ledger line counts in. Every report that names one asks here."""

from typing import Any

from django.db.models import OuterRef, Subquery

from deals.ledger.chart import AccountKind, EntryKind
from deals.models import Deal

INCOME_ACCOUNTS: dict[Any, str] = {
    AccountKind.FEE_INCOME: "fee_received",
    AccountKind.PENALTY_INCOME: "penalties",
    AccountKind.SECURITIES_INCOME: "securities_income",
    AccountKind.COMPENSATION: "adjustments",
    AccountKind.WRITTEN_OFF: "adjustments",
}


def figure_of(account_kind: str, entry_kind: str, reversed_kind: str | None) -> str:
    """Name the income report's figure for a line. Two of the figures above have two parts there."""
    if account_kind == AccountKind.SECURITIES_INCOME:
        return "coupons" if EntryKind.COUPON in (entry_kind, reversed_kind) else "gains"
    if account_kind == AccountKind.FEE_INCOME and is_adjustment(entry_kind, reversed_kind):
        return "fee_adjustments"
    if INCOME_ACCOUNTS[account_kind] == "adjustments" or is_adjustment(entry_kind, reversed_kind):
        return "other_adjustments"
    return INCOME_ACCOUNTS[account_kind]


def is_adjustment(entry_kind: str, reversed_kind: str | None) -> bool:
    """An adjustment and its reversal stand apart from the fees and penalties that they adjust."""
    return EntryKind.ADJUSTMENT in (entry_kind, reversed_kind)


def of_its_deal(column: str) -> Subquery:
    return Subquery(Deal.objects.filter(pk=OuterRef("entry__deal_number")).values(column))
