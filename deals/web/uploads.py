"""Keeping an uploaded file between the page that takes it and the page that previews it."""

from contextlib import suppress
from datetime import date
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.files.tables.inputs import Problem, TableFile
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.request import DeskRequest

PROBLEMS_LISTED = 200


def to_preview(
    request: DeskRequest, name: str, file: TableFile, date: date | None = None
) -> HttpResponse:
    """Keep the file, and send its user to the page called `<name>-preview`."""
    upload = PendingUpload.objects.keep(request.user, name, file.shown_name, file.content)
    query = {"upload": str(upload.pk)} | ({"date": date.isoformat()} if date else {})
    return redirect(reverse(f"{name}-preview", query=query))


def pending_upload(request: DeskRequest, name: str) -> PendingUpload | None:
    """Return the file that the address names, or tell the user that it has gone."""
    uploads = PendingUpload.objects.current().filter(user=request.user, table=name)
    with suppress(ValueError, PendingUpload.DoesNotExist):
        return uploads.get(pk=UUID(request.GET.get("upload", "")))
    messages.warning(request, _("That file has been imported already, or has expired."))
    return None


def file_of(upload: PendingUpload) -> TableFile:
    return TableFile(upload.file_name, bytes(upload.content))


def problems_context(problems: list[Problem], *, another_file: str) -> dict[str, Any]:
    """Return what `parts/unread.html` shows, besides how the file was read."""
    return {
        "problems": Some(problems[:PROBLEMS_LISTED], len(problems)),
        "another_file": another_file,
    }
