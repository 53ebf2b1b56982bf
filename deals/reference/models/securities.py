import re
from decimal import Decimal

from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import calculations
from calculations.securities import COUPON_FREQUENCIES, canonical_series
from deals.core.fields import RateField
from deals.core.records import copied
from deals.core.validators import Plausible, plausible_date
from deals.reference.models.base import TableRow


class SecurityKind(models.TextChoices):
    BOND = "bond", _("Government bond")
    BILL = "bill", _("Government bill")
    SUKUK = "sukuk", _("Government sukuk")
    SUKUK_BILL = "sukuk-bill", _("Sukuk bill")
    BI_BILL = "bi-bill", _("Central bank bill")


BILL_KINDS = (SecurityKind.BILL, SecurityKind.SUKUK_BILL, SecurityKind.BI_BILL)
FLOATING_SERIES = re.compile("(?:VR|ST|SBR)[0-9]")
FLOATING = _("The series has a floating coupon, and the desk takes only fixed ones.")


class Security(TableRow):
    series = models.CharField(
        _("series"),
        max_length=24,
        unique=True,
        # Four characters or more, so that no series can be mistaken for a currency.
        validators=[RegexValidator(r"\A[A-Z0-9]{4,}\Z", _("Use four or more letters and digits."))],
        help_text=_("FR80 is saved as FR0080. It cannot be changed later."),
    )
    kind = models.CharField(_("kind"), max_length=10, choices=SecurityKind)
    coupon = RateField(
        _("coupon"),
        default=Decimal(0),
        validators=[Plausible("0.5", "30", or_zero=True)],
        help_text=_("Percent a year. 0 for a bill."),
    )
    coupons_per_year = models.PositiveSmallIntegerField(
        _("coupons a year"), default=2, choices=[(n, str(n)) for n in (0, *COUPON_FREQUENCIES)]
    )
    maturity_date = models.DateField(_("maturity date"), validators=[plausible_date])
    issue_date = models.DateField(
        _("issue date"), null=True, blank=True, validators=[plausible_date]
    )
    first_coupon_date = models.DateField(
        _("first coupon date"),
        null=True,
        blank=True,
        validators=[plausible_date],
        help_text=_("Only when the first period is longer than the others."),
    )
    issue_discount_rate = RateField(
        _("discount rate at issue"),
        null=True,
        blank=True,
        validators=[Plausible("0.25", "50")],
        help_text=_("Percent a year. Only for the central bank's bills, to redeem them early."),
    )
    isin = models.CharField(
        _("ISIN"),
        max_length=12,
        blank=True,
        validators=[
            RegexValidator(r"\A[A-Z]{2}[A-Z0-9]{9}[0-9]\Z", _("An ISIN looks like IDG000009507."))
        ],
    )

    class Meta:
        ordering = ["series"]
        verbose_name = _("security")
        verbose_name_plural = _("securities")

    def __str__(self) -> str:
        return self.series

    @property
    def is_bill(self) -> bool:
        return self.kind in BILL_KINDS

    @property
    def is_floating(self) -> bool:
        return bool(FLOATING_SERIES.match(self.series))

    def details(self) -> calculations.Security:
        return copied(calculations.Security, self)

    def tidy(self) -> None:
        self.series = canonical_series(self.series)
        self.isin = self.isin.strip().upper()
        if self.is_bill:
            self.coupons_per_year = 0

    def problems(self) -> dict[str, str]:
        if self.is_floating and not self.pk:
            return {"series": str(FLOATING)}
        if self.is_bill and (self.coupon or self.first_coupon_date):
            return {"coupon": gettext("A bill has no coupon.")}
        if not self.is_bill and not (self.coupon and self.coupons_per_year):
            return {"coupon": gettext("A bond or sukuk needs a coupon and its number a year.")}
        if self.issue_discount_rate is not None and self.kind != SecurityKind.BI_BILL:
            return {"issue_discount_rate": gettext("Only the central bank's bills have one.")}
        if self.issue_date and self.issue_date >= self.maturity_date:
            return {"issue_date": gettext("The issue date must be before the maturity date.")}
        try:
            self.details()
        except ValueError:
            message = gettext(
                "The first coupon must follow the issue date, and fall a whole number of "
                "periods before the maturity date."
            )
            return {"first_coupon_date": message}
        return {}
