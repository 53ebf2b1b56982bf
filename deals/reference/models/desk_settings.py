from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from deals.core.fields import MoneyField, RateField
from deals.core.validators import Plausible, within_amount_limit
from deals.reference.models.base import TableRow

ONLY_ID = 1


class DeskSettings(TableRow):
    name = models.CharField(
        _("desk's name"),
        max_length=100,
        default="Repodesk",
        help_text=_("Heads every confirmation and statement."),
    )
    approval_threshold = MoneyField(
        _("approval threshold"),
        default=Decimal(100_000_000_000),
        validators=[within_amount_limit],
        help_text=_(
            "An action waits for a supervisor once its maker's day with the bank is worth this "
            "many rupiah. 0 means every action."
        ),
    )
    failures_to_suspend = models.PositiveSmallIntegerField(
        _("failures that suspend a bank"),
        default=3,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
        help_text=_("Counted over six months and all facilities."),
    )
    custody = models.BooleanField(
        _("custody"),
        default=True,
        help_text=_(
            "The desk also pays coupons and redemptions on what the banks hold outside a repo."
        ),
    )
    largest_move = RateField(
        _("largest move without a warning"),
        default=Decimal(3),
        validators=[Plausible("0.1", "100")],
        help_text=_("Points of a price or a haircut, and percent of an exchange rate."),
    )
    largest_rate_move = RateField(
        _("largest move of a rate without a warning"),
        default=Decimal(1),
        validators=[Plausible("0.1", "100")],
        help_text=_("Points of a policy rate, a facility's rate or a bid."),
    )
    requires_totp = models.BooleanField(
        _("everyone must use an authenticator app"),
        default=False,
        help_text=_("Whoever has none sets one up before going on."),
    )
    is_sample = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("desk settings")
        verbose_name_plural = _("desk settings")
        constraints = [models.CheckConstraint(condition=models.Q(id=ONLY_ID), name="one_desk")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def load(cls) -> "DeskSettings":
        return DeskSettings.objects.first() or cls(pk=ONLY_ID)
