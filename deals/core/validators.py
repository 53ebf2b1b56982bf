"""Limits on what people and files may enter."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.deconstruct import deconstructible
from django.utils.translation import gettext as _

from calculations import Tenor
from calculations.money import MAX_AMOUNT, SEN, UNIT
from deals.core import formats

FIRST_DATE = date(1990, 1, 1)
LAST_DATE = date(2099, 12, 31)
MAX_NOTE_LENGTH = 2000


@deconstructible
@dataclass(unsafe_hash=True)
class Plausible:
    low: str
    high: str
    or_zero: bool = False

    def __call__(self, value: Decimal) -> None:
        low, high = Decimal(self.low), Decimal(self.high)
        if low <= value <= high or (self.or_zero and not value):
            return
        if self.or_zero:
            message = _("%(value)s is not plausible. Enter 0, or from %(low)s to %(high)s.")
        else:
            message = _("%(value)s is not plausible. Enter from %(low)s to %(high)s.")
        numbers = {"value": value, "low": low, "high": high}
        shown = {name: formats.number(number) for name, number in numbers.items()}
        raise ValidationError(message % shown, "implausible")


def plausible_date(value: date) -> None:
    if not FIRST_DATE <= value <= LAST_DATE:
        message = _("Enter a date from %(first)s to %(last)s.")
        raise ValidationError(message % {"first": FIRST_DATE.year, "last": LAST_DATE.year}, "date")


def within_amount_limit(value: Decimal) -> None:
    if value < 0:
        raise ValidationError(_("An amount cannot be negative."), "negative")
    if value > MAX_AMOUNT:
        message = _("The limit for one amount is %(limit)s (1,000 trillion).")
        raise ValidationError(message % {"limit": formats.number(MAX_AMOUNT)}, "too_large")


def positive_amount(value: Decimal) -> None:
    if value <= 0:
        raise ValidationError(_("Enter an amount above zero."), "not_positive")
    within_amount_limit(value)
    if value % SEN:
        raise ValidationError(_("An amount has at most two decimals."), "too_fine")


def signed_amount(value: Decimal) -> None:
    if not value:
        raise ValidationError(_("Enter an amount other than zero."), "zero")
    positive_amount(value.copy_abs())


def whole_units(value: Decimal) -> None:
    positive_amount(value)
    if value % UNIT:
        message = _("A nominal is a whole number of %(unit)s units.")
        raise ValidationError(message % {"unit": formats.nominal(UNIT)}, "not_whole_units")


def read_tenor(text: str) -> Tenor:
    try:
        return Tenor.parse(text)
    except ValueError:
        message = _("Enter a tenor in days or months, such as 7D or 1M.")
        raise ValidationError(message, "tenor") from None


def storable_text(value: str) -> None:
    if len(value) > MAX_NOTE_LENGTH:
        message = _("The limit for a text is %(limit)s characters.")
        raise ValidationError(message % {"limit": formats.number(MAX_NOTE_LENGTH)}, "too_long")
    if re.search("[\x00\ud800-\udfff]", value):
        raise ValidationError(_("The text holds a null or broken character."), "bad_character")
