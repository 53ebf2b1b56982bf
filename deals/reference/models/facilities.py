from dataclasses import fields
from decimal import Decimal

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from calculations import Tenor, Terms
from calculations.money import CURRENCIES, IDR
from calculations.terms import Accrual, FeeBase, PenaltyBase, SalePriceRule
from deals.core.fields import MoneyField, RateField
from deals.core.validators import Plausible, plausible_date, read_tenor, within_amount_limit
from deals.reference.models.banks import Bank, BankKind
from deals.reference.models.base import TableRow, from_date
from deals.reference.models.holidays import CalendarName
from deals.reference.models.securities import SecurityKind

TERMS_AS_JSON = TypeAdapter(Terms)


class Facility(TableRow):
    code = models.SlugField(
        _("code"),
        max_length=20,
        unique=True,
        help_text=_("Used in addresses and files. It cannot be changed later."),
    )
    name = models.CharField(_("name"), max_length=60)

    class Meta:
        ordering = ["id"]
        verbose_name = _("facility")
        verbose_name_plural = _("facilities")

    def __str__(self) -> str:
        # The default facilities' names are in the catalogue; any other stays as typed.
        return gettext(self.name)

    def tidy(self) -> None:
        self.code = self.code.lower()


class OpenTo(models.TextChoices):
    SHARIA = "sharia", _("sharia banks and sharia units")
    CONVENTIONAL = "conventional", _("conventional banks")
    ACCD = "accd", _("appointed cross-currency dealer (ACCD) banks")


class RateBasis(models.TextChoices):
    POLICY = "policy", _("The policy rate plus a margin")
    ANNOUNCED = "announced", _("Announced for each tenor")


ACCRUALS = {
    Accrual.MARKET.value: _("Market: per unit, over the period's actual days"),
    Accrual.FIXED_HALF_YEAR.value: _("Fixed half-year: on the nominal, over 183 days"),
}
FEE_BASES = {FeeBase.NOMINAL.value: _("The nominal"), FeeBase.FIRST_LEG.value: _("First-leg cash")}
SALE_PRICE_RULES = {
    SalePriceRule.THAT_DAY.value: _("That day's price"),
    SalePriceRule.LOWER.value: _("The lower of that day's price and the trade date's"),
}
PENALTY_BASES = {
    PenaltyBase.NOMINAL.value: _("The nominal"),
    PenaltyBase.FIRST_LEG.value: _("First-leg cash"),
    PenaltyBase.DUE.value: _("The rupiah value of what is due"),
}


class FacilityTerms(TableRow):
    facility = models.ForeignKey(
        Facility, models.PROTECT, verbose_name=_("facility"), related_name="terms"
    )
    date = models.DateField(_("in force from"), validators=[plausible_date])
    currency = models.CharField(
        _("currency"),
        max_length=3,
        choices=[(code, code) for code in CURRENCIES],
        default=IDR,
        help_text=_("In any currency but the rupiah, the bank states an amount to be covered."),
    )
    open_to = models.CharField(_("open to"), max_length=12, choices=OpenTo)
    security_kinds = models.JSONField(_("eligible securities"), default=list)
    life_left_days = models.PositiveSmallIntegerField(
        _("life left after maturity"),
        default=10,
        validators=[MaxValueValidator(260)],
        help_text=_("Business days."),
    )
    bill_life_left_days = models.PositiveSmallIntegerField(
        _("life left for bills"),
        default=10,
        validators=[MaxValueValidator(260)],
        help_text=_("Business days."),
    )
    value_lag_days = models.PositiveSmallIntegerField(
        _("business days from trade to value date"), default=0, validators=[MaxValueValidator(5)]
    )
    longest_tenor = models.CharField(
        _("longest tenor"), max_length=12, help_text=_("Such as 14D or 6M.")
    )
    other_calendar = models.CharField(
        _("calendar besides Jakarta's"),
        max_length=12,
        blank=True,
        choices=[(CalendarName.KUALA_LUMPUR.value, CalendarName.KUALA_LUMPUR.label)],
    )
    rate_basis = models.CharField(_("rate"), max_length=10, choices=RateBasis)
    margin = RateField(
        _("margin"),
        default=Decimal(0),
        validators=[Plausible("0", "10")],
        help_text=_("Percentage points over the policy rate: 100 basis points is 1."),
    )
    accrual = models.CharField(_("accrual"), max_length=16, choices=ACCRUALS)
    fee_base = models.CharField(_("fee base"), max_length=10, choices=FEE_BASES)
    year_days = models.PositiveSmallIntegerField(
        _("days in a year"), choices=[(360, "360"), (365, "365")]
    )
    sale_price_rule = models.CharField(_("sale price"), max_length=10, choices=SALE_PRICE_RULES)
    sale_includes_accrued = models.BooleanField(_("the sale includes accrued return"))
    penalty_base = models.CharField(_("penalty base"), max_length=10, choices=PENALTY_BASES)
    penalty_rate = RateField(
        _("penalty rate"), validators=[Plausible("0", "5")], help_text=_("Percent.")
    )
    penalty_minimum = MoneyField(_("least penalty"), validators=[within_amount_limit])
    penalty_maximum = MoneyField(
        _("greatest penalty"),
        null=True,
        blank=True,
        validators=[within_amount_limit],
        help_text=_("Leave empty for no cap."),
    )
    penalty_netted = models.BooleanField(_("the penalty is netted in the sale"))
    charges_price_fall = models.BooleanField(
        _("a failed second leg pays for a fall in price"), default=False
    )

    class Meta:
        ordering = ["facility", "-date"]
        verbose_name = _("facility terms")
        verbose_name_plural = _("facility terms")
        unique_together = [("facility", "date")]

    def __str__(self) -> str:
        return from_date(self.facility, self.date)

    @property
    def is_cross_currency(self) -> bool:
        return self.currency != IDR

    @property
    def tenor_limit(self) -> Tenor:
        return Tenor.parse(self.longest_tenor)

    def arithmetic(self) -> Terms:
        return TERMS_AS_JSON.validate_python(
            {field.name: getattr(self, field.name) for field in fields(Terms)}
        )

    def admits(self, bank: Bank) -> bool:
        return bank.accd if self.open_to == OpenTo.ACCD else bank.kind == BankKind(self.open_to)

    def problems(self) -> dict[str, str]:
        self.longest_tenor = str(read_tenor(self.longest_tenor))
        if not set(self.security_kinds) <= set(SecurityKind.values):
            return {"security_kinds": gettext("Choose from the kinds listed.")}
        if self.is_cross_currency and self.fee_base == FeeBase.NOMINAL:
            return {"fee_base": gettext("A fee in another currency cannot rest on the nominal.")}
        if self.penalty_maximum is not None and self.penalty_maximum < self.penalty_minimum:
            return {"penalty_maximum": gettext("It cannot be below the least penalty.")}
        return {}
