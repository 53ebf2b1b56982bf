"""Form fields that take values as people type them."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations import notation
from deals.core import dates, formats, validators


class NumberField(forms.Field):
    """This field takes either decimal mark. If both readings are valid, it asks which is meant."""

    def __init__(self, *, places: int = 2, **kwargs: Any) -> None:
        self.places = places
        kwargs.setdefault("widget", forms.TextInput())
        super().__init__(**kwargs)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"inputmode": "decimal", "autocomplete": "off"}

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
        readings = notation.readings(text)
        if not readings:
            raise ValidationError(_("Enter a number, such as 1,000,000.50 or 1.000.000,50."))
        fitting = [each for each in readings if notation.decimal_places(each) <= self.places]
        if not fitting:
            message = _("Enter a number with at most %(places)s decimals.")
            raise ValidationError(message % {"places": self.places})
        valid = [each for each in fitting if self._is_valid(each)]
        if len(valid) > 1:
            message = _("%(typed)s can be read in two ways. Type %(small)s or %(large)s.")
            small, large = sorted(valid, key=abs)
            options = {"typed": text, "small": _unmistakable(small), "large": f"{large:f}"}
            raise ValidationError(message % options, "ambiguous")
        return (valid or fitting)[0]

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
    """This is a text box, since a browser's own date box ignores the page's language."""

    def __init__(self) -> None:
        super().__init__(
            {"data-day": gettext_lazy("Choose from a calendar"), "autocomplete": "off"}
        )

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
    """Return the date that the text means, or None unless it has exactly one meaning."""
    found = set(dates.readings(text).values())
    return found.pop() if len(found) == 1 else None


class NoteField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("widget", forms.Textarea({"rows": 2}))
        super().__init__(max_length=validators.MAX_NOTE_LENGTH, **kwargs)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


def refill(field: forms.BoundField, typed: Mapping[str, Any]) -> None:
    """Show in a field what the user had typed into it before."""
    widget, files = field.field.widget, MultiValueDict[str, Any]()
    if typed and not widget.value_omitted_from_data(typed, files, field.html_name):
        vars(field)["initial"] = widget.value_from_datadict(typed, files, field.html_name)
