"""Keeping an uploaded file between the page that takes it and the page that previews it."""

from datetime import date

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.files.tables.inputs import TableFile
from deals.reference.models import PendingUpload
from deals.web.request import DeskRequest


def to_preview(
    request: DeskRequest, name: str, file: TableFile, date: date | None = None
) -> HttpResponse:
    """Keep the file, and send its user to the page called `<name>-preview`."""
    upload = PendingUpload.objects.keep(request.user, name, file.shown_name, file.content)
    query = {"upload": str(upload.pk)} | ({"date": date.isoformat()} if date else {})
    return redirect(reverse(f"{name}-preview", query=query))


def pending_upload(request: DeskRequest, name: str, form: forms.Form) -> PendingUpload | None:
    """Return the file that the form's `upload` field names, or tell the user that it has gone."""
    uploads = PendingUpload.objects.current().filter(user=request.user, table=name)
    if form.is_valid() and (upload := uploads.filter(pk=form.cleaned_data["upload"]).first()):
        return upload
    messages.warning(request, _("That file has been imported already, or has expired."))
    return None
