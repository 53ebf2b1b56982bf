"""Import and Export on a table's admin page."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from deals.admin.editing import TableAdmin, tell_it_waits
from deals.core.refusal import Refusal
from deals.desk.tables.makers import roles_that_fill
from deals.files.body_limits import AN_UPLOAD, accepts
from deals.files.downloads import download_as
from deals.files.form_fields import ReadingForm, TableFileField
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import ImportPlan, plan_import, store, table_changed
from deals.files.tables.inputs import TableFile, row_list
from deals.files.tables.table import Table, table_sheet
from deals.reference.models import PendingUpload
from deals.staff.audiences import open_to

LISTED = 100


class UploadForm(forms.Form):
    file = TableFileField(
        label=gettext_lazy("File"),
        help_text=gettext_lazy(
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
        def route(address: str, view: Any, name: str) -> Any:
            return path(address, self.admin_site.admin_view(view), name=self._route_name(name))

        importing = open_to(
            roles_that_fill(self.model),
            route("import/", self.import_view, "import"),
            route("import/<uuid:upload_id>/", self.preview_view, "preview"),
        )
        return [*importing, route("export/", self.export_view, "export"), *super().get_urls()]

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
            context = self._context(request, form=form, columns=self.table.stored_columns)
            return render(request, "admin/upload/choose.html", context)
        file = form.cleaned_data["file"]
        upload = PendingUpload.objects.keep(
            request.user, self.table.name, file.shown_name, file.content
        )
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
        if request.method != "POST":
            return self._preview(request, upload, form, plan=self._plan(upload, form))
        try:
            plan = self._confirmed_plan(request, upload, form)
            store(plan, by=request.user, accepted=request.POST.get("accept_warnings", ""))
        except Refusal as refusal:
            messages.error(request, refusal.message)
            return redirect(request.get_full_path())
        upload.delete()
        if plan.approval:
            return tell_it_waits(request, plan.approval)
        messages.success(request, _imported(plan))
        return redirect(self._list_url(request))

    def _plan(self, upload: PendingUpload, form: ReadingForm) -> ImportPlan:
        file = TableFile(upload.file_name, bytes(upload.content))
        return plan_import(self.table, file, form.options(), by=upload.user)

    def _confirmed_plan(self, request: Any, upload: PendingUpload, form: ReadingForm) -> ImportPlan:
        plan = self._plan(upload, form)
        if plan.fingerprint() != request.POST.get("fingerprint"):
            raise table_changed()
        return plan

    def _preview(
        self, request: Any, upload: PendingUpload, form: ReadingForm, *, plan: ImportPlan
    ) -> HttpResponseBase:
        context = self._context(request, subtitle=upload.file_name, plan=plan)
        context |= form.shown(plan.mapping, plan.how_read, plan.problems) | {
            "listed": LISTED,
            "columns": self.table.stored_columns,
            "problems": [
                (x, form[x.option] if x.option in form.fields else None)
                for x in plan.problems[:LISTED]
            ],
            "new": [(x.row, plan.cells(x)) for x in plan.new[:LISTED]],
            "changed": [(x.row, plan.cells(x)) for x in plan.changed[:LISTED]],
            "skipped": [
                (row_list(rows), reason) for reason, rows in list(plan.skipped.items())[:LISTED]
            ],
        }
        return render(request, "admin/upload/preview.html", context)

    def _list_url(self, request: Any) -> str:
        """Return where an import ends. An operator cannot open the table's list."""
        may_list = self.has_view_permission(request)
        return self._url("changelist") if may_list else reverse("admin:reference_price_day")

    def _context(self, request: Any, **more: object) -> dict[str, Any]:
        title = _("Import %(table)s") % {"table": self.opts.verbose_name_plural}
        return {**self.admin_site.each_context(request), "opts": self.opts, "title": title, **more}

    def _route_name(self, view: str) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_{view}"

    def _url(self, view: str, *args: object) -> str:
        return reverse(f"admin:{self._route_name(view)}", args=args)


def _imported(plan: ImportPlan) -> str:
    return _("Imported %(file)s: %(summary)s") % {"file": plan.file_name, "summary": plan.summary()}
