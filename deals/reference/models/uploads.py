import uuid
from datetime import timedelta
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils import timezone

KEPT_FOR = timedelta(hours=24)
KEPT_PER_USER = 5


class PendingUploads(models.QuerySet["PendingUpload"]):
    def current(self) -> Self:
        return self.filter(created_at__gt=timezone.now() - KEPT_FOR)

    def keep(self, user: Any, table: str, file_name: str, content: bytes) -> "PendingUpload":
        """Store a file. Delete everyone's expired files, and all but this user's latest few."""
        upload = self.create(user=user, table=table, file_name=file_name, content=content)
        self.filter(created_at__lte=timezone.now() - KEPT_FOR).delete()
        own = self.filter(user=user).order_by("-created_at").values_list("pk", flat=True)
        self.filter(pk__in=list(own[KEPT_PER_USER:])).delete()
        return upload


class PendingUpload(models.Model):
    """An uploaded file waits here between preview and import, which another server may handle."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    table = models.CharField(max_length=20)
    file_name = models.CharField(max_length=200)
    content = models.BinaryField()
    created_at = models.DateTimeField(default=timezone.now)

    objects = PendingUploads.as_manager()

    def __str__(self) -> str:
        return self.file_name
