"""Events, each with what it did to the bank's cash."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core.prepared import prepared
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Action, Event
from deals.models.actions import CORRECTIONS
from deals.queries.facts import facts_of


@dataclass(frozen=True)
class Booking:
    event: Event
    cash: dict[str, Decimal]
    """By currency, in the bank's favour: into its giro, or off its arrears."""

    @property
    def facts(self) -> list[tuple[str, str]]:
        facts, deal = facts_of(self.event.typed_inputs), self.event.deal
        if deal and self.event.action == Action.REBOOK:
            facts.append((_("Replaced by"), str(deal.replacement)))
        return facts


def corrections(events: QuerySet[Event]) -> list[Booking]:
    """Those among these events, with the coupons and adjustments that were taken back."""
    found = events.filter(Q(action__in=CORRECTIONS) | Q(inputs__has_key="takes_back"))
    listed = with_cash(list(_with_names(found)))
    for row in (each for each in listed if each.event.action == Action.REBOOK):
        # The giro met only the difference, so the replacement's cash belongs on the same row.
        unlisted = row.event.with_its_plan().exclude(pk__in=found)
        for _number, currency, amount in _cash(list(unlisted.values_list("pk", flat=True))):
            row.cash[currency] = row.cash.get(currency, ZERO) - amount
    return listed


def bookings(event_numbers: list[int]) -> list[Booking]:
    """Latest first."""
    return with_cash(_numbered(event_numbers))


def with_cash(events: list[Event]) -> list[Booking]:
    cash: defaultdict[int, dict[str, Decimal]] = defaultdict(dict)
    for number, currency, amount in _cash([event.pk for event in events]):
        cash[number][currency] = cash[number].get(currency, ZERO) - amount
    return [Booking(event, cash[event.pk]) for event in events]


def cash_lines(events: list[Event]) -> QuerySet[Line]:
    """What these events booked to the giro and to arrears."""
    lines = _cash_lines([event.pk for event in events])
    return lines.select_related("entry__bank", "entry__reverses", "account")


def _cash_lines(event_numbers: list[int]) -> QuerySet[Line]:
    lines = Line.objects.filter(entry__event_number__in=event_numbers)
    return lines.filter(account__kind__in=(AccountKind.GIRO, AccountKind.ARREARS))


@prepared
def _cash(event_numbers: list[int]) -> QuerySet[Any, Any]:
    return _cash_lines(event_numbers).values_list("entry__event_number", "account__asset", "amount")


@prepared
def _numbered(event_numbers: list[int]) -> QuerySet[Event]:
    return _with_names(Event.objects.filter(pk__in=event_numbers).order_by("-pk"))


def _with_names(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.select_related("bank", "deal", "actor", "approver").defer("working")
