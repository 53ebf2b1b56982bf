from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.tenders import Offer
from deals.core import formats
from deals.core.clock import Hours
from deals.core.fields import MoneyField, RateField
from deals.core.formats import tender_reference
from deals.core.guards import Guarded
from deals.models import rules
from deals.reference.models import Bank, Facility, Security
from deals.staff.models import User


class Method(models.TextChoices):
    FIXED = "fixed", _("Fixed rate")
    VARIABLE = "variable", _("Variable rate")


class TenderState(models.TextChoices):
    OPEN = "open", _("Open for bids")
    ALLOTTED = "allotted", _("Allotted")
    CANCELLED = "cancelled", _("Cancelled")


class Tender(Guarded):
    """A tender opens and ends on its trade date, since an open one blocks the close."""

    facility = models.ForeignKey(
        Facility, models.PROTECT, verbose_name=_("facility"), related_name="+"
    )
    state = models.CharField(
        _("state"), max_length=10, choices=TenderState, default=TenderState.OPEN
    )
    method = models.CharField(_("method"), max_length=10, choices=Method)
    tenor = models.CharField(_("tenor"), max_length=4)
    rate = RateField(_("rate"), null=True)
    target = MoneyField(_("target"), null=True)
    date = models.DateField(_("trade date"), db_index=True)
    value_date = models.DateField(_("value date"))
    maturity_date = models.DateField(_("maturity date"))
    opens_at = models.TimeField(_("opens at"), null=True)
    closes_at = models.TimeField(_("closes at"), null=True)
    announced_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("announced by"), related_name="+"
    )
    ended_by = models.OneToOneField("deals.Event", models.PROTECT, null=True, related_name="+")
    """This event holds the result and its working, or the reason for cancelling."""

    is_append_only = False
    update_rules = rules.TENDER_RULES

    class Meta:
        ordering = ["-id"]
        verbose_name = _("tender")
        verbose_name_plural = _("tenders")

    def __str__(self) -> str:
        return tender_reference(self.pk) if self.pk else str(_("New tender"))

    def get_absolute_url(self) -> str:
        return reverse("tender", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state == TenderState.OPEN

    @property
    def window(self) -> Hours:
        return Hours(self.opens_at, self.closes_at)

    def figure(self, name: str) -> Decimal | None:
        text = self.ended_by.figures.get(name) if self.ended_by else None
        return None if text is None else Decimal(text)

    @property
    def total_allotted(self) -> Decimal | None:
        return self.figure("total_allotted")

    @property
    def stop_out_rate(self) -> Decimal | None:
        return self.figure("stop_out_rate")

    @property
    def average_rate(self) -> Decimal | None:
        return self.figure("average_rate")


class Bid(Guarded):
    tender = models.ForeignKey(Tender, models.PROTECT, related_name="bids")
    bank = models.ForeignKey(
        Bank, models.PROTECT, verbose_name=_("bank"), related_name="+", db_index=False
    )
    security = models.ForeignKey(
        Security, models.PROTECT, verbose_name=_("series"), related_name="+", db_index=False
    )
    nominal = MoneyField(_("nominal"))
    rate = RateField(_("rate"))
    struck_for = models.TextField(_("struck out for"), blank=True)

    is_append_only = False
    insert_rules = rules.NEW_BID_RULES
    update_rules = rules.BID_RULES

    class Meta:
        ordering = ["id"]
        verbose_name = _("bid")
        verbose_name_plural = _("bids")

    def __str__(self) -> str:
        nominal, rate = formats.nominal(self.nominal), formats.percent(self.rate, 2)
        return f"{self.bank.code}, {self.security}, {nominal}, {rate}"

    @property
    def offer(self) -> Offer:
        return Offer(self.nominal, self.rate)
