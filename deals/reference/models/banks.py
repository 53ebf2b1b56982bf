import re
from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from deals.core import currencies
from deals.core.fields import MoneyField
from deals.core.validators import storable_text, within_amount_limit
from deals.reference.models.base import TableRow

ACCD_CURRENCY = "MYR"
"""The column `accd`, and a standing instruction that names no currency, are for this one."""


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
        help_text=_(
            "Used for a foreign deal that states none. Ringgit's comes first, and each other "
            "currency's starts a line with its code, as in “CNY: account 12”."
        ),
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
        codes = "|".join([ACCD_CURRENCY, *self.other_currencies.split()])
        first, *named = re.split(rf"(?m)^({codes}):", self.ssi)
        texts = {ACCD_CURRENCY: first} | dict(zip(named[::2], named[1::2], strict=True))
        return {code: text.strip() for code, text in texts.items()}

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

    def problems(self) -> dict[str, str]:
        return currencies.problem_with("other_currencies", *self.other_currencies.split())
