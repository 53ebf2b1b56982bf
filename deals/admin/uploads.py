"""Import and Export on a table's admin page."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext_lazy as _

from deals.admin.base import own_page, render_page, site, tell_it_waits
from deals.admin.editing import TableAdmin
from deals.core.refusal import Refusal
from deals.desk.tables.people import roles_that_fill
from deals.files.downloads import download_as
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import ImportPlan, plan_import, store, table_changed
from deals.files.tables.inputs import TableFile
from deals.files.tables.table import Table, row_list, table_sheet
from deals.files.uploads import AN_UPLOAD, ReadingForm, TableFileField, accepts
from deals.reference.models import PendingUpload

LISTED = 100


class UploadForm(forms.Form):
    file = TableFileField(
        label=_("File"),
        help_text=_(
            "CSV, TSV, pipe-separated text, XLSX, XLS, JSON or, for holidays, ICS, up to 20 MB and "
            "200,000 rows. Nothing is stored until you have seen the preview."
        ),
    )


class ImportableAdmin(TableAdmin):
    change_list_template = "admin/upload/change_list.html"

    @property
    def table(self) -> Table:
        return next(table for table in TABLES.values() if table.model is self.model)

    def get_urls(self) -> list[URLPattern]:
        name, roles = self._route_name, roles_that_fill(self.model)
        return [
            own_page("import/", self.import_view, name("import"), roles),
            own_page("import/<uuid:upload_id>/", self.preview_view, name("preview"), roles),
            path("export/", site.admin_view(self.export_view), name=name("export")),
            *super().get_urls(),
        ]

    def export_view(self, request: Any) -> HttpResponseBase:
        """Export every page of the list, as it is searched, filtered and sorted."""
        if not self.has_view_permission(request):
            raise PermissionDenied
        request.GET = request.GET.copy()
        form = request.GET.pop("format", ["csv"])[-1]
        request.GET.pop("p", None)
        try:
            sheet = table_sheet(self.table, self.get_changelist_instance(request).queryset)
        except IncorrectLookupParameters:
            messages.error(request, _("The list's filters are not valid."))
            return redirect(self._url("changelist"))
        return download_as(form, self.table.name, sheet)

    @accepts(AN_UPLOAD)
    def import_view(self, request: Any) -> HttpResponseBase:
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if not form.is_valid():
            return self._render(request, "admin/upload/choose.html", form=form)
        file, name = form.cleaned_data["file"], self.table.name
        upload = PendingUpload.objects.keep(request.user, name, file.shown_name, file.content)
        return redirect(self._url("preview", upload.pk))

    def preview_view(self, request: Any, upload_id: UUID) -> HttpResponseBase:
        """Preview an upload, or store it. The address holds the options, so both use the same."""
        uploads = PendingUpload.objects.current().filter(user=request.user, table=self.table.name)
        if not (upload := uploads.filter(pk=upload_id).first()):
            messages.warning(request, _("That file has been imported already, or has expired."))
            return redirect(self._list_url(request))
        form = ReadingForm(self.table, request.GET, skips=True)
        if again := form.read_again(request):
            return again
        file = TableFile(upload.file_name, bytes(upload.content))
        plan = plan_import(self.table, file, form.options(), by=upload.user)
        if request.method != "POST":
            shown = _shown(plan, form) | {"subtitle": upload.file_name}
            return self._render(request, "admin/upload/preview.html", **shown)
        try:
            if plan.fingerprint() != request.POST.get("fingerprint"):
                raise table_changed()
            store(plan, by=request.user, accepted=request.POST.get("accept_warnings", ""))
        except Refusal as refusal:
            messages.error(request, refusal.message)
            return redirect(request.get_full_path())
        upload.delete()
        if plan.approval:
            return tell_it_waits(request, plan.approval)
        message = _("Imported %(file)s: %(summary)s")
        messages.success(request, message % {"file": plan.file_name, "summary": plan.summary()})
        return redirect(self._list_url(request))

    def _list_url(self, request: Any) -> str:
        """Return where an import ends. An operator cannot open the table's list."""
        may_list = self.has_view_permission(request)
        return self._url("changelist") if may_list else reverse("admin:reference_price_day")

    def _render(self, request: Any, template: str, **context: Any) -> HttpResponseBase:
        title = _("Import %(table)s") % {"table": self.opts.verbose_name_plural}
        context |= {"opts": self.opts, "columns": self.table.stored_columns}
        return render_page(request, template, title, **context)

    def _route_name(self, view: str) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_{view}"

    def _url(self, view: str, *args: object) -> str:
        return reverse(f"admin:{self._route_name(view)}", args=args)


def _shown(plan: ImportPlan, form: ReadingForm) -> dict[str, Any]:
    problems, skipped = plan.problems[:LISTED], list(plan.skipped.items())[:LISTED]
    return form.shown(plan.mapping, plan.how_read, plan.problems) | {
        "plan": plan,
        "listed": LISTED,
        "problems": [(x, form[x.option] if x.option in form.fields else None) for x in problems],
        "new": [(x.row, plan.cells(x)) for x in plan.new[:LISTED]],
        "changed": [(x.row, plan.cells(x)) for x in plan.changed[:LISTED]],
        "skipped": [(row_list(rows), reason) for reason, rows in skipped],
    }
