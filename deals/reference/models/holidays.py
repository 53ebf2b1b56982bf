from django.db import models
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.core.validators import plausible_date
from deals.reference.models.base import TableRow


class CalendarName(models.TextChoices):
    JAKARTA = "jakarta", _("Jakarta")
    KUALA_LUMPUR = "kuala-lumpur", _("Kuala Lumpur")


class Holiday(TableRow):
    date = models.DateField(_("date"), validators=[plausible_date])
    name = models.CharField(_("name"), max_length=200)
    calendar = models.CharField(
        _("calendar"), max_length=12, choices=CalendarName, default=CalendarName.JAKARTA
    )

    class Meta:
        ordering = ["-date", "calendar"]
        verbose_name = _("holiday")
        verbose_name_plural = _("holidays")
        unique_together = [("date", "calendar")]

    def __str__(self) -> str:
        return f"{self.get_calendar_display()}, {formats.day(self.date)}"
