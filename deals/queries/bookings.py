"""A booking is an event with what it did to the bank's cash."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from calculations.money import IDR, ZERO
from deals.core import formats
from deals.core.records import grouped, summed
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Action, Event
from deals.models.actions import CORRECTIONS, is_payment
from deals.models.inputs import PaymentInputs
from deals.queries.wording import facts_of

_CAN_BE_LATE = (Action.DEPOSIT, Action.WITHDRAWAL, Action.RESALE, Action.AMEND)


@dataclass(frozen=True)
class Booking:
    event: Event
    cash: dict[str, Decimal]
    """The cash is by currency, and in the bank's favour: into its giro, or off its arrears."""
    parts: list["Booking"] = field(default_factory=list)
    """A correction also made these bookings, which have no rows. `cash` counts theirs."""

    @property
    def caused(self) -> list[Event]:
        return [part.event for part in self.parts]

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
        for part in self.parts:
            if is_payment(part.event.action, part.event.typed_inputs):
                facts.append((str(part.event), _payment(part)))
            elif part.event.is_correction:
                facts += [(str(part.event), str(part.event.deal or "")), *part.facts]
        return facts


def _payment(part: Booking) -> str:
    figures = part.event.figures
    amount = figures.get("coupon") or figures.get("redemption") or part.cash.get(IDR, 0)
    return f"{part.event.inputs_as(PaymentInputs).series} {formats.money(Decimal(amount))}"


def corrections(events: QuerySet[Event]) -> list[Booking]:
    """List the corrections and reversals among these events.

    A correction's row also holds whatever else its plan booked, such as a replacement's first leg
    or a missed coupon, since the giro met only the net.
    """
    is_listed = Q(action__in=(*CORRECTIONS, Action.REVERSAL)) | Q(inputs__has_key="takes_back")
    is_listed |= Q(action__in=_CAN_BE_LATE, inputs__has_key="as_of", is_opening_holding=False)
    found = list(_with_names(events.filter(is_listed)))
    # A plan has one row: that of a correction, or else a reversal, and then that of its main act.
    mends = sorted(
        (x for x in found if x.is_mend),
        key=lambda x: (x.is_correction, x.action == Action.REVERSAL, x.worth is not None),
    )
    heads = {x.plan_id: x for x in mends}
    listed = with_cash([x for x in found if heads.get(x.plan_id, x) == x])
    by_plan = {row.event.plan_id: row for row in listed if row.event.plan_id in heads}
    of_the_plans = Event.objects.filter(date__in={x.date for x in mends}, plan_id__in=heads)
    whole = of_the_plans.select_related("deal").defer("working")
    caused = [x for x in whole if x != heads[x.plan_id]]
    for each in with_cash(caused):
        row = by_plan[each.event.plan_id]
        row.parts.append(each)
        for currency, amount in each.cash.items():
            row.cash[currency] = row.cash.get(currency, ZERO) + amount
    return listed


def bookings(event_numbers: list[int]) -> list[Booking]:
    return with_cash(list(_with_names(Event.objects.filter(pk__in=event_numbers).order_by("-pk"))))


def with_cash(events: list[Event]) -> list[Booking]:
    lines: Any = cash_lines(events).values_list("entry__event_number", "account__asset", "amount")
    cash = grouped((number, (currency, -amount)) for number, currency, amount in lines)
    return [Booking(event, dict(summed(cash[event.pk]))) for event in events]


def cash_lines(events: list[Event]) -> QuerySet[Line]:
    lines = Line.objects.filter(entry__event_number__in=[event.pk for event in events])
    lines = lines.filter(account__kind__in=(AccountKind.GIRO, AccountKind.ARREARS))
    return lines.select_related("entry__bank", "entry__reverses", "account")


def net_of(lines: Iterable[Line]) -> dict[tuple[AccountKind, str], Decimal]:
    """Sum lines by account and asset, with debits positive. Leave out those that cancel."""
    net = summed(((AccountKind(x.account.kind), x.account.asset), x.amount) for x in lines)
    return {key: amount for key, amount in net.items() if amount}


def _with_names(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.select_related("bank", "deal", "actor", "approver").defer("working")
