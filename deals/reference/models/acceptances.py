from django.conf import settings
from django.db import models


class Acceptance(models.Model):
    """Someone has looked at what the desk doubted in a table, so it need not ask again."""

    subject = models.CharField(max_length=200, unique=True)
    """It names the very values that were doubted, so that it covers no others."""
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    """The server's shell has no user."""

    def __str__(self) -> str:
        return self.subject
