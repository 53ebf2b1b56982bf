"""Keeping an uploaded file between the page that takes it and the page that previews it."""

from contextlib import suppress
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.files.tables.inputs import TableFile
from deals.files.uploads import ReadingForm
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.frame import DeskRequest

PROBLEMS_LISTED = 200


def file_page(
    request: DeskRequest, name: str, kind: type[forms.Form], template: str, **context: Any
) -> HttpResponse:
    """Ask for a file and its day. Keep it, and send its user to the page called `NAME-preview`."""
    form = kind(request.POST, request.FILES) if request.method == "POST" else kind()
    if not form.is_valid():
        return render(request, template, context | {"form": form, "name": name})
    file, day = form.cleaned_data["file"], form.cleaned_data["date"]
    upload = PendingUpload.objects.keep(request.user, name, file.shown_name, file.content)
    query = {"upload": str(upload.pk)} | ({"date": day.isoformat()} if day else {})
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


def reading_context(form: ReadingForm, found: Any, *, another_file: str) -> dict[str, Any]:
    """Return how a file was read, and what `parts/unread.html` shows of its problems."""
    listed = Some(found.problems[:PROBLEMS_LISTED], len(found.problems))
    shown = form.shown(found.mapping, found.how_read, found.problems)
    return shown | {"problems": listed, "another_file": another_file}
