"""What has come of requests: those that wait, what each holds up, and what a form has booked."""

import hashlib
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from deals.core.formats import reference_of
from deals.core.refusal import Refusal
from deals.models import Approval, ApprovalStatus, Event, Receipt
from deals.models.approvals import Preview
from deals.models.inputs import ProposalInputs, ReversalInputs, SettlementInputs
from deals.staff.models import User

_PRICE_COLUMNS = {
    "reference.price": ("security_id", "price"),
    "reference.fxrate": ("currency", "selling_rate"),
}


class Waiting(NamedTuple):
    request: Approval
    value: Decimal


def waiting_requests() -> QuerySet[Approval]:
    return Approval.objects.filter(status=ApprovalStatus.WAITING).order_by("pk")


def waiting_prices(requests: Iterable[Approval], *, on: date) -> dict[int | str, Waiting]:
    """Find a day's prices and exchange rates in these requests, by security's id or by currency."""
    found: dict[int | str, Waiting] = {}
    for request in requests:
        for change in request.instruction.get("changes", ()) if request.is_table_change else ():
            row = change["after"]
            if change["table"] in _PRICE_COLUMNS and row and row["date"] == on.isoformat():
                key, value = (row[name] for name in _PRICE_COLUMNS[change["table"]])
                found[int(key) if str(key).isdecimal() else key] = Waiting(request, Decimal(value))
    return found


def subjects_of(preview: Preview) -> set[str]:
    subjects = set()
    for act in preview.acts:
        if act.deal:
            subjects.add(reference_of(act.deal))
        match act.typed_inputs:
            case ProposalInputs(rolls_over=int(earlier)):
                subjects.add(reference_of(earlier))
            case ReversalInputs(reverses=entry) if entry:
                subjects.add(entry)
            case SettlementInputs():
                subjects.add(preview.bank or "")
    return subjects


def by_subject(requests: Iterable[Approval]) -> dict[str, Approval]:
    return {subject: each for each in requests for subject in subjects_of(each.seen)}


def held_up(subject: object, *, by: Approval) -> Refusal:
    message = _("%(deal)s has request %(request)s waiting. Have it decided or take it back first.")
    return Refusal("approval_waiting", message, deal=subject, request=by)


HALF = 32


def receipt_key(form_key: str, content: object) -> str:
    return _hashed(form_key) + _hashed(str(content))


def result_of_form(user: User, form_key: str, *, but: str = "") -> Event | Approval | None:
    """Return what the form booked, or its request that waits. `but` is a receipt to pass over."""
    keys = [_hashed(form_key) + digit * HALF for digit in "0f"]
    receipts = Receipt.objects.filter(user=user, key__range=keys).exclude(key=but)
    for receipt in receipts.select_related("event", "approval__event").order_by("-pk"):
        request = receipt.approval
        if event := receipt.event or (request and request.event):
            return event
        if request and request.status == ApprovalStatus.WAITING:
            return request
    return None


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:HALF]
