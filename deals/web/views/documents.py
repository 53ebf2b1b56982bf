"""A deal's letters to its bank."""

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404

from deals.files.documents import confirmation_pdf, notice_pdf
from deals.models import Deal
from deals.web.downloads import pdf_download
from deals.web.request import DeskRequest


def confirmation(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    return pdf_download(confirmation_pdf(deal), f"{deal}-confirmation")


def notice(request: DeskRequest, number: int) -> HttpResponseBase:
    deal = get_object_or_404(Deal, pk=number)
    if not deal.has_notice:
        raise Http404
    return pdf_download(notice_pdf(deal), f"{deal}-notice")
