"""A comparison of the desk's balances with an outside statement, and what was done about it."""

from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from deals.core.fields import MoneyField
from deals.core.guards import Guarded
from deals.models.events import Event
from deals.reference.models import Bank


class OutsideAccount(models.TextChoices):
    """These are the accounts as the payment system and the depository see them."""

    GIRO = "giro", _("Giro")
    HELD = "held", _("Held")
    UNDER_REPO = "under-repo", _("Under repo")


class Position(NamedTuple):
    """A position is one balance's place, on the desk and in a statement alike."""

    bank_id: int
    asset: str
    account: str


class Reconciliation(Guarded):
    date = models.DateField(_("date"), db_index=True)
    event = models.OneToOneField(Event, models.PROTECT, related_name="reconciliation")
    file_name = models.CharField(max_length=200)
    statement = models.JSONField()
    whole_accounts = models.JSONField()
    """In these accounts, a series that the statement lacks for a bank it names counts as zero."""
    remarks = models.JSONField(default=list)
    """The remarks say what the reader skipped or assumed, in the words that the maker saw."""
    balance_count = models.PositiveIntegerField()
    difference_count = models.PositiveIntegerField()
    banks_left_out = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"C{self.pk:06d}"

    def get_absolute_url(self) -> str:
        return reverse("reconciliation", args=[self.pk])

    @property
    def was_open(self) -> bool:
        return self.date == self.event.date


class BalanceDifference(Guarded):
    reconciliation = models.ForeignKey(Reconciliation, models.PROTECT, related_name="differences")
    bank = models.ForeignKey(Bank, models.PROTECT, related_name="+", db_index=False)
    asset = models.CharField(max_length=24)
    account = models.CharField(max_length=10, choices=OutsideAccount)
    desk = MoneyField()
    statement = MoneyField()
    paid_off = MoneyField(default=0)
    """This much of `desk` had left the giro, as arrears that a booked difference paid off."""
    booked_before = MoneyField(default=0)
    """This much had been put right since the day closed, before the statement was uploaded."""

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.bank.code} {self.asset}"

    @property
    def position(self) -> Position:
        return Position(self.bank_id, self.asset, self.account)

    @property
    def amount(self) -> Decimal:
        return self.statement - self.desk


class DifferenceBooking(Guarded):
    difference = models.ForeignKey(BalanceDifference, models.PROTECT, related_name="bookings")
    event = models.OneToOneField(Event, models.PROTECT, related_name="+")


class DifferenceNote(Guarded):
    """A note explains a difference. A later note is added to it, and never replaces it."""

    difference = models.ForeignKey(BalanceDifference, models.PROTECT, related_name="notes")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        ordering = ["id"]
