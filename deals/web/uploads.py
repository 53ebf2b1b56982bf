"""Keeping an uploaded file between the page that takes it and the page that previews it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.progress import Progress, Update, progress_page, unwatched, watch
from deals.files.tables.inputs import TableFile
from deals.files.tables.table import skipped_in_words
from deals.files.uploads import ReadingForm
from deals.queries.workbench import Some
from deals.reference.models import PendingUpload
from deals.web.frame import DeskRequest

PROBLEMS_LISTED = 200
BYTES_WITHOUT_PROGRESS = {"opening": 40_000, "reconciling": 200_000}
"""About 500 opening deals fit. A statement gets more, since its rows are not priced."""

Answer = Callable[[DeskRequest, PendingUpload, ReadingForm, Progress], Update | dict[str, Any]]
"""It reads the file, and returns what came of sending it, or else the preview's context."""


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
    uploads = PendingUpload.objects.current().filter(user=request.user, table=name)
    with suppress(ValueError, PendingUpload.DoesNotExist):
        return uploads.get(pk=UUID(request.GET.get("upload", "")))
    messages.warning(request, _("That file has been imported already, or has expired."))
    return None


def file_of(upload: PendingUpload) -> TableFile:
    return TableFile(upload.file_name, bytes(upload.content))


def reading_context(form: ReadingForm, found: Any, *, another_file: str) -> dict[str, Any]:
    listed = Some(found.problems[:PROBLEMS_LISTED], len(found.problems))
    shown = form.shown(found.mapping, found.how_read, found.problems)
    skipped = skipped_in_words(found.skipped)
    return shown | {"problems": listed, "skipped": skipped, "another_file": another_file}


def preview_page(
    request: DeskRequest, name: str, form: ReadingForm, answer: Answer, *, folder: str, so_far: Any
) -> HttpResponseBase:
    """Preview a kept file, or act on it. A long one shows its progress, in the words `so_far`."""
    if not (upload := pending_upload(request, name)):
        return redirect(name)
    if again := form.read_again(request):
        return again
    work = partial(answer, request, upload, form)
    if len(upload.content) > BYTES_WITHOUT_PROGRESS[folder]:
        updates, back = _working(request, work, folder, so_far), request.get_full_path()
        lead_in = _("Nothing is booked yet.")
        return progress_page(request, updates, title=upload.file_name, back=back, lead_in=lead_in)
    if isinstance(found := work(unwatched), Update):
        messages.info(request, found.message)
        return redirect(found.result)
    return render(request, f"{folder}/preview.html", found)


def _working(request: DeskRequest, work: Any, folder: str, so_far: Any) -> Iterator[Update]:
    yield Update(_("The request is being sent.") if request.POST else _("The file is being read."))
    answers = []
    for done in watch(lambda tell: answers.append(work(tell))):
        yield Update(so_far % {"done": formats.number(done)})
    if isinstance(found := answers[0], Update):
        yield found
    else:
        yield Update("", sequel=render_to_string(f"{folder}/found.html", found, request))
