from collections.abc import Collection
from datetime import date
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from simple_history.models import HistoricalRecords

from deals.core import formats
from deals.staff.approving import Approvable


def from_date(subject: object, day: date) -> str:
    return gettext("%(subject)s, from %(date)s") % {"subject": subject, "date": formats.day(day)}


class _History(HistoricalRecords):
    def get_meta_options(self, model: Any) -> dict[str, Any]:
        options: dict[str, Any] = super().get_meta_options(model)
        options |= {"ordering": ("-history_id",), "get_latest_by": "history_id"}
        return options | ({"indexes": model.history_indexes} if model.history_indexes else {})


class TableRow(models.Model):
    history = _History(inherit=True, bases=[Approvable])
    history_indexes: ClassVar[tuple[models.Index, ...]] = ()

    class Meta:
        abstract = True

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Check each field and then, if all are sound, the rules between them."""
        self.tidy()
        super().clean_fields(exclude)
        fields = self._meta.concrete_fields
        required = [field for field in fields if not field.blank and not field.primary_key]
        complete = all(getattr(self, field.attname) not in (None, "", []) for field in required)
        if complete and (problems := self.problems()):
            shown = {name if name not in (exclude or ()) else "__all__": text
                     for name, text in problems.items()}  # fmt: skip
            raise ValidationError(shown)

    def tidy(self) -> None:
        """Bring typed values to their one spelling."""

    def problems(self) -> dict[str, str]:
        """Return what is wrong between the fields, under the name of the field to correct."""
        return {}
