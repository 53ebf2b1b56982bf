"""What the open deals call for, and when."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from deals.models import OPEN_STATES, Action, Approval, Deal, State, Tender
from deals.models.tenders import TenderState
from deals.queries.history import attach_lots
from deals.queries.table_changes import StoredChange, changes_since_the_close
from deals.queries.tenders import all_tenders
from deals.queries.waiting import waiting_requests
from deals.queries.workbench import Some
from deals.reference import lookups
from deals.reference.lookups import Calendars
from deals.reference.models import Bank, Facility, FacilityTerms


def open_deals() -> list[Deal]:
    deals = Deal.objects.filter(state__in=OPEN_STATES).order_by("maturity_date", "pk")
    return attach_lots(_with_parties(deals, Bank.objects.in_bulk()))


def _with_parties(selected: QuerySet[Deal], banks: dict[int, Bank]) -> list[Deal]:
    """Attach each deal's bank and facility. These are few, so they are read once and shared."""
    deals, facilities = list(selected), Facility.objects.in_bulk()
    for deal in deals:
        deal.bank, deal.facility = banks[deal.bank_id], facilities[deal.facility_id]
    return deals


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


def in_settling_order(legs: Sequence[Leg]) -> list[list[Leg]]:
    """Group one day's legs so that they need the least cash. A rollover's two make one group.

    First legs go first, then the rollovers that bring the most, and then the second legs.
    """
    repayments = {leg.deal.pk: leg for leg in legs if leg.action == Action.SECOND_LEG}
    groups = []
    for leg in (each for each in legs if each.action == Action.FIRST_LEG):
        earlier = repayments.pop(leg.deal.rolled_from_id or 0, None)
        groups.append([leg, earlier] if earlier else [leg])
    groups.sort(key=lambda group: (len(group), group[-1].amount - group[0].amount))
    return groups + [[leg] for leg in repayments.values()]


class Agenda:
    def __init__(self, *, on: date) -> None:
        self.on = on
        self.calendars = Calendars(since=on)

    @cached_property
    def banks(self) -> dict[int, Bank]:
        return Bank.objects.in_bulk()

    @cached_property
    def legs(self) -> list[Leg]:
        """List each open deal's next leg: soonest first, and first legs before second legs."""
        deals = Deal.objects.filter(state__in=OPEN_STATES).defer("terms", "figures")
        legs = [
            Leg(x, x.due_date(self.calendars, on=self.on)) for x in _with_parties(deals, self.banks)
        ]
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
    def terms(self) -> list[FacilityTerms]:
        return lookups.all_terms_in_force(on=self.on)

    @cached_property
    def approvals(self) -> list[Approval]:
        return list(waiting_requests().select_related("bank", "maker", "tender"))

    @cached_property
    def tenders(self) -> list[Tender]:
        """List the tenders that are still open."""
        return list(all_tenders().filter(date=self.on, state=TenderState.OPEN))

    @cached_property
    def changes(self) -> Some[StoredChange]:
        """List the open day's changes to the tables, the users and the settings."""
        return changes_since_the_close()
