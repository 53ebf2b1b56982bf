import datetime
from collections.abc import Iterable, Sequence
from uuid import uuid4

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations import Step
from deals.core.fields import MoneyField
from deals.core.guards import Guarded
from deals.models import rules
from deals.models.actions import TRAITS, is_mend, read_inputs
from deals.models.deals import Deal
from deals.models.inputs import Inputs, Record
from deals.models.states import Action, Ending, State
from deals.reference.models import Bank
from deals.staff.audit import Change
from deals.staff.models import AuditKind, AuditRecord, User


class Event(Guarded):
    action = models.CharField(_("action"), max_length=16, choices=Action)
    date = models.DateField(_("business date"), db_index=True)
    at = models.DateTimeField(_("when"), default=timezone.now)
    plan_id = models.UUIDField(default=uuid4, editable=False)
    notice_number = models.CharField(max_length=40, blank=True, editable=False)
    """A failure or a correction is told to its bank in a letter with this number."""
    actor = models.ForeignKey(User, models.PROTECT, verbose_name=_("who"), related_name="+")
    approver = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("approved by"), null=True, related_name="+"
    )
    bank = models.ForeignKey(
        Bank, models.PROTECT, verbose_name=_("bank"), null=True, related_name="+", db_index=False
    )
    deal = models.ForeignKey(
        Deal, models.PROTECT, verbose_name=_("deal"), null=True, related_name="events"
    )
    state = models.CharField(_("state after"), max_length=10, choices=State, blank=True)
    ending = models.CharField(_("ending"), max_length=16, choices=Ending, blank=True)
    note = models.TextField(_("note"), blank=True)
    inputs = models.JSONField(_("inputs"), default=dict)
    """Other code reads this only through `typed_inputs` and `inputs_as`."""
    figures = models.JSONField(_("figures"), default=dict)
    working = models.JSONField(_("working"), default=list)
    worth = MoneyField(_("worth"), null=True)
    """The worth of the whole plan, in rupiah. Only the plan's main event has it."""
    entry_count = models.PositiveSmallIntegerField(_("entries"), default=0)
    """This lets verification notice entries lost from a book's end, which no hash follows."""
    is_opening_holding = models.BooleanField(default=False)
    """Such a deposit brings in a balance that the user's other books already hold."""
    notes: Sequence[str] = ()
    """The caller whose request made the event is told these. Only the receipt stores them."""
    is_repeat = False
    """The caller's request had been sent before, and made this event then."""

    insert_rules = rules.EVENT_RULES

    class Meta:
        ordering = ["id"]
        verbose_name = _("event")
        verbose_name_plural = _("events")
        indexes = [
            models.Index(fields=["bank", "action", "date"], name="events_by_bank"),
            models.Index(
                fields=["id"], condition=models.Q(is_opening_holding=True), name="opening_holdings"
            ),
        ]

    def __str__(self) -> str:
        return str(Action(self.action).label)

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.working]

    @property
    def typed_inputs(self) -> Inputs:
        return read_inputs(self.action, self.inputs)

    def inputs_as(self, record: type[Record]) -> Record:
        assert issubclass(TRAITS[self.action].inputs, record), self.action
        return record.read(self.inputs)

    @property
    def as_of(self) -> datetime.date:
        """Return the day that the event counts for. A step that is made again keeps its own day."""
        day = self.inputs.get("as_of")
        return datetime.date.fromisoformat(day) if day else self.date

    @property
    def is_correction(self) -> bool:
        return TRAITS[self.action].is_correction

    @property
    def is_mend(self) -> bool:
        return is_mend(self.action, self.typed_inputs)

    @property
    def takes_back(self) -> list[int]:
        return list(self.inputs.get("takes_back", ()))

    def audit_record(
        self, kind: AuditKind, subject: object, changes: Iterable[Change] = ()
    ) -> AuditRecord:
        about = {"subject": str(subject)[:200], "deal_number": self.deal_id, "note": self.note}
        return AuditRecord(
            kind=kind, action=self.action, actor=self.actor, changes=list(changes), **about
        )

    def with_its_plan(self) -> "models.QuerySet[Event]":
        return Event.objects.filter(plan_id=self.plan_id, date=self.date)
