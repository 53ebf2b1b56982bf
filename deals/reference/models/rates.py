"""The dated figures that price a deal: rates, prices and haircuts."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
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
from deals.reference.models.securities import Security, SecurityKind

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
            amounts = formats.monies(quoted=self.accrued_per_unit, coupon=most)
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


MAX_YEARS = 100

PLAUSIBLE_HAIRCUT = Plausible("0.5", "50", or_zero=True)


class Haircut(TableRow):
    date = models.DateField(_("in force from"), validators=[plausible_date])
    facility = models.ForeignKey(
        Facility, models.PROTECT, verbose_name=_("facility"), related_name="haircuts"
    )
    kind = models.CharField(_("kind of security"), max_length=10, choices=SecurityKind, blank=True)
    security = models.ForeignKey(
        Security,
        models.PROTECT,
        verbose_name=_("series"),
        null=True,
        blank=True,
        related_name="haircuts",
        help_text=_("A row for one series beats the rows for its kind."),
    )
    over_years = models.PositiveSmallIntegerField(
        _("life over (years)"), default=0, validators=[MaxValueValidator(MAX_YEARS)]
    )
    up_to_years = models.PositiveSmallIntegerField(
        _("life up to (years)"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(MAX_YEARS)],
        help_text=_("Included in the band. Leave empty for no upper bound."),
    )
    includes_start = models.BooleanField(
        _("includes its start"),
        default=False,
        help_text=_("A life of exactly that many years falls in this band, not the one below."),
    )
    haircut = RateField(
        _("haircut"),
        validators=[PLAUSIBLE_HAIRCUT],
        help_text=_("Percent of the nominal, subtracted from the price."),
    )

    class Meta:
        ordering = ["-date", "facility", "kind", "over_years"]
        verbose_name = _("haircut")
        verbose_name_plural = _("haircuts")
        constraints = [
            models.UniqueConstraint(
                fields=["facility", "date", "kind", "over_years"],
                condition=Q(security=None),
                name="one_haircut_per_kind_and_band",
            ),
            models.UniqueConstraint(
                fields=["facility", "date", "security", "over_years"],
                name="one_haircut_per_series_and_band",
            ),
        ]

    def __str__(self) -> str:
        subject = self.security or self.get_kind_display()
        return from_date(f"{self.facility}: {subject}, {self.band}", self.date)

    @property
    def band(self) -> str:
        bounds = {"over": self.over_years, "most": self.up_to_years}
        if self.up_to_years:
            return gettext("%(over)s to %(most)s years") % bounds
        return gettext("over %(over)s years") % bounds if self.over_years else gettext("any life")

    def overlaps(self, other: "Haircut") -> bool:
        same = ("facility_id", "date", "kind", "security_id")
        is_peer = all(getattr(self, name) == getattr(other, name) for name in same)
        return is_peer and self.shares_lives_with(other)

    def shares_lives_with(self, other: "Haircut") -> bool:
        ends = (row.up_to_years or MAX_YEARS + 1 for row in (self, other))
        return max(self.over_years, other.over_years) < min(ends)

    def own_problems(self) -> dict[str, str]:
        if bool(self.kind) == bool(self.security_id):
            return {"kind": gettext("Give a kind of security or one series, not both.")}
        if self.up_to_years is not None and self.up_to_years <= self.over_years:
            return {"up_to_years": gettext("The band must end after it begins.")}
        return {}

    def problems(self) -> dict[str, str]:
        if own := self.own_problems():
            return own
        peers = Haircut.objects.filter(facility_id=self.facility_id, date=self.date)
        for other in peers.exclude(pk=self.pk):
            if self.overlaps(other):
                message = gettext("This band overlaps another: %(other)s.")
                return {"over_years": message % {"other": other}}
        return {}
