from collections.abc import Sequence
from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from deals.core.fields import MoneyField
from deals.core.guards import Guarded, Rule
from deals.models.actions import TRAITS, Kind
from deals.models.deals import Deal
from deals.models.events import Event
from deals.models.previews import Preview
from deals.models.states import Action
from deals.models.tenders import Tender
from deals.reference.models import Bank
from deals.staff.models import User


class ApprovalStatus(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    APPROVED = "approved", _("Approved")
    REJECTED = "rejected", _("Rejected")
    TAKEN_BACK = "taken_back", _("Taken back")


class Approval(Guarded):
    """An approval is a request for a supervisor to decide, with the figures that its maker saw."""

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
        return str(
            _("Rollover") if self.instruction.get("rolls_over") else self.get_action_display()
        )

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
    """A rejected request stays on its maker's Today until it is sent again or dismissed."""

    request = models.OneToOneField(Approval, models.CASCADE, related_name="open_rejection")

    def __str__(self) -> str:
        return str(self.request)
