"""Where unsent.js hands in a form that only the server can draw again, as one with more rows."""

from django.http import HttpResponse, QueryDict
from django.views.decorators.http import require_POST

from deals.web import unsent
from deals.web.request import DeskRequest

LONGEST_ADDRESS = 2000


@require_POST
def keep(request: DeskRequest) -> HttpResponse:
    values = QueryDict(request.POST.get("values", ""))
    address = "/" + request.POST.get("address", "")[:LONGEST_ADDRESS].lstrip("/\t\r\n")
    unsent.keep(request, address, dict(values.lists()), is_whole=True)
    return HttpResponse(status=204)
