from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.accrual import next_coupon_per_unit
from calculations.money import IDR
from deals.core import currencies, formats
from deals.core.currencies import ANY_RATE
from deals.core.fields import RateField
from deals.core.validators import Plausible, plausible_date, read_tenor
from deals.reference.models.base import TableRow, from_date
from deals.reference.models.currencies import A_CODE
from deals.reference.models.facilities import Facility
from deals.reference.models.securities import Security

PLAUSIBLE_PRICE = Plausible("10", "200")
PLAUSIBLE_REPO_RATE = Plausible("0.25", "50")


class PolicyRate(TableRow):
    date = models.DateField(_("in force from"), unique=True, validators=[plausible_date])
    rate = RateField(_("rate"), validators=[Plausible("1", "50")], help_text=_("Percent a year."))

    class Meta:
        ordering = ["-date"]
        verbose_name = _("policy rate")
        verbose_name_plural = _("policy rates")

    def __str__(self) -> str:
        return from_date(capfirst(gettext("policy rate")), self.date)


class FacilityRate(TableRow):
    date = models.DateField(_("in force from"), validators=[plausible_date])
    facility = models.ForeignKey(
        Facility, models.PROTECT, verbose_name=_("facility"), related_name="rates"
    )
    tenor = models.CharField(_("tenor"), max_length=12, help_text=_("Such as 7D or 1M."))
    rate = RateField(_("rate"), validators=[PLAUSIBLE_REPO_RATE], help_text=_("Percent a year."))

    class Meta:
        ordering = ["-date", "facility", "tenor"]
        verbose_name = _("facility rate")
        verbose_name_plural = _("facility rates")
        unique_together = [("facility", "tenor", "date")]

    def __str__(self) -> str:
        return from_date(f"{self.facility}, {self.tenor}", self.date)

    def problems(self) -> dict[str, str]:
        try:
            self.tenor = str(read_tenor(self.tenor))
        except ValidationError as error:
            return {"tenor": error.messages[0]}
        return {}


class Price(TableRow):
    date = models.DateField(_("date"), db_index=True, validators=[plausible_date])
    security = models.ForeignKey(
        Security, models.PROTECT, verbose_name=_("series"), related_name="prices", db_index=False
    )
    price = RateField(
        _("price"), validators=[PLAUSIBLE_PRICE], help_text=_("Percent of the nominal.")
    )
    accrued_per_unit = RateField(
        _("accrued per unit"),
        currency=IDR,
        null=True,
        blank=True,
        validators=[Plausible("-30000", "300000")],
        help_text=_("Rupiah on Rp1,000,000, as quoted for the day. It replaces the calculation."),
    )

    history_indexes = (models.Index(fields=["security", "date"], name="price_versions"),)

    class Meta:
        ordering = ["-date", "security_id"]
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        unique_together = [("security", "date")]

    def __str__(self) -> str:
        return f"{self.security}, {formats.day(self.date)}"

    def problems(self) -> dict[str, str]:
        if self.accrued_per_unit and self.security.is_bill:
            return {"accrued_per_unit": gettext("A bill accrues nothing.")}
        if not self.accrued_per_unit:
            return {}
        most = next_coupon_per_unit(self.security.details(), after=self.date)
        if abs(self.accrued_per_unit) > most:
            message = gettext(
                "A unit cannot have accrued %(quoted)s: its next coupon is %(coupon)s."
            )
            amounts = {
                "quoted": formats.money(self.accrued_per_unit),
                "coupon": formats.money(most),
            }
            return {"accrued_per_unit": message % amounts}
        return {}


class FxRate(TableRow):
    date = models.DateField(_("date"), validators=[plausible_date])
    currency = models.CharField(_("currency"), max_length=3, validators=[A_CODE])
    """A download has rates for currencies that are not on file too, and those are kept."""
    selling_rate = RateField(
        _("selling rate"),
        currency=IDR,
        validators=[ANY_RATE],
        help_text=_("Rupiah for one unit."),
    )

    history_indexes = (models.Index(fields=["currency", "date"], name="fx_rate_versions"),)

    class Meta:
        ordering = ["-date", "currency"]
        verbose_name = _("exchange rate")
        verbose_name_plural = _("exchange rates")
        unique_together = [("currency", "date")]

    def __str__(self) -> str:
        return f"{self.currency}, {formats.day(self.date)}"

    def tidy(self) -> None:
        self.currency = self.currency.strip().upper()

    def problems(self) -> dict[str, str]:
        if self.currency == IDR:
            return {"currency": gettext("Name the currency that the rupiah buys.")}
        try:
            currencies.plausible_rate(self.currency)(self.selling_rate)
        except ValidationError as error:
            return {"selling_rate": error.messages[0]}
        return {}
