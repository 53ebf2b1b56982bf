from django.db import models

from deals.core.guards import Guarded
from deals.models.deals import Deal
from deals.reference.models import Bank


class Reprimand(Guarded):
    bank = models.ForeignKey(Bank, models.PROTECT, related_name="reprimands", db_index=False)
    deal = models.OneToOneField(Deal, models.PROTECT, related_name="reprimand")
    date = models.DateField()

    class Meta:
        ordering = ["-date", "-id"]
        indexes = [models.Index(fields=["bank", "date"], name="reprimands_by_bank")]

    def __str__(self) -> str:
        return f"{self.bank.code} {self.date}"


class Suspension(Guarded):
    bank = models.ForeignKey(Bank, models.PROTECT, related_name="suspensions", db_index=False)
    date = models.DateField()
    """The day of the failures that drew it."""
    first_date = models.DateField()
    last_date = models.DateField()

    class Meta:
        ordering = ["-date"]
        unique_together = [("bank", "date")]

    def __str__(self) -> str:
        return f"{self.bank.code} {self.first_date} {self.last_date}"
