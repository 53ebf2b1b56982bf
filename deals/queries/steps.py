"""Which events and entries have been reversed, and which have not."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Deal, Event
from deals.models.states import ENDING_ACTIONS


def reversed_by(events: Iterable[Event]) -> dict[int, Event]:
    """Map the id of each event that these reversed to the event that reversed it."""
    return {number: event for event in events for number in event.takes_back}


def unreversed(events: Iterable[Event]) -> list[Event]:
    """Keep the events that none of the others reversed."""
    events = list(events)
    reversals = reversed_by(events)
    return [event for event in events if event.pk not in reversals]


def unreversed_steps(deal: Deal, *actions: Action) -> list[Event]:
    """List the deal's unreversed events of these actions, oldest first."""
    events = Event.objects.filter(deal=deal.pk) if deal.pk else ()
    return [x for x in unreversed(events) if x.action in actions]


def ending_step(deal: Deal) -> Event:
    """Return the event that ended a deal which is no longer open."""
    return unreversed_steps(deal, *ENDING_ACTIONS)[-1]


def unreversed_entries(*events: Event) -> QuerySet[Entry]:
    """Return these events' unreversed entries, latest first, which is the order to reverse them.

    Say an event collected Rp10 million of arrears, and a correction reversed that and collected Rp4
    million again. The entry for Rp4 million is then returned as one of the event's own.
    """
    entries = list(_entries_of([event.pk for event in events])) if events else []
    # Asked for `reverses=None`, SQLite would walk that column's index, and so nearly every entry.
    own = [(pk, kind, undone_in) for pk, kind, reverses, undone_in in entries if not reverses]
    ids = [pk for pk, _kind, _undone_in in own]
    repaid_in = {event for _pk, kind, event in own if event and kind == EntryKind.COLLECTION}
    for correction in Event.objects.filter(pk__in=repaid_in) if repaid_in else ():
        again = unreversed_entries(*correction.with_its_plan()).filter(kind=EntryKind.COLLECTION)
        ids += again.values_list("pk", flat=True)
    return Entry.objects.filter(pk__in=ids, reversal=None).select_related("bank").order_by("-pk")


def _entries_of(event_ids: list[int]) -> QuerySet[Any, Any]:
    entries = Entry.objects.filter(event_number__in=event_ids)
    return entries.values_list("pk", "kind", "reverses", "reversal__event_number")
