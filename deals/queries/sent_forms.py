"""What came of a form that was sent. Its receipts' keys all begin with a hash of its own key."""

import hashlib

from deals.models import Approval, ApprovalStatus, Event, Receipt
from deals.staff.models import User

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
