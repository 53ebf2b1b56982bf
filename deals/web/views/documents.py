"""The letters to a bank."""

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404

from deals.core.refusal import Refusal
from deals.files.documents import confirmation_pdf, correction_pdf, notice_pdf
from deals.files.downloads import download
from deals.models import Deal, Event
from deals.models.actions import CORRECTIONS
from deals.web.request import DeskRequest


def confirmation(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    return download(f"{deal}-confirmation.pdf", [confirmation_pdf(deal)])


def notice(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    try:
        return download(f"{deal}-notice.pdf", [notice_pdf(deal)])
    except Refusal:
        raise Http404 from None


def correction(request: DeskRequest, number: int) -> HttpResponseBase:
    event = get_object_or_404(Event, pk=number, action__in=CORRECTIONS)
    return download(f"correction-{number}-notice.pdf", [correction_pdf(event)])
