import datetime
from dataclasses import fields
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from calculations import Tenor, Terms
from calculations.money import IDR
from calculations.terms import Accrual, FeeBase, PenaltyBase, SalePriceRule
from deals.core import currencies, validators
from deals.core.clock import Hours
from deals.core.fields import MoneyField, RateField
from deals.reference.models.banks import Bank, BankKind
from deals.reference.models.base import TableRow, from_date
from deals.reference.models.currencies import JAKARTA, Currency, city_of
from deals.reference.models.securities import BILL_KINDS, SecurityKind

TERMS_AS_JSON = TypeAdapter(Terms)


class Facility(TableRow):
    code = models.SlugField(
        _("code"),
        max_length=20,
        unique=True,
        help_text=_("Used in addresses and files. It cannot be changed later."),
    )
    name = models.CharField(_("name"), max_length=60)
    rules_year = models.PositiveSmallIntegerField(
        _("year of its rules"),
        null=True,
        blank=True,
        validators=[
            MinValueValidator(validators.FIRST_DATE.year),
            MaxValueValidator(validators.LAST_DATE.year),
        ],
        help_text=_("Shown beside its name where a facility is chosen."),
    )
    closed_from = models.DateField(
        _("closed to new deals from"),
        null=True,
        blank=True,
        validators=[validators.plausible_date],
        help_text=_("Its open deals still settle, and can be corrected."),
    )

    class Meta:
        ordering = ["id"]
        verbose_name = _("facility")
        verbose_name_plural = _("facilities")

    def __str__(self) -> str:
        # The default facilities' names are in the catalogue; any other stays as typed.
        return gettext(self.name)

    @property
    def name_and_year(self) -> str:
        return f"{self} ({self.rules_year})" if self.rules_year else str(self)

    def is_closed(self, *, on: datetime.date) -> bool:
        return self.closed_from is not None and self.closed_from <= on

    def tidy(self) -> None:
        self.code = self.code.lower()


class OpenTo(models.TextChoices):
    SHARIA = "sharia", _("sharia banks and sharia units")
    CONVENTIONAL = "conventional", _("conventional banks")
    ACCD = "accd", _("appointed cross-currency dealer (ACCD) banks")


class RateBasis(models.TextChoices):
    POLICY = "policy", _("The policy rate plus a margin")
    ANNOUNCED = "announced", _("Announced for each tenor")


class MadeBy(models.TextChoices):
    REQUEST = "request", _("On request")
    TENDER = "tender", _("By tender")
    EITHER = "either", _("On request or by tender")


