"""What a failure or a sale leaves to be booked as the next business day opens."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.money import ZERO
from deals.models import Action, Deal, Event
from deals.queries.steps import standing
from deals.reference.lookups import Calendars
from deals.reference.models import Bank

_ENDS = (Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG)


@dataclass(frozen=True)
class Coming:
    deal: Deal
    penalty: Decimal
    price_fall_charge: Decimal
    coupons: dict[str, date]
    """By series: the bank's, although the securities are sold."""

    @property
    def charges(self) -> Decimal:
        return self.penalty + self.price_fall_charge


def charge_date(failure_date: date) -> date:
    return Calendars(since=failure_date).jakarta.next_business_day(failure_date)


def coming(*, on: date, bank: Bank | None = None) -> list[Coming]:
    """`on` is the business date. Its close books all of them, so no earlier day has any left."""
    events = Event.objects.filter(date=on, action__in=(*_ENDS, Action.UNDO)).defer("working")
    return [
        Coming(
            event.deal,
            Decimal(left.get("penalty", ZERO)),
            Decimal(left.get("price_fall_charge", ZERO)),
            {series: date.fromisoformat(day) for series, day in left.get("coupons", {}).items()},
        )
        for event in standing(events.select_related("deal__bank"))
        if event.deal and bank in (None, event.deal.bank) and (left := event.inputs.get("next_day"))
    ]
