"""The banks, and one bank."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from deals.core.refusal import MissingRow
from deals.desk.corrections.as_booked import REVERSIBLE
from deals.files.columns import Section, sheet
from deals.files.ledger_columns import CORRECTED
from deals.files.lists import DEALS
from deals.ledger.days import business_date
from deals.models import OPEN_STATES, Approval, Event
from deals.models.actions import CORRECTIONS
from deals.queries.bookings import corrections
from deals.queries.deferred import deferred
from deals.queries.history import listed_deals
from deals.queries.payments.differences import known_differences_of
from deals.queries.positions import holdings, outstanding, positions
from deals.queries.sanctions import failures_counted
from deals.reference.models import Bank
from deals.web.grid import Grid
from deals.web.listing import export, wants_sheet
from deals.web.request import DeskRequest
from deals.web.tables.overviews import POSITIONS, position_columns
from deals.web.views.blocking import at_stake

RECENT = 8


def bank_list(request: DeskRequest) -> HttpResponseBase:
    rows = positions(list(Bank.objects.order_by("name")), on=business_date())
    if wants_sheet(request):
        return export(request, sheet(_("Banks"), position_columns(), rows), "banks")
    context = {"table": Grid.of(request, POSITIONS, rows), "first_bank": MissingRow("bank", {})}
    return render(request, "banks/list.html", context)


def bank_page(request: DeskRequest, code: str) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    today = business_date()
    (position,) = positions([bank], on=today)
    deals = listed_deals().filter(bank=bank)
    shown = [*deals.filter(state__in=OPEN_STATES), *deals.exclude(state__in=OPEN_STATES)[:RECENT]]
    transfers = bank.entries.filter(kind__in=REVERSIBLE).select_related("reversal")
    # Every correction was a request, and those are far fewer than events.
    requests = Approval.objects.filter(bank=bank, action__in=CORRECTIONS).exclude(event=None)
    corrected = requests.order_by("-pk").values_list("event", flat=True)
    latest = corrections(Event.objects.filter(pk__in=list(corrected[:RECENT])))
    context = {
        "bank": bank,
        "position": position,
        "holdings": holdings(position.book, on=today),
        "table": Grid(DEALS, shown),
        "transfers": transfers.prefetch_related("lines__account").order_by("-date", "-id")[:RECENT],
        "reprimands": bank.reprimands.select_related("deal", "brought_in_by")[:RECENT],
        "corrections": Section(_("Latest corrections"), CORRECTED, latest[::-1]),
        "outstanding": outstanding(bank) if bank.limit is not None else None,
        "deferred": deferred(on=today, bank=bank),
        "wrong_payments": known_differences_of(bank, on=today),
        "failures": failures_counted(bank, today),
    }
    if bank.blocked:
        context |= at_stake(bank, on=today)
    return render(request, "banks/bank.html", context)
