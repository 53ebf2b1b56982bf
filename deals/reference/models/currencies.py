"""Currencies, and the calendars by which they settle."""

from decimal import Decimal

from django.core.validators import RegexValidator
from django.db import models
from django.utils.text import slugify
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from calculations.notation import RUPIAH_SIGNS, SCALES, plain_number
from deals.core import formats
from deals.core.currencies import ANY_RATE
from deals.core.fields import RateField
from deals.core.validators import Plausible, plausible_date
from deals.reference.models.base import TableRow

NOT_IN_HUNDREDTHS = {
    *("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF", "UGX", "UYI", "VND"),
    *("VUV", "XAF", "XOF", "XPF", "BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND", "CLF", "UYW"),
}
"""ISO 4217 gives these none, three or four decimals."""
A_CODE = RegexValidator(r"\A[A-Z]{3}\Z", _("Use a three-letter code, such as MYR."))
_A_WORD = RegexValidator(r"\A[^\d%,;-]*\Z", _("Use no digits or punctuation."))


class Currency(TableRow):
    code = models.CharField(
        _("code"),
        max_length=3,
        unique=True,
        validators=[A_CODE],
        help_text=_("Used in addresses and files. It cannot be changed later."),
    )
    name = models.CharField(
        _("name"), max_length=40, validators=[_A_WORD], help_text=_("Such as yuan.")
    )
    sign = models.CharField(
        _("sign"),
        max_length=8,
        blank=True,
        validators=[_A_WORD],
        help_text=_("What people write beside an amount, such as RMB."),
    )
    calendar = models.CharField(
        _("calendar"),
        max_length=12,
        blank=True,
        help_text=_("The city where it settles. A new one is added to the calendars."),
    )
    least_rate = RateField(
        _("least plausible rate"), currency=IDR, null=True, blank=True, validators=[ANY_RATE]
    )
    most_rate = RateField(
        _("greatest plausible rate"), currency=IDR, null=True, blank=True, validators=[ANY_RATE]
    )

    class Meta:
        ordering = ["code"]
        verbose_name = _("currency")
        verbose_name_plural = _("currencies")

    def __str__(self) -> str:
        return self.code

    @property
    def plausible_rate(self) -> Plausible:
        low = self.least_rate or Decimal(ANY_RATE.low)
        high = self.most_rate or Decimal(ANY_RATE.high)
        return Plausible(plain_number(low), plain_number(high))

    @property
    def words(self) -> set[str]:
        return {x.lower() for x in (self.code, self.name, self.sign) if x}

    def tidy(self) -> None:
        self.code, self.calendar = self.code.strip().upper(), slugify(self.calendar)
        self.name, self.sign = " ".join(self.name.split()), self.sign.strip().rstrip(".")

    def problems(self) -> dict[str, str]:
        if self.code in NOT_IN_HUNDREDTHS:
            return {"code": gettext("The desk takes only currencies that have two decimals.")}
        if self.least_rate and self.most_rate and self.most_rate < self.least_rate:
            return {"most_rate": gettext("It cannot be below the least rate.")}
        taken = {word for word, code in RUPIAH_SIGNS if code != self.code} | set(SCALES)
        taken = taken.union(*(x.words for x in Currency.objects.exclude(code=self.code)))
        for name in ("code", "name", "sign"):
            if getattr(self, name).lower() in taken:
                return {name: gettext("Beside an amount, that already means something else.")}
        return {}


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
