from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core.fields import MoneyField
from deals.core.guards import Guarded
from deals.ledger import rules
from deals.ledger.chart import AccountKind, EntryKind, Sided, natural
from deals.reference.models import Bank, Security, TableRow
from deals.staff.models import User

BOOK_SIZE = 10**9
"""An entry's id is its bank's id times this, plus its number, so its lines know it in advance."""


class BusinessDay(Guarded):
    """The latest row is the business date. Opening a day is what closes the one before."""

    date = models.DateField(_("date"), unique=True)
    opened_at = models.DateTimeField(_("opened"), default=timezone.now)
    opened_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    last_versions = models.JSONField(default=dict)
    """By table, the id of the last version in its history as the day opened.

    The database gives those ids out under the desk's lock, so no server's clock can reorder them.
    """

    insert_rules = rules.DAY_RULES

    def __str__(self) -> str:
        return str(self.date)

    def last_version_of(self, table: type[TableRow]) -> int:
        return int(self.last_versions.get(table._meta.model_name, 0))


class Account(Guarded):
    bank = models.ForeignKey(
        Bank, models.PROTECT, verbose_name=_("bank"), related_name="accounts", db_index=False
    )
    kind = models.CharField(_("account"), max_length=20, choices=AccountKind)
    asset = models.CharField(_("asset"), max_length=24)
    security = models.ForeignKey(Security, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        unique_together = [("bank", "kind", "asset")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.asset}"


class Entry(Guarded):
    id = models.BigIntegerField(primary_key=True)
    bank = models.ForeignKey(
        Bank, models.PROTECT, verbose_name=_("bank"), related_name="entries", db_index=False
    )
    number = models.PositiveIntegerField(_("number"))
    date = models.DateField(_("date"))
    posted_at = models.DateTimeField(_("posted"))
    kind = models.CharField(_("kind"), max_length=12, choices=EntryKind)
    note = models.TextField(_("note"), blank=True)
    deal_number = models.BigIntegerField(_("deal"), null=True)
    event_number = models.BigIntegerField(_("event"), null=True)
    reverses = models.OneToOneField(
        "self", models.PROTECT, verbose_name=_("reverses"), null=True, related_name="reversal"
    )
    previous_hash = models.CharField(_("previous hash"), max_length=64, blank=True)
    hash = models.CharField(_("hash"), max_length=64)

    insert_rules = rules.ENTRY_RULES

    class Meta:
        verbose_name = _("entry")
        verbose_name_plural = _("entries")
        constraints = [
            models.CheckConstraint(
                condition=Q(id=F("bank") * BOOK_SIZE + F("number"), number__lt=BOOK_SIZE),
                name="entry_id_is_book_and_number",
            )
        ]
        indexes = [
            models.Index(fields=["bank", "date", "id"], name="entries_by_book_and_date"),
            models.Index(fields=["deal_number"], name="entries_by_deal"),
            models.Index(fields=["event_number"], name="entries_by_event"),
        ]

    def __str__(self) -> str:
        return f"{self.bank.code}/{self.number}"

    @property
    def title(self) -> str:
        if not self.reverses:
            return self.get_kind_display()
        entry, kind = f"{self.bank.code}/{self.reverses.number}", self.reverses.get_kind_display()
        return gettext("Reversal of %(entry)s (%(kind)s)") % {"entry": entry, "kind": kind}

    def get_absolute_url(self) -> str:
        return reverse("entry", args=[self.bank.code, self.number])


class Line(Sided, Guarded):
    entry = models.ForeignKey(Entry, models.PROTECT, verbose_name=_("entry"), related_name="lines")
    account = models.ForeignKey(
        Account, models.PROTECT, verbose_name=_("account"), related_name="lines", db_index=False
    )
    date = models.DateField(_("date"))
    amount = MoneyField(_("amount"))
    """The amount is a debit when positive, and a credit when negative."""
    balance = MoneyField(_("balance"))

    insert_rules = rules.LINE_RULES

    class Meta:
        ordering = ["id"]
        verbose_name = _("line")
        verbose_name_plural = _("lines")
        constraints = [models.CheckConstraint(condition=~Q(amount=0), name="line_moves_something")]
        indexes = [
            # With the balance in it, reading one never has to visit the table.
            models.Index(fields=["account", "date", "id", "balance"], name="lines_by_account"),
            models.Index(fields=["date", "id"], name="lines_by_date"),
        ]

    @property
    def asset(self) -> str:
        return self.account.asset

    @property
    def natural_balance(self) -> Decimal:
        return natural(self.account.kind, self.balance)
