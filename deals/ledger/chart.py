"""The chart of accounts and the kinds of entry, seen from the central bank."""

from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _


class AccountKind(models.TextChoices):
    GIRO = "giro", _("Giro")
    RECEIVABLE = "receivable", _("Repo receivable")
    ARREARS = "arrears", _("Arrears")
    SECURITIES_BOUGHT = "securities-bought", _("Securities bought")
    EXCHANGE_POSITION = "exchange-position", _("Exchange position")
    FEE_INCOME = "fee-income", _("Fee income")
    PENALTY_INCOME = "penalty-income", _("Penalty income")
    SECURITIES_INCOME = "securities-income", _("Income on securities bought")
    COMPENSATION = "compensation", _("Compensation paid")
    WRITTEN_OFF = "written-off", _("Arrears written off")
    FREE = "free", _("Free")
    RESERVED = "reserved", _("Reserved")
    UNDER_REPO = "under-repo", _("Under repo")
    SOLD = "sold", _("Sold")
    OUTSIDE = "outside", _("Outside world")


CREDIT_KINDS = (
    AccountKind.GIRO,
    AccountKind.FEE_INCOME,
    AccountKind.PENALTY_INCOME,
    AccountKind.SECURITIES_INCOME,
)
HOLDING_KINDS = (AccountKind.FREE, AccountKind.RESERVED, AccountKind.UNDER_REPO)
NEVER_IN_CREDIT = (*HOLDING_KINDS, AccountKind.SOLD, AccountKind.RECEIVABLE, AccountKind.ARREARS)


class Sided:
    amount: Any

    @property
    def debit(self) -> Decimal | None:
        return self.amount if self.amount > 0 else None

    @property
    def credit(self) -> Decimal | None:
        return -self.amount if self.amount < 0 else None


def natural(kind: str, amount: Decimal) -> Decimal:
    """The ledger keeps debits positive; people read a giro or an income as positive in credit."""
    return -amount if kind in CREDIT_KINDS else amount


def is_overdrawn(kind: str, balance: Decimal | int) -> bool:
    return kind == AccountKind.GIRO if balance > 0 else balance < 0 and kind in NEVER_IN_CREDIT


class EntryKind(models.TextChoices):
    DEPOSIT = "deposit", _("Deposit")
    WITHDRAWAL = "withdrawal", _("Withdrawal")
    REVERSAL = "reversal", _("Reversal")
    RESERVATION = "reservation", _("Securities reserved")
    RELEASE = "release", _("Securities released")
    FIRST_LEG = "first-leg", _("First leg")
    SECOND_LEG = "second-leg", _("Second leg")
    SALE = "sale", _("Outright sale")
    PENALTY = "penalty", _("Penalty")
    PRICE_FALL = "price-fall", _("Price-fall charge")
    COUPON = "coupon", _("Coupon")
    REDEMPTION = "redemption", _("Redemption")
    RESALE = "resale", _("Resale")
    COLLECTION = "collection", _("Arrears collected")
    ADJUSTMENT = "adjustment", _("Adjustment")
    WRITE_OFF = "write-off", _("Write-off")
    OPENING = "opening", _("Brought in")
