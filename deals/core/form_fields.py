"""Form fields that take values as people type them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations import notation
from calculations.money import IDR, is_currency
from deals.core import currencies, dates, formats, validators


class NumberField(forms.Field):
    """This field takes either decimal mark. If both readings are valid, it asks which is meant.

    With two `places` it holds an amount, which may end in a word, as in `5 miliar`. With more it
    holds a percentage or, if it has a `currency`, a rate in money. An amount with no `currency`
    is in the one chosen in its form's `asset` or `currency`, or else in rupiah. A typed sign that
    says otherwise is refused.
    """

    def __init__(self, *, places: int = 2, currency: str | None = None, **kwargs: Any) -> None:
        self.places, self.currency = places, currency
        self.is_amount = places <= 2
        kwargs.setdefault("widget", forms.TextInput())
        super().__init__(**kwargs)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        # A phone's number pad has no letters for an amount's word.
        return {"autocomplete": "off"} | ({} if self.is_amount else {"inputmode": "decimal"})

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        if self.is_amount and not self.currency:
            chosen = (form.data.get(form.add_prefix(name)) for name in ("asset", "currency"))
            self.currency = next((code for code in chosen if code and is_currency(code)), None)
        return super().get_bound_field(form, field_name)

    def prepare_value(self, value: Any) -> Any:
        return _unmistakable(value) if isinstance(value, Decimal) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return bool(self.to_python(data) != (None if initial in self.empty_values else initial))
        except ValidationError:
            return True

    def to_python(self, value: Any) -> Decimal | None:
        text = "" if value is None else str(self.prepare_value(value)).strip()
        if not text:
            return None
        written = notation.take_apart(text) or notation.take_apart(text, currencies.signs())
        if not written:
            message = _("Enter a number, such as 1,000,000.50 or 1.000.000,50.")
            example = _("An amount can end in a word, as in 250 million or 5bn.")
            raise ValidationError(f"{message} {example}" if self.is_amount else message)
        self._check_signs(written, text)
        fitting = [x for x in written.readings() if notation.decimal_places(x) <= self.places]
        if not fitting:
            message = _("Enter a number with at most %(places)s decimals.")
            raise ValidationError(message % {"places": self.places})
        # The field's limits may choose between two decimal marks, but never what a word means.
        valid = fitting if written.powers else [each for each in fitting if self._is_valid(each)]
        if len(valid) > 1:
            message = _("%(typed)s can be read in two ways. Type %(small)s or %(large)s.")
            small, large = sorted(valid, key=abs)[:2]
            in_full = _unmistakable(large) if written.powers else f"{large:f}"
            options = {"typed": text, "small": _unmistakable(small), "large": in_full}
            raise ValidationError(message % options, "ambiguous")
        return (valid or fitting)[0]

    def _check_signs(self, written: notation.Written, text: str) -> None:
        currency = self.currency or (IDR if self.is_amount else None)
        if written.exponent is not None:
            message = _("%(typed)s is shortened, and may have lost digits. Type it in full.")
        elif len(written.powers) > 1 and self.is_amount:
            message = _(
                "M can mean million or miliar. Type %(figure)s million or %(figure)s billion."
            )
        elif written.powers and not self.is_amount:
            message = _("%(typed)s is an amount, but this box takes a rate or a price.")
        elif written.currency and not currency:
            message = _("%(typed)s is money, but this box takes a percentage.")
        elif written.is_percent and currency:
            message = _("%(typed)s is a percentage, but this box takes %(unit)s.")
        elif written.currency not in (None, currency):
            message = _("%(typed)s is in another currency. This box takes %(unit)s.")
        else:
            return
        unit = currencies.name_of(currency or "")
        about = {"typed": text, "figure": written.figure, "unit": unit}
        raise ValidationError(message % about, "sign")

    def _is_valid(self, number: Decimal) -> bool:
        try:
            self.run_validators(number)
        except ValidationError:
            return False
        return True


def _unmistakable(number: Decimal) -> str:
    """Write a number in the reader's notation, so that it can be read in only one way."""
    text = formats.number(number)
    if len(notation.readings(text)) == 1:
        return text
    return f"{number:.0f}" if number == number.to_integral_value() else f"{text}0"


class TenorField(forms.CharField):
    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        return str(validators.read_tenor(text)) if text else ""


class DayInput(forms.TextInput):
    """A browser's own date box ignores the page's language, so days are typed as text."""

    def __init__(self) -> None:
        hint = gettext_lazy("Choose from a calendar")
        super().__init__({"data-day": hint, "autocomplete": "off"})

    def format_value(self, value: Any) -> str | None:
        day = _plain_day(value) if isinstance(value, str) else value
        return formats.day(day) if isinstance(day, date) else super().format_value(value)


class DayField(forms.DateField):
    default_validators = [validators.plausible_date]
    default_error_messages = {
        "invalid": gettext_lazy("Enter a date, such as 21 Mar 2022 or 2022-03-21.")
    }

    def __init__(self, **kwargs: Any) -> None:
        kwargs["widget"] = DayInput()
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> date | None:
        try:
            return (isinstance(value, str) and _plain_day(value)) or super().to_python(value)
        except OverflowError:
            raise ValidationError(self.error_messages["invalid"], "invalid") from None


def _plain_day(text: str) -> date | None:
    found = set(dates.readings(text).values())
    return found.pop() if len(found) == 1 else None


class HourField(forms.TimeField):
    default_error_messages = {"invalid": gettext_lazy("Enter a time, such as 16:30.")}

    def __init__(self, **kwargs: Any) -> None:
        kwargs["widget"] = forms.TimeInput({"autocomplete": "off"}, format="%H:%M")
        super().__init__(input_formats=["%H:%M", "%H.%M"], **kwargs)


class NoteField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("widget", forms.Textarea({"rows": 2}))
        super().__init__(max_length=validators.MAX_NOTE_LENGTH, **kwargs)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")
