from django.db import models
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.core.validators import plausible_date
from deals.reference.models.base import TableRow

JAKARTA = "jakarta"
"""The desk's own calendar. Every deal keeps to it, and a foreign one to another as well."""


def city_of(calendar: str) -> str:
    return calendar.replace("-", " ").title()


class HolidayCalendar(TableRow):
    code = models.CharField(
        _("city"), max_length=12, unique=True, help_text=_("It cannot be changed later.")
    )

    class Meta:
        ordering = ["code"]
        verbose_name = _("calendar")
        verbose_name_plural = _("calendars")

    def __str__(self) -> str:
        return city_of(self.code)

    def tidy(self) -> None:
        self.code = slugify(self.code)


def calendar_choices() -> list[tuple[str, str]]:
    return [(row.code, str(row)) for row in HolidayCalendar.objects.all()]


class Holiday(TableRow):
    date = models.DateField(_("date"), validators=[plausible_date])
    name = models.CharField(_("name"), max_length=200)
    calendar = models.CharField(_("calendar"), max_length=12, default=JAKARTA)

    class Meta:
        ordering = ["-date", "calendar"]
        verbose_name = _("holiday")
        verbose_name_plural = _("holidays")
        unique_together = [("date", "calendar")]

    def __str__(self) -> str:
        return f"{city_of(self.calendar)}, {formats.day(self.date)}"
