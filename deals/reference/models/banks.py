import re
from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals.core import currencies
from deals.core.fields import MoneyField
from deals.core.validators import storable_text, within_amount_limit
from deals.reference.models.base import TableRow

ACCD_CURRENCY = "MYR"
"""The columns `accd` and `ssi` are for this one."""


class BankKind(models.TextChoices):
    CONVENTIONAL = "conventional", _("Conventional")
    SHARIA = "sharia", _("Sharia")


class Bank(TableRow):
    code = models.CharField(
        _("code"),
        max_length=16,
        unique=True,
        validators=[
            RegexValidator(r"\A[A-Z0-9][A-Z0-9_-]*\Z", _("Use letters, digits, - and _ only."))
        ],
        help_text=_("Used in addresses and files. It cannot be changed later."),
    )
    name = models.CharField(_("name"), max_length=140)
    kind = models.CharField(
        _("kind"),
        max_length=12,
        choices=BankKind,
        help_text=_("A conventional bank's sharia unit counts as a sharia bank of its own."),
    )
    accd = models.BooleanField(
        _("ACCD"), default=False, help_text=_("An appointed cross-currency dealer, for ringgit.")
    )
    other_currencies = models.CharField(
        _("also appointed for"),
        max_length=100,
        blank=True,
        help_text=_("The codes of other currencies, such as CNY."),
    )
    blocked = models.BooleanField(
        _("blocked"),
        default=False,
        help_text=_("It can make no new deal. Its open ones still settle."),
    )
    limit = MoneyField(
        _("limit"),
        null=True,
        blank=True,
        validators=[within_amount_limit],
        help_text=_(
            "The most that its open deals' first legs may add up to, in rupiah. Empty for none."
        ),
    )
    ssi = models.TextField(
        _("standing settlement instruction"),
        blank=True,
        validators=[storable_text],
        help_text=_("Used for a ringgit deal that states none."),
    )
    other_ssis = models.TextField(
        _("instructions in other currencies"),
        blank=True,
        validators=[storable_text],
        help_text=_("One line for each, such as “CNY: account 12”."),
    )

    class Meta:
        ordering = ["code"]
        verbose_name = _("bank")
        verbose_name_plural = _("banks")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("bank", args=[self.code])

    @property
    def appointments(self) -> list[str]:
        return [ACCD_CURRENCY] * self.accd + self.other_currencies.split()

    @property
    def standing_ssis(self) -> dict[str, str]:
        """Return the standing settlement instructions by currency, so that none serves another."""
        lines = (line.partition(":") for line in self.other_ssis.splitlines())
        others = {code: text.strip() for code, _colon, text in lines}
        return others | {ACCD_CURRENCY: "\n".join(self.ssi.splitlines())}

    @property
    def blocking(self) -> Any:
        """Return the version in a blocked bank's history that says who blocked it, and why."""
        versions = self.history.order_by("history_id")
        last_free = versions.filter(blocked=False).last()
        return versions.filter(history_id__gt=last_free.history_id if last_free else 0).first()

    def tidy(self) -> None:
        self.code = self.code.strip().upper()
        self.name = " ".join(self.name.split())
        others = set(re.findall(r"\w+", self.other_currencies.upper()))
        self.accd = self.accd or ACCD_CURRENCY in others
        self.other_currencies = " ".join(sorted(others - {ACCD_CURRENCY}))
        lines = (line.partition(":") for line in self.other_ssis.splitlines() if line.strip())
        self.other_ssis = "\n".join(
            f"{x.strip().upper()}: {text.strip()}" for x, _colon, text in lines
        )

    def problems(self) -> dict[str, str]:
        if IDR in self.other_currencies.split():
            return {"other_currencies": gettext("Name the currency that the rupiah buys.")}
        codes = [line.partition(":")[0] for line in self.other_ssis.splitlines()]
        if len(set(codes) & set(self.other_currencies.split())) < len(codes):
            message = gettext(
                "Give each one line, which starts with a code under “also appointed for”."
            )
            return {"other_ssis": message}
        return currencies.problem_with("other_currencies", *self.other_currencies.split())
