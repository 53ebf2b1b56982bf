"""A booking is an event with what it did to the bank's cash."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core import formats
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Action, Event
from deals.models.actions import CORRECTIONS, TRAITS
from deals.models.inputs import PaymentInputs
from deals.queries.facts import facts_of

_CAN_BE_LATE = (Action.DEPOSIT, Action.WITHDRAWAL, Action.RESALE, Action.AMEND)


@dataclass(frozen=True)
class Booking:
    event: Event
    cash: dict[str, Decimal]
    """The cash is by currency, and in the bank's favour: into its giro, or off its arrears."""
    caused: list[Event] = field(default_factory=list)
    """A correction also made these events, which have no row of their own. `cash` counts theirs."""

    @property
    def title(self) -> str:
        """A first leg that lent nothing new is not called one."""
        deal = self.event.deal if self.event.action == Action.FIRST_LEG else None
        if deal and deal.is_successor:
            return _("Successor started")
        return _("Brought in") if deal and deal.brought_in_on else str(self.event)

    @property
    def facts(self) -> list[tuple[str, str]]:
        facts, deal = facts_of(self.event.typed_inputs), self.event.deal
        if deal and self.event.action == Action.REBOOK:
            facts.append((_("Replaced by"), str(deal.replacement)))
        return facts + [(str(x), _payment(x)) for x in self.caused if TRAITS[x.action].paid_on]


def _payment(event: Event) -> str:
    amount = event.figures.get("coupon") or event.figures.get("redemption") or 0
    return f"{event.inputs_as(PaymentInputs).series} {formats.money(Decimal(amount))}"


def corrections(events: QuerySet[Event]) -> list[Booking]:
    """List the corrections and reversals among these events.

    A correction's row also holds whatever else its plan booked, such as a replacement's first leg
    or a missed coupon, since the giro met only the net.
    """
    is_listed = Q(action__in=(*CORRECTIONS, Action.REVERSAL)) | Q(inputs__has_key="takes_back")
    is_listed |= Q(action__in=_CAN_BE_LATE, inputs__has_key="as_of", is_opening_holding=False)
    found = list(_with_names(events.filter(is_listed)))
    reversing = {x.plan_id for x in found if x.action == Action.REVERSAL and x.is_mend}
    # What replaces a reversed entry belongs in that reversal's row.
    listed = with_cash(
        [x for x in found if x.action not in _CAN_BE_LATE or x.plan_id not in reversing]
    )
    asked_for = sorted(
        (row for row in listed if row.event.is_mend), key=lambda row: row.event.is_correction
    )
    by_plan = {row.event.plan_id: row for row in asked_for}
    numbers, days = {row.event.pk for row in listed}, {row.event.date for row in asked_for}
    of_the_plans = Event.objects.filter(date__in=days, plan_id__in=by_plan).defer("working")
    caused = [x for x in of_the_plans if x.pk not in numbers]
    for each in with_cash(caused) if caused else ():
        row = by_plan[each.event.plan_id]
        row.caused.append(each.event)
        for currency, amount in each.cash.items():
            row.cash[currency] = row.cash.get(currency, ZERO) + amount
    return listed


def bookings(event_numbers: list[int]) -> list[Booking]:
    """List these events with their cash, latest first."""
    return with_cash(list(_with_names(Event.objects.filter(pk__in=event_numbers).order_by("-pk"))))


def with_cash(events: list[Event]) -> list[Booking]:
    cash: defaultdict[int, dict[str, Decimal]] = defaultdict(dict)
    lines: QuerySet[Any] = _cash_lines([event.pk for event in events])
    for number, currency, amount in lines.values_list(
        "entry__event_number", "account__asset", "amount"
    ):
        cash[number][currency] = cash[number].get(currency, ZERO) - amount
    return [Booking(event, cash[event.pk]) for event in events]


def cash_lines(events: list[Event]) -> QuerySet[Line]:
    """Select the lines that these events booked to the giro and to arrears."""
    lines = _cash_lines([event.pk for event in events])
    return lines.select_related("entry__bank", "entry__reverses", "account")


def net_of(lines: Iterable[Line]) -> dict[tuple[AccountKind, str], Decimal]:
    """Sum lines by account and asset, with debits positive. Leave out those that cancel."""
    net: defaultdict[tuple[AccountKind, str], Decimal] = defaultdict(Decimal)
    for line in lines:
        net[AccountKind(line.account.kind), line.account.asset] += line.amount
    return {key: amount for key, amount in net.items() if amount}


def _cash_lines(event_numbers: list[int]) -> QuerySet[Line]:
    lines = Line.objects.filter(entry__event_number__in=event_numbers)
    return lines.filter(account__kind__in=(AccountKind.GIRO, AccountKind.ARREARS))


def _with_names(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.select_related("bank", "deal", "actor", "approver").defer("working")
