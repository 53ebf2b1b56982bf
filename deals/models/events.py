from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations import Step
from deals.core.guards import Guarded
from deals.models.deals import Deal, Ending, State
from deals.reference.models import Bank
from deals.staff.models import User


class Action(models.TextChoices):
    PROPOSE = "propose", _("Proposal")
    FIRST_LEG = "first-leg", _("First leg")
    SECOND_LEG = "second-leg", _("Second leg")
    SELL_OUTRIGHT = "sell-outright", _("Outright sale")
    WITHDRAW = "withdraw", _("Proposal withdrawn")
    FAIL_FIRST_LEG = "fail-first-leg", _("Failed first leg")
    COUPON = "coupon", _("Coupon")
    DEPOSIT = "deposit", _("Deposit")
    WITHDRAWAL = "withdrawal", _("Withdrawal")
    REVERSAL = "reversal", _("Reversal")
    CLOSE_DAY = "close-day", _("Close of day")


class Event(Guarded):
    """Something the desk did: who, when, on which inputs and with what working."""

    action = models.CharField(_("action"), max_length=16, choices=Action)
    date = models.DateField(_("business date"), db_index=True)
    at = models.DateTimeField(_("when"), default=timezone.now)
    actor = models.ForeignKey(User, models.PROTECT, verbose_name=_("who"), related_name="+")
    approver = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("approved by"), null=True, related_name="+"
    )
    bank = models.ForeignKey(
        Bank, models.PROTECT, verbose_name=_("bank"), null=True, related_name="+"
    )
    deal = models.ForeignKey(
        Deal, models.PROTECT, verbose_name=_("deal"), null=True, related_name="events"
    )
    state = models.CharField(_("state after"), max_length=10, choices=State, blank=True)
    ending = models.CharField(_("ending"), max_length=16, choices=Ending, blank=True)
    note = models.TextField(_("note"), blank=True)
    inputs = models.JSONField(_("inputs"), default=dict)
    figures = models.JSONField(_("figures"), default=dict)
    working = models.JSONField(_("working"), default=list)
    entry_count = models.PositiveSmallIntegerField(_("entries"), default=0)
    """Lets verification notice entries lost from the end of a book, which no hash follows."""

    class Meta:
        ordering = ["id"]
        verbose_name = _("event")
        verbose_name_plural = _("events")

    def __str__(self) -> str:
        return self.get_action_display()

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.working]
