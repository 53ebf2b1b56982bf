from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from deals.core.guards import Guarded
from deals.models.deals import Deal
from deals.models.states import State
from deals.staff.models import User


class Verdict(models.TextChoices):
    REVIEWED = "reviewed", _("Reviewed")
    FLAGGED = "flagged", _("Flagged")


class Cause(models.TextChoices):
    """The desk flags a deal itself when a table row that priced its trade or its sale changes."""

    TRADE = "trade"
    SALE = "sale"


class Review(Guarded):
    deal = models.ForeignKey(Deal, models.PROTECT, related_name="reviews")
    state = models.CharField(max_length=10, choices=State)
    verdict = models.CharField(max_length=8, choices=Verdict)
    note = models.TextField(blank=True)
    reviewer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    cause = models.CharField(max_length=5, choices=Cause, blank=True, default="")
    clears_flags = models.BooleanField(default=True)
    """Some stored reviews are by someone who had a hand in the deal, and those clear no flags."""
    last_event = models.BigIntegerField(default=0)
    """The mark came after the event with this id. A review ends with the deal's next step."""
    row = models.CharField(max_length=60, blank=True, default="")
    """The desk's own mark is about this input of the deal. If it is no flag, it ends them."""
    used = models.CharField(max_length=16, blank=True, default="")
    """This hashes that input as it was before the change, to tell when it is put back."""
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["deal"], condition=models.Q(verdict="flagged"), name="flags")
        ]

    def __str__(self) -> str:
        return self.get_verdict_display()
