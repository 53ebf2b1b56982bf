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


class Review(Guarded):
    deal = models.ForeignKey(Deal, models.PROTECT, related_name="reviews")
    state = models.CharField(max_length=10, choices=State)
    """The deal's state when reviewed. Once it moves on, it needs reviewing again."""
    verdict = models.CharField(max_length=8, choices=Verdict)
    note = models.TextField(blank=True)
    reviewer = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_verdict_display()
