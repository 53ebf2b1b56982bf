from django.http import HttpResponse
from django.shortcuts import redirect, render

from deals.files.ledger_columns import MOVEMENTS
from deals.files.lists import DEALS
from deals.ledger.days import business_date
from deals.models import Deal
from deals.queries.search import by_reference, deal_number, search
from deals.web.grid import Grid
from deals.web.request import DeskRequest
from deals.web.views.statements import usual_periods

LONGEST_SEARCH = 100


def search_page(request: DeskRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:LONGEST_SEARCH]
    found = search(text) if text else None
    deal = Deal.objects.filter(pk=deal_number(text) or 0).first()
    # Digits alone may be a bank's code as well as a deal's number.
    if deal and found and not found.banks:
        return redirect(deal)
    if found and not found.banks and (record := by_reference(text)):
        return redirect(record)
    deals = [*([deal] if deal else []), *(found.deals if found else [])]
    context = {
        "search_text": text,
        "found": found,
        "table": Grid(DEALS, list(dict.fromkeys(deals))),
        "lines": found and found.entries and Grid(MOVEMENTS, found.entries),
        "periods": usual_periods(business_date())[1:],
    }
    return render(request, "search.html", context)
