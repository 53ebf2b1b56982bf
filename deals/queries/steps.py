"""Which events and entries have been reversed, and which have not."""

from collections.abc import Iterable

from django.db.models import QuerySet

from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Deal, Event
from deals.models.states import ENDING_ACTIONS


def reversed_by(events: Iterable[Event]) -> dict[int, Event]:
    return {number: event for event in events for number in event.takes_back}


def unreversed(events: Iterable[Event]) -> list[Event]:
    events = list(events)
    reversals = reversed_by(events)
    return [event for event in events if event.pk not in reversals]


def unreversed_steps(deal: Deal, *actions: Action) -> list[Event]:
    events = Event.objects.filter(deal=deal.pk) if deal.pk else ()
    return [x for x in unreversed(events) if x.action in actions]


def ending_step(deal: Deal) -> Event:
    return unreversed_steps(deal, *ENDING_ACTIONS)[-1]


def unreversed_entries(*events: Event) -> QuerySet[Entry]:
    """Return these events' unreversed entries, latest first, which is the order to reverse them.

    Say an event collected Rp10 million of arrears, and a correction reversed that and collected Rp4
    million again. The entry for Rp4 million is then returned as one of the event's own.
    """
    found = Entry.objects.filter(event_number__in=[event.pk for event in events])
    entries = found.values_list("pk", "kind", "reverses", "reversal__event_number")
    # Asked for `reverses=None`, SQLite would walk that column's index, and so nearly every entry.
    own = [(pk, kind, undone_in) for pk, kind, reverses, undone_in in entries if not reverses]
    ids = [pk for pk, _kind, _undone_in in own]
    repaid_in = {event for _pk, kind, event in own if event and kind == EntryKind.COLLECTION}
    for correction in Event.objects.filter(pk__in=repaid_in):
        again = unreversed_entries(*correction.with_its_plan()).filter(kind=EntryKind.COLLECTION)
        ids += again.values_list("pk", flat=True)
    return Entry.objects.filter(pk__in=ids, reversal=None).select_related("bank").order_by("-pk")


def lineage(deal: Deal) -> list[int]:
    """List the ids of the deal and of each that it replaces through rebookings, latest first."""
    numbers = [deal.pk] if deal.pk else []
    if earlier := deal.replaces_id:
        # A replacement keeps its trade date or, from the opening book, its reference.
        alike = Deal.objects.filter(trade_date=deal.trade_date)
        if deal.opening_reference:
            alike = Deal.objects.filter(bank=deal.bank_id, opening_reference=deal.opening_reference)
        replaced = dict(alike.values_list("pk", "replaces"))
        while earlier:
            numbers.append(earlier)
            earlier = replaced.get(earlier)
    return numbers
