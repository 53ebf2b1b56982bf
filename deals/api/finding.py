"""What a path names, or 404."""

from typing import TypeVar

from django.db.models import Model, QuerySet
from django.http import Http404
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.models import Approval, Deal, Event, Tender
from deals.models.reconciliations import Reconciliation
from deals.queries.reconciling.results import find_result
from deals.reference import lookups
from deals.reference.models import Bank

Row = TypeVar("Row", bound=Model)

APPROVALS = Approval.objects.select_related("bank", "maker", "decided_by")
EVENTS = Event.objects.select_related("bank", "actor", "approver")


def find_bank(code: str) -> Bank:
    try:
        return lookups.bank_by_code(code)
    except Refusal as refusal:
        raise Http404(refusal.message) from None


def find_deal(number: int) -> Deal:
    deals = Deal.objects.select_related("bank", "facility")
    return _find(deals, number, _("There is no deal %(number)s."))


def find_approval(number: int) -> Approval:
    return _find(APPROVALS, number, _("There is no request %(number)s."))


def find_event(number: int) -> Event:
    return _find(EVENTS, number, _("There is no event %(number)s."))


def find_tender(number: int) -> Tender:
    tenders = Tender.objects.select_related("facility", "ended_by")
    return _find(tenders, number, _("There is no tender %(number)s."))


def find_reconciliation(number: int) -> Reconciliation:
    try:
        return find_result(number)
    except Refusal as refusal:
        raise Http404(refusal.message) from None


def _find(rows: QuerySet[Row], number: int, message: str) -> Row:
    if row := rows.filter(pk=number).first():
        return row
    raise Http404(message % {"number": number})
