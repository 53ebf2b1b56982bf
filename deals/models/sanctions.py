"""Reprimands and suspensions. `objects` leaves out the cancelled ones, and `ever` has all."""

import datetime
from typing import Any

from django.db import models
from django.db.models import Q

from deals.core.guards import Guarded
from deals.models import rules
from deals.models.deals import Deal
from deals.models.events import Event
from deals.models.inputs import SanctionInputs
from deals.reference.models import Bank


class InForce(models.Manager[Any]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().filter(self.model.STANDS)


def _event() -> "models.ForeignKey[Event | None, Event | None]":
    return models.ForeignKey(Event, models.PROTECT, null=True, related_name="+", db_index=False)


class Reprimand(Guarded):
    STANDS = Q(lifted_by=None)

    bank = models.ForeignKey(Bank, models.PROTECT, related_name="reprimands", db_index=False)
    deal = models.ForeignKey(
        Deal, models.PROTECT, related_name="reprimands", related_query_name="reprimand", null=True
    )
    brought_in_by = _event()
    date = models.DateField()
    failure_date = models.DateField(null=True)
    """The day of the failure is kept here only if the reprimand is dated later."""
    counts_with = models.CharField(max_length=40, blank=True)
    """A bank's failures that share this key count as one."""
    failures_to_suspend = models.PositiveSmallIntegerField(null=True)
    """The desk's setting at the time is kept for recounts. Without it, today's is used."""
    lifted_by = _event()

    objects = InForce()
    ever = models.Manager()

    is_append_only = False
    update_rules = rules.REPRIMAND_RULES

    class Meta:
        ordering = ["-date", "-id"]
        indexes = [models.Index(fields=["bank", "date"], name="reprimands_by_bank")]
        constraints = [
            models.UniqueConstraint(
                fields=["deal"], condition=Q(lifted_by=None), name="one_reprimand_a_deal"
            )
        ]

    @property
    def failed_on(self) -> datetime.date:
        return self.failure_date or self.date

    @property
    def suspension(self) -> "Suspension | None":
        return self.bank.suspensions.filter(date=self.failed_on).first()


class Suspension(Guarded):
    STANDS = Q(lifted_by=None, undone_by=None)

    bank = models.ForeignKey(Bank, models.PROTECT, related_name="suspensions", db_index=False)
    date = models.DateField()
    first_date = models.DateField()
    last_date = models.DateField()
    booked_on = models.DateField(null=True)
    """The day of booking is kept only if a correction drew the suspension after its date."""
    brought_in_by = _event()
    lifted_by = _event()
    """A lifted suspension is over, but the failures that drew it do not count again."""
    undone_by = _event()
    """An undone suspension should never have been, so its other failures count again."""

    objects = InForce()
    ever = models.Manager()

    is_append_only = False
    update_rules = rules.SUSPENSION_RULES

    class Meta:
        ordering = ["-date"]
        constraints = [
            models.UniqueConstraint(
                fields=["bank", "date"], condition=Q(undone_by=None), name="one_suspension_a_day"
            )
        ]

    @property
    def is_struck_out(self) -> bool:
        """Tell whether it was itself the mistake, and not just undone by a recount."""
        inputs = self.undone_by.typed_inputs if self.undone_by else None
        period = (self.first_date, self.last_date)
        return isinstance(inputs, SanctionInputs) and period in inputs.struck_out
