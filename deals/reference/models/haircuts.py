from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core.fields import RateField
from deals.core.validators import Plausible, plausible_date
from deals.reference.models.base import TableRow, from_date
from deals.reference.models.facilities import Facility
from deals.reference.models.securities import Security, SecurityKind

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
        """Return the problems that show without a look at any other row."""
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
