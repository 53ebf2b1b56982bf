"""Which of a deal's steps still stand, and the corrections that took the others back."""

from collections.abc import Iterable

from django.db.models import QuerySet

from deals.ledger.models import Entry
from deals.models import Action, Deal, Event


def taken_back(events: Iterable[Event]) -> dict[int, Event]:
    """By the id of each event that was cancelled, the one that cancelled it."""
    return {number: event for event in events for number in event.takes_back}


def standing_steps(deal: Deal, *actions: Action) -> list[Event]:
    """Oldest first."""
    events = list(deal.events.all()) if deal.pk else []
    cancelled = taken_back(events)
    return [x for x in events if x.action in actions and x.pk not in cancelled]


def ending_step(deal: Deal) -> Event:
    """Of a deal that has ended."""
    ends = (Action.SECOND_LEG, Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG, Action.WITHDRAW)
    return standing_steps(deal, *ends, Action.VOID, Action.REBOOK)[-1]


def standing_entries(*events: Event) -> QuerySet[Entry]:
    """Latest first, which is the order in which they can be taken back."""
    entries = Entry.objects.filter(event_number__in=[event.pk for event in events])
    return entries.filter(reversal=None, reverses=None).select_related("bank").order_by("-pk")


def done_together(event: Event) -> QuerySet[Event]:
    """All the events of its request."""
    return Event.objects.filter(date=event.date, bank=event.bank_id or 0, at=event.at)
