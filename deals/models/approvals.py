"""What is kept of a request: the preview that its maker saw, its approval and its receipt."""

import datetime
import hashlib
import json
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from pydantic import BaseModel

from calculations import Step
from deals.core.fields import MoneyField
from deals.core.guards import Guarded, Rule
from deals.ledger.chart import AccountKind, EntryKind
from deals.models.actions import TRAITS, Kind, read_inputs
from deals.models.deals import Deal
from deals.models.events import Event
from deals.models.inputs import Inputs
from deals.models.states import Action
from deals.models.tenders import Tender
from deals.reference.models import Bank
from deals.staff.models import User


class PlannedLine(NamedTuple):
    kind: AccountKind
    asset: str
    amount: Decimal


class PlannedEntry(BaseModel):
    kind: EntryKind
    lines: list[PlannedLine]


class PlannedAct(BaseModel):
    action: Action
    deal: int | None
    note: str
    inputs: dict[str, Any]
    figures: dict[str, Any]
    working: list[Any]
    entries: list[PlannedEntry]

    @cached_property
    def typed_inputs(self) -> Inputs:
        return read_inputs(self.action, self.inputs)

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.working]


class Movement(NamedTuple):
    kind: AccountKind
    currency: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


class Preview(BaseModel):
    date: datetime.date
    bank: str | None = None
    acts: list[PlannedAct] = []
    balances: list[Movement] = []
    other: "Preview | None" = None
    """What was booked for the wrong bank goes to the right one in this."""
    bids: list[dict[str, Any]] = []
    changes: list[dict[str, Any]] = []
    """The rows of a change to the tables, each as the audit trail will have it."""
    listed: list[dict[str, Any]] = []
    remarks: list[str] = []
    """What the maker was told that planning again would not tell, such as doubts about a file."""
    arrears_paid: Decimal = Decimal(0)

    @property
    def digest(self) -> str:
        """Hash the date and the figures. A note, or others' use of the giro, changes nothing."""
        acts = [act.model_dump(mode="json") | {"note": ""} for act in self.acts]
        others = [self.other.digest] if self.other else []
        content = json.dumps([str(self.date), self.bank, acts, *self.bids, *others], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)


class ApprovalStatus(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    APPROVED = "approved", _("Approved")
    REJECTED = "rejected", _("Rejected")
    TAKEN_BACK = "taken_back", _("Taken back")


class Approval(Guarded):
    action = models.CharField(_("action"), max_length=16, choices=Action)
    bank = models.ForeignKey(
        Bank, models.PROTECT, verbose_name=_("bank"), null=True, related_name="+"
    )
    """A change to the tables has no bank, and neither has an allotment."""
    tender = models.ForeignKey(
        Tender, models.PROTECT, verbose_name=_("tender"), null=True, related_name="approvals"
    )
    deal = models.ForeignKey(
        Deal, models.PROTECT, verbose_name=_("deal"), null=True, related_name="approvals"
    )
    worth = MoneyField(_("worth"), null=True)
    """The worth is in rupiah. A table change has none, nor has a currency with no rate on file."""
    maker = models.ForeignKey(User, models.PROTECT, verbose_name=_("asked by"), related_name="+")
    date = models.DateField(_("business date"), db_index=True)
    made_at = models.DateTimeField(_("asked"), default=timezone.now)
    instruction = models.JSONField(_("instruction"))
    preview = models.JSONField(_("preview"))
    status = models.CharField(
        _("status"),
        max_length=10,
        choices=ApprovalStatus,
        default=ApprovalStatus.WAITING,
        db_index=True,
    )
    decided_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("decided by"), null=True, related_name="+"
    )
    decided_at = models.DateTimeField(_("decided"), null=True)
    reason = models.TextField(_("reason"), blank=True)
    event = models.OneToOneField(Event, models.PROTECT, null=True, related_name="+")
    notes: Sequence[str] = ()
    """The caller who asked or decided is told these. Only the receipt stores them."""

    is_append_only = False
    update_rules = (
        Rule("a request is decided once", "OLD.status <> 'waiting'"),
        Rule(
            "a request never changes",
            "NEW.maker_id <> OLD.maker_id OR NEW.instruction <> OLD.instruction"
            " OR NEW.preview <> OLD.preview",
        ),
        Rule(
            "nobody approves their own request",
            "NEW.status = 'approved' AND NEW.decided_by_id = NEW.maker_id",
        ),
    )

    class Meta:
        verbose_name = _("approval")
        verbose_name_plural = _("approvals")

    def __str__(self) -> str:
        return f"A{self.pk:06d}"

    def get_absolute_url(self) -> str:
        return reverse("approval", args=[self.pk])

    @cached_property
    def seen(self) -> Preview:
        """The code reads `preview` only through this."""
        return Preview.model_validate(self.preview)

    @property
    def title(self) -> str:
        is_rollover = self.instruction.get("rolls_over")
        return str(_("Rollover") if is_rollover else self.get_action_display())

    @property
    def kind(self) -> Kind:
        return TRAITS[self.action].kind

    @property
    def is_table_change(self) -> bool:
        return self.kind == Kind.TABLE

    @property
    def is_waiting(self) -> bool:
        return self.status == ApprovalStatus.WAITING


class OpenRejection(models.Model):
    request = models.OneToOneField(Approval, models.CASCADE, related_name="open_rejection")


class Receipt(Guarded):
    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="+", db_index=False)
    approval = models.ForeignKey(
        Approval, models.PROTECT, null=True, related_name="+", db_index=False
    )
    notes = models.JSONField(db_default=[])

    class Meta:
        unique_together = [("user", "key")]