ACCRUALS = {
    Accrual.MARKET.value: _("Market: per unit, over the period's actual days"),
    Accrual.FIXED_HALF_YEAR.value: _("Fixed half-year: on the nominal, over 183 days"),
}
FEE_BASES = {FeeBase.NOMINAL.value: _("The nominal"), FeeBase.FIRST_LEG.value: _("First-leg cash")}
SALE_PRICE_RULES = {
    SalePriceRule.THAT_DAY.value: _("That day's price"),
    SalePriceRule.LOWER.value: _("The lower of that day's price and the trade date's"),
    SalePriceRule.FIRST_LEG.value: _("The first leg's price"),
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
    date = models.DateField(_("in force from"), validators=[validators.plausible_date])
    currency = models.CharField(
        _("currency"),
        max_length=3,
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
    own_bill_life_left_days = models.PositiveSmallIntegerField(
        _("life left for the central bank's bills"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(260)],
        help_text=_("Business days. Leave empty for the same as other bills."),
    )
    made_by = models.CharField(
        _("made"), max_length=10, choices=MadeBy, default=MadeBy.REQUEST, blank=True
    )
    opens_at = models.TimeField(_("opens at"), null=True, blank=True)
    closes_at = models.TimeField(_("closes at"), null=True, blank=True)
    second_legs_until = models.TimeField(_("second legs until"), null=True, blank=True)
    least_nominal = MoneyField(
        _("least nominal"),
        null=True,
        blank=True,
        validators=[validators.whole_units],
        help_text=_("Of a request or a bid. Leave empty for none."),
    )
    nominal_step = MoneyField(
        _("step of the nominal"), null=True, blank=True, validators=[validators.whole_units]
    )
    open_when_suspended = models.BooleanField(
        _("open to a bank that is suspended or in arrears"), default=False
    )
    can_be_withdrawn = models.BooleanField(_("a proposal can be withdrawn"), default=True)
    can_be_repaid_early = models.BooleanField(_("a bank can repay early"), default=True)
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
        help_text=_("New terms that leave it empty take their currency's."),
    )
    rate_basis = models.CharField(_("rate"), max_length=10, choices=RateBasis)
    margin = RateField(
        _("margin"),
        default=Decimal(0),
        validators=[validators.Plausible("0", "10")],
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
        _("penalty rate"), validators=[validators.Plausible("0", "5")], help_text=_("Percent.")
    )
    penalty_minimum = MoneyField(_("least penalty"), validators=[validators.within_amount_limit])
    penalty_maximum = MoneyField(
        _("greatest penalty"),
        null=True,
        blank=True,
        validators=[validators.within_amount_limit],
        help_text=_("Leave empty for no cap."),
    )
    penalty_netted = models.BooleanField(_("the penalty is netted in the sale"))
    charges_price_fall = models.BooleanField(
        _("a failed second leg pays for a fall in price"), default=False
    )

    goes_ex_coupon = models.BooleanField(
        _("accrued is negative on the day before a coupon"), default=False
    )
    redeems_own_bills = models.BooleanField(
        _("the central bank's bills are redeemed early, not sold"), default=False
    )
    charges_next_day = models.BooleanField(
        _("charges are debited as the next business day opens"), default=False
    )
    suspension_lag_days = models.PositiveSmallIntegerField(
        _("business days from a failure to its suspension"),
        default=1,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(10)],
    )
    first_legs_fail_as_one = models.BooleanField(
        _("one day's failed first legs count as one"), default=False
    )
    second_legs_fail_as_one = models.BooleanField(
        _("one day's failed second legs count as one"), default=False
    )
    reprimand_copied_to = models.CharField(
        _("a reprimand is copied to"), max_length=100, blank=True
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

    @property
    def hours(self) -> Hours:
        return Hours(self.opens_at, self.closes_at)

    def arithmetic(self) -> Terms:
        return TERMS_AS_JSON.validate_python(
            {field.name: getattr(self, field.name) for field in fields(Terms)}
        )

    def is_made(self, way: MadeBy, *, on: datetime.date) -> bool:
        return self.made_by in (way, MadeBy.EITHER) and not self.facility.is_closed(on=on)

    def life_left(self, kind: str) -> int:
        if kind == SecurityKind.BI_BILL and self.own_bill_life_left_days is not None:
            return self.own_bill_life_left_days
        return self.bill_life_left_days if kind in BILL_KINDS else self.life_left_days

    def tidy(self) -> None:
        if self.is_cross_currency and not (self.pk or self.other_calendar):
            self.other_calendar = self._own_calendar
        self.made_by = self.made_by or MadeBy.REQUEST
        if self.suspension_lag_days is None:
            self.suspension_lag_days = 1

    def admits(self, bank: Bank) -> bool:
        if self.open_to != OpenTo.ACCD:
            return bank.kind == BankKind(self.open_to)
        appointed = bank.appointments
        return self.currency in appointed if self.is_cross_currency else bool(appointed)

    def problems(self) -> dict[str, str]:
        self.longest_tenor = str(validators.read_tenor(self.longest_tenor))
        if not set(self.security_kinds) <= set(SecurityKind.values):
            return {"security_kinds": gettext("Choose from the kinds listed.")}
        if self.is_cross_currency and self.fee_base == FeeBase.NOMINAL:
            return {"fee_base": gettext("A fee in another currency cannot rest on the nominal.")}
        if self.is_cross_currency and self.made_by != MadeBy.REQUEST:
            return {"made_by": gettext("A tender is in rupiah.")}
        if not self.hours.is_in_order:
            return {"closes_at": gettext("It must close after it opens.")}
        if self.penalty_maximum is not None and self.penalty_maximum < self.penalty_minimum:
            return {"penalty_maximum": gettext("It cannot be below the least penalty.")}
        if self.other_calendar and self._own_calendar not in ("", self.other_calendar):
            message = gettext("%(currency)s settles in %(city)s.")
            about = {"currency": self.currency, "city": city_of(self._own_calendar)}
            return {"other_calendar": message % about}
        return currencies.problem_with("currency", self.currency)

    @property
    def _own_calendar(self) -> str:
        own = Currency.objects.filter(code=self.currency).exclude(calendar=JAKARTA).first()
        return own.calendar if own else ""
