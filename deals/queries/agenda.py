"""What the open deals call for, and when."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet, prefetch_related_objects

from calculations import Pledge
from deals.models import OPEN_STATES, Action, Approval, Deal, State, Tender
from deals.queries.tenders import open_tenders
from deals.queries.waiting import waiting_requests
from deals.reference.lookups import Calendars


def open_deals() -> QuerySet[Deal]:
    deals = Deal.objects.filter(state__in=OPEN_STATES).select_related("bank", "facility")
    return deals.prefetch_related("collateral")


@dataclass(frozen=True)
class Leg:
    deal: Deal
    due_date: date

    @property
    def action(self) -> Action:
        return Action.FIRST_LEG if self.deal.state == State.PROPOSED else Action.SECOND_LEG

    @property
    def amount(self) -> Decimal:
        return self.deal.first_leg if self.action == Action.FIRST_LEG else self.deal.second_leg


@dataclass(frozen=True)
class CouponDue:
    deal: Deal
    pledge: Pledge
    coupon_date: date
    pay_date: date


class Agenda:
    def __init__(self, *, on: date) -> None:
        self.on = on
        self.calendars = Calendars(since=on)

    @cached_property
    def legs(self) -> list[Leg]:
        """Each open deal's next leg: soonest first, and first legs before second legs."""
        legs = [Leg(deal, deal.due_date(self.calendars, on=self.on)) for deal in open_deals()]
        return sorted(legs, key=lambda x: (x.due_date, x.action != Action.FIRST_LEG, x.deal.pk))

    @property
    def due(self) -> list[Leg]:
        return [leg for leg in self.legs if leg.due_date == self.on]

    @property
    def upcoming(self) -> list[Leg]:
        return [leg for leg in self.legs if leg.due_date > self.on]

    @property
    def next_leg(self) -> Leg | None:
        return next(iter(self.upcoming), None)

    @property
    def next_business_day(self) -> date:
        return self.calendars.jakarta.next_business_day(self.on)

    @cached_property
    def approvals(self) -> list[Approval]:
        return list(waiting_requests().select_related("bank", "maker", "deal"))

    @cached_property
    def tenders(self) -> list[Tender]:
        """Those still open."""
        return list(open_tenders(on=self.on))

    def coupons(self, *, until: date) -> list[CouponDue]:
        """On the securities under repo, after today and up to a business day."""
        running = [leg.deal for leg in self.legs if leg.deal.state == State.FIRST_LEG]
        prefetch_related_objects([lot for deal in running for lot in deal.lots], "security")
        return [
            CouponDue(deal, pledge, day, self.calendars.jakarta.roll_forward(day))
            for deal in running
            for pledge in deal.current_repo.pledges
            for day in pledge.security.coupon_dates(after=self.on, until=until)
        ]
