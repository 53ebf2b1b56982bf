from django.db import models

from deals.core.guards import Guarded
from deals.models.approvals import Approval
from deals.models.events import Event
from deals.staff.models import User


class Receipt(Guarded):
    """A receipt keeps the result of a user's request key, so that a repeat gets the same answer."""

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

    def __str__(self) -> str:
        return self.key
