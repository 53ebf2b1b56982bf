from django.db import models

from deals.reference.models import Bank, Security


class WatchedSeries(models.Model):
    """A series whose payments in one bank's book differ from what is owed, or may come to.

    These rows only spare Today and the close a look at every book. `repodesk init` makes them
    afresh from the history.
    """

    bank = models.ForeignKey(Bank, models.CASCADE, related_name="+", db_index=False)
    security = models.ForeignKey(Security, models.CASCADE, related_name="+", db_index=False)
    differs = models.BooleanField()

    class Meta:
        unique_together = [("bank", "security")]
