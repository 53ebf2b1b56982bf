"""Events, each with what it did to the bank's cash."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from calculations.money import ZERO
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Event
from deals.models.states import CORRECTIONS
from deals.queries.facts import facts_of


@dataclass(frozen=True)
class Booking:
    event: Event
    cash: dict[str, Decimal]
    """By currency, in the bank's favour: into its giro, or off its arrears."""

    @property
    def facts(self) -> list[tuple[str, str]]:
        return facts_of(self.event.inputs)


def corrections(events: QuerySet[Event]) -> list[Booking]:
    """Those among these events, with the coupons and adjustments that were taken back."""
    found = events.filter(Q(action__in=CORRECTIONS) | Q(inputs__has_key="takes_back"))
    return with_cash(found)


def with_cash(events: QuerySet[Event]) -> list[Booking]:
    listed = list(events.select_related("bank", "deal", "actor", "approver").defer("working"))
    cash: defaultdict[int, dict[str, Decimal]] = defaultdict(dict)
    for line in cash_lines(listed):
        of_event, currency = cash[line.entry.event_number or 0], line.account.asset
        of_event[currency] = of_event.get(currency, ZERO) - line.amount
    return [Booking(event, cash[event.pk]) for event in listed]


def cash_lines(events: list[Event]) -> QuerySet[Line]:
    """What these events booked to the giro and to arrears."""
    lines = Line.objects.filter(entry__event_number__in=[event.pk for event in events])
    lines = lines.filter(account__kind__in=(AccountKind.GIRO, AccountKind.ARREARS))
    return lines.select_related("entry__bank", "entry__reverses", "account")
