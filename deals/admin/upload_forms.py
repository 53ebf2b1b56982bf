"""The file to import."""

from django import forms
from django.utils.translation import gettext_lazy as _

from deals.files.form_fields import TableFileField


class UploadForm(forms.Form):
    file = TableFileField(
        label=_("File"),
        help_text=_(
            "CSV, TSV, pipe-separated text, XLSX, XLS, JSON or, for holidays, ICS, up to 20 MB and "
            "200,000 rows. Nothing is stored until you have seen the preview."
        ),
    )
