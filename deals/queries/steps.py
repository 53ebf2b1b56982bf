"""Which of a deal's steps still stand, and the corrections that took the others back."""

from collections.abc import Iterable

from django.db.models import QuerySet

from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Deal, Event


def taken_back(events: Iterable[Event]) -> dict[int, Event]:
    """By the id of each event that was cancelled, the one that cancelled it."""
    return {number: event for event in events for number in event.takes_back}


def standing(events: Iterable[Event]) -> list[Event]:
    """Those that none of the others took back."""
    events = list(events)
    cancelled = taken_back(events)
    return [event for event in events if event.pk not in cancelled]


def standing_steps(deal: Deal, *actions: Action) -> list[Event]:
    """Oldest first."""
    return [x for x in standing(deal.events.all() if deal.pk else ()) if x.action in actions]


def ending_step(deal: Deal) -> Event:
    """Of a deal that has ended."""
    ends = (Action.SECOND_LEG, Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG, Action.WITHDRAW)
    return standing_steps(deal, *ends, Action.VOID, Action.REBOOK)[-1]


def standing_entries(*events: Event) -> QuerySet[Entry]:
    """Latest first, which is the order in which they can be taken back.

    Where a correction reversed one of their collections and collected part again, that counts too.
    """
    entries = Entry.objects.filter(event_number__in=[event.pk for event in events])
    # Asked for `reverses=None`, SQLite would walk that column's index, and so nearly every entry.
    ids = [pk for pk, reverses in entries.values_list("pk", "reverses") if not reverses]
    repaid = Entry.objects.filter(pk__in=ids, kind=EntryKind.COLLECTION, reversal__isnull=False)
    for correction in Event.objects.filter(pk__in=repaid.values("reversal__event_number")):
        again = standing_entries(*done_together(correction)).filter(kind=EntryKind.COLLECTION)
        ids += again.values_list("pk", flat=True)
    return Entry.objects.filter(pk__in=ids, reversal=None).select_related("bank").order_by("-pk")


def done_together(event: Event) -> QuerySet[Event]:
    """All the events of its request."""
    return Event.objects.filter(date=event.date, bank=event.bank_id or 0, at=event.at)
