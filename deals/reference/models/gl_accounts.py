from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from deals.core import currencies
from deals.reference.models.banks import Bank
from deals.reference.models.base import TableRow
from deals.reference.models.facilities import Facility


class CashAccount(models.TextChoices):
    """These are the ledger's accounts that hold cash, and the accrual, which it never posts."""

    GIRO = "giro", _("Giro")
    RECEIVABLE = "receivable", _("Repo receivable")
    ACCRUED_FEE = "accrued-fee", _("Accrued fee")
    ARREARS = "arrears", _("Arrears")
    SECURITIES_BOUGHT = "securities-bought", _("Securities bought")
    EXCHANGE_POSITION = "exchange-position", _("Exchange position")
    FEE_INCOME = "fee-income", _("Fee income")
    PENALTY_INCOME = "penalty-income", _("Penalty income")
    SECURITIES_INCOME = "securities-income", _("Income on securities bought")
    COMPENSATION = "compensation", _("Compensation paid")
    WRITTEN_OFF = "written-off", _("Arrears written off")
    OUTSIDE = "outside", _("Outside world")


class GlAccount(TableRow):
    account = models.CharField(_("account"), max_length=20, choices=CashAccount)
    facility = models.ForeignKey(
        Facility,
        models.PROTECT,
        verbose_name=_("facility"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Leave it empty for every facility. A facility's row beats a currency's."),
    )
    currency = models.CharField(
        _("currency"),
        max_length=3,
        blank=True,
        help_text=_("Leave it empty for every currency."),
    )
    bank = models.ForeignKey(
        Bank,
        models.PROTECT,
        verbose_name=_("bank"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Leave it empty for every bank. A bank's row beats a facility's."),
    )
    code = models.CharField(_("code"), max_length=64, help_text=_("As in your general ledger."))
    name = models.CharField(_("name"), max_length=200, blank=True)

    class Meta:
        ordering = ["account", "code", "id"]
        verbose_name = _("account code")
        verbose_name_plural = _("account codes")
        constraints = [
            models.UniqueConstraint(
                "account",
                Coalesce("facility", 0, output_field=models.BigIntegerField()),
                "currency",
                Coalesce("bank", 0, output_field=models.BigIntegerField()),
                name="one_code_per_account",
                violation_error_message=_(
                    "That account already has a code for this facility, currency and bank."
                ),
            )
        ]

    def __str__(self) -> str:
        about = (self.get_account_display(), self.facility, self.currency, self.bank)
        return ", ".join(str(each) for each in about if each)

    def tidy(self) -> None:
        self.code, self.name = (" ".join(text.split()) for text in (self.code, self.name))

    def problems(self) -> dict[str, str]:
        return currencies.problem_with("currency", self.currency)
