import datetime

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations import Step
from deals.core.fields import MoneyField
from deals.core.guards import Guarded
from deals.models import rules
from deals.models.deals import Deal
from deals.models.states import CORRECTIONS, Action, Ending, State
from deals.reference.models import Bank
from deals.staff.models import User


class Event(Guarded):
    """Something the desk did: who, when, on which inputs and with what working."""

    action = models.CharField(_("action"), max_length=16, choices=Action)
    date = models.DateField(_("business date"), db_index=True)
    at = models.DateTimeField(_("when"), default=timezone.now)
    """The same for all the events of one request."""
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
    worth = MoneyField(_("worth"), null=True)
    """Of its whole request, in rupiah, on the main event alone."""
    entry_count = models.PositiveSmallIntegerField(_("entries"), default=0)
    """Lets verification notice entries lost from the end of a book, which no hash follows."""

    insert_rules = rules.EVENT_RULES

    class Meta:
        ordering = ["id"]
        verbose_name = _("event")
        verbose_name_plural = _("events")

    def __str__(self) -> str:
        return str(Action(self.action).label)

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.working]

    @property
    def as_of(self) -> datetime.date:
        """The day that it counts for. A step made again after a correction keeps its own day."""
        stated = self.inputs.get("as_of")
        return datetime.date.fromisoformat(stated) if stated else self.date

    @property
    def is_correction(self) -> bool:
        return self.action in CORRECTIONS

    @property
    def takes_back(self) -> list[int]:
        """The ids of the events that it cancels."""
        return list(self.inputs.get("takes_back", ()))
