from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from deals.core.fields import MoneyField
from deals.core.validators import storable_text, within_amount_limit
from deals.reference.models.base import TableRow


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
        _("ACCD"), default=False, help_text=_("An appointed cross-currency dealer.")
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

    class Meta:
        ordering = ["code"]
        verbose_name = _("bank")
        verbose_name_plural = _("banks")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("bank", args=[self.code])

    @property
    def blocking(self) -> Any:
        """Return the version in a blocked bank's history that says who blocked it, and why."""
        versions = self.history.order_by("history_id")
        last_free = versions.filter(blocked=False).last()
        return versions.filter(history_id__gt=last_free.history_id if last_free else 0).first()

    def tidy(self) -> None:
        self.code = self.code.strip().upper()
        self.name = " ".join(self.name.split())
