"""What the desk remembers between pages: a file, how to read it, and which doubts were answered."""

import hashlib
import uuid
from collections.abc import Callable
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


class KeptAnswers(models.QuerySet["FileAnswers"]):
    def keep(self, table: str, headings: list[str], answers: dict[str, str]) -> None:
        digest = _digest(headings)
        self.update_or_create(table=table, headings=digest, defaults={"answers": answers})

    def recaller(self, table: str) -> Callable[[list[str]], dict[str, str]]:
        """Return a look-up by headings. It needs one query, however many rows are tried as one."""
        kept = dict(self.filter(table=table).values_list("headings", "answers"))
        return lambda headings: kept.get(_digest(headings), {}) if kept else {}


class FileAnswers(models.Model):
    """Someone has said how to read a file with these headings, so the desk need not ask again."""

    table = models.CharField(max_length=20)
    headings = models.CharField(max_length=64)
    """The headings are hashed, so that their order does not matter."""
    answers = models.JSONField()
    """Under a heading is the column that it is read as, or `ignore`."""

    objects = KeptAnswers.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["table", "headings"], name="one_answer_to_headings")
        ]


def _digest(headings: list[str]) -> str:
    return hashlib.sha256("\n".join(sorted(headings)).encode()).hexdigest()


class Acceptance(models.Model):
    """Someone has looked at what the desk doubted in a table, so it need not ask again."""

    subject = models.CharField(max_length=200, unique=True)
    """It names the very values that were doubted, so that it covers no others."""
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
