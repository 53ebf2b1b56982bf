"""A rejection stays in its maker's sight until it is sent again or dismissed."""

import re
from collections.abc import Hashable
from typing import Any

from deals.desk.drafting.instructions import AnyInstruction
from deals.models import OpenRejection
from deals.reference.changes import cells_of
from deals.staff.models import User

AGAIN = "again"
_SUBJECTS = ("tender", "reconciliation", "entry", "number", "rolls_over", "deal")


def dismiss(number: int, *, by: User) -> None:
    OpenRejection.objects.filter(request=number, request__maker=by).delete()


def dismiss_named(text: str, *, by: User) -> None:
    """Dismiss the request that a form's address names under `AGAIN`, now that the form is sent."""
    if re.fullmatch("[0-9]{1,15}", text):
        dismiss(int(text), by=by)


def dismiss_those_redone(instruction: AnyInstruction, *, by: User) -> None:
    """Dismiss the user's rejected requests for the same action on the same thing."""
    alike = OpenRejection.objects.filter(request__maker=by, request__action=instruction.action)
    if rejected := list(alike.values_list("request", "request__instruction")):
        about = things_asked_about(instruction.stored())
        for number, stored in rejected:
            if about & things_asked_about(stored):
                dismiss(number, by=by)


def things_asked_about(stored: dict[str, Any]) -> set[Hashable]:
    """Name an instruction's rows or its subject. One with neither is known by all its figures."""
    if "changes" in stored:
        return {cell for change in stored["changes"] for cell in cells_of(change)}
    if "items" in stored:
        return {
            x.get("reference") or (x["bank"], x.get("asset"), x.get("kind"))
            for x in stored["items"]
        }
    if subject := next((name for name in _SUBJECTS if stored.get(name)), None):
        return {(subject, stored[subject], None if subject == "deal" else stored.get("bank"))}
    figures = (x for x in sorted(stored.items()) if x[0] not in ("note", "reason"))
    return {repr(list(figures))}
