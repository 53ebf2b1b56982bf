"""What a path names, or 404."""

from django.http import Http404
from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.models import Approval, Deal, Event, Tender
from deals.models.reconciliations import Reconciliation
from deals.queries.reconciling.results import find_result
from deals.reference import lookups
from deals.reference.models import Bank

DEALS = Deal.objects.select_related("bank", "facility").prefetch_related("collateral")
APPROVALS = Approval.objects.select_related("bank", "maker", "decided_by")
EVENTS = Event.objects.select_related("bank", "actor", "approver")


def find_bank(code: str) -> Bank:
    try:
        return lookups.bank_by_code(code)
    except Refusal as refusal:
        raise Http404(refusal.message) from None


def find_deal(number: int) -> Deal:
    if deal := Deal.objects.filter(pk=number).select_related("bank", "facility").first():
        return deal
    raise Http404(_("There is no deal %(number)s.") % {"number": number})


def find_approval(number: int) -> Approval:
    if approval := APPROVALS.filter(pk=number).first():
        return approval
    raise Http404(_("There is no request %(number)s.") % {"number": number})


def find_event(number: int) -> Event:
    if event := EVENTS.filter(pk=number).first():
        return event
    raise Http404(_("There is no event %(number)s.") % {"number": number})


def find_tender(number: int) -> Tender:
    if tender := Tender.objects.select_related("facility", "ended_by").filter(pk=number).first():
        return tender
    raise Http404(_("There is no tender %(number)s.") % {"number": number})


def find_reconciliation(number: int) -> Reconciliation:
    try:
        return find_result(number)
    except Refusal as refusal:
        raise Http404(refusal.message) from None
