"""Giving a form's fields what their user had typed, as their initial values."""

from typing import Any

from django.forms import BoundField


def refill(request: Any, *fields: BoundField) -> None:
    """A whole form leaves out only its unticked boxes. A part leaves the rest as the page opens."""
    if not (kept := getattr(request, "unsent", None)):
        return
    for bound in fields:
        if not bound.field.disabled and (kept.is_whole or bound.html_name in request.typed):
            widget = bound.field.widget
            if not widget.value_omitted_from_data(request.typed, {}, bound.html_name):
                value = widget.value_from_datadict(request.typed, {}, bound.html_name)
                bound.form.initial = {**bound.form.initial, bound.name: value}
