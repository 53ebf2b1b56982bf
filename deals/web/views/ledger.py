"""The journal, one entry, and the trial balance."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from deals.desk.corrections.as_booked import is_replaceable, is_reversible
from deals.files.ledger_columns import JOURNAL, trial_balance_section
from deals.files.lists import journal_sheet, trial_balance_sheet
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Entry, Line
from deals.ledger.statements import trial_balance
from deals.models import Event
from deals.web.acts import ShownAct, shown_entry, shown_events
from deals.web.filters.records import JournalFilters
from deals.web.forms.actions import TrialBalanceForm
from deals.web.grid import Grid
from deals.web.listing import Listing, export, given, wants_sheet
from deals.web.request import DeskRequest


def journal(request: DeskRequest) -> HttpResponseBase:
    lines = Line.objects.select_related("entry__bank", "entry__reverses", "account").order_by(
        "-date", "-id"
    )
    filters = JournalFilters(request.GET, lines, today=business_date())
    listing = Listing(request, filters, JOURNAL)
    if listing.wants_sheet:
        return export(request, journal_sheet(listing.table.rows), "journal")
    return render(request, "ledger/journal.html", listing.context())


def entry_page(request: DeskRequest, code: str, number: int) -> HttpResponse:
    entries = Entry.objects.select_related("bank").prefetch_related("lines__account")
    entry = get_object_or_404(entries, bank__code=code, number=number)
    reversal = Entry.objects.filter(reverses=entry).first()
    acts = _shown([entry.event_number])
    context = {
        "entry": entry,
        "entries": [shown_entry(entry)],
        "event": acts[0].event if acts else None,
        "acts": acts,
        "arrears": _shown(_charged_to_arrears(entry)) if entry.kind == EntryKind.COLLECTION else [],
        "reversal": reversal,
        "is_reversible": is_reversible(entry) and not reversal,
        "is_replaceable": is_replaceable(entry) and not reversal,
    }
    return render(request, "ledger/entry.html", context)


def _shown(event_numbers: list[int | None]) -> list[ShownAct]:
    events = Event.objects.filter(pk__in=event_numbers)
    return shown_events(events.select_related("actor", "approver"))


def _charged_to_arrears(collection: Entry) -> list[int | None]:
    """List the events that ran up the arrears, since the bank last owed none."""
    own = collection.lines.get(account__kind=AccountKind.ARREARS)
    earlier = Line.objects.filter(account=own.account_id, pk__lt=own.pk).order_by("-pk")
    clear = earlier.filter(balance=0).values_list("pk", flat=True).first() or 0
    charged = earlier.filter(pk__gt=clear, amount__gt=0, entry__reversal=None)
    return list(charged.values_list("entry__event_number", flat=True))


def trial_balance_page(request: DeskRequest) -> HttpResponseBase:
    form = TrialBalanceForm(given(request, date=business_date(), series="current"))
    if not form.is_valid():
        return render(request, "ledger/trial_balance.html", {"form": form})
    day, bank, series = (form.cleaned_data[name] for name in ("date", "bank", "series"))
    assets = trial_balance(on=day, bank=bank, with_matured=series == "all")
    if wants_sheet(request):
        return export(request, trial_balance_sheet(assets), f"trial-balance-{day}")
    _title, columns, rows, _remark = trial_balance_section(assets, leads_to=day)
    context = {"form": form, "table": Grid(columns, rows), "tables_at_close": TablesAtClose(day)}
    return render(request, "ledger/trial_balance.html", context)
