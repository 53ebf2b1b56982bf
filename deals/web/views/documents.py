"""A deal's letters to its bank."""

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404

from deals.files.documents import confirmation_pdf, notice_pdf
from deals.files.downloads import download
from deals.models import Deal
from deals.web.request import DeskRequest


def confirmation(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    return download(f"{deal}-confirmation.pdf", [confirmation_pdf(deal)])


def notice(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    if not deal.has_notice:
        raise Http404
    return download(f"{deal}-notice.pdf", [notice_pdf(deal)])
