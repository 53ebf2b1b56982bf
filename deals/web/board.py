"""The three parts of Today: what needs me, the day so far, and what is coming."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from calculations.money import IDR, ZERO
from deals.desk.day.outlook import DayTotal, Movement, Outlook, ProjectedGiro
from deals.desk.day.readiness import Readiness, readiness
from deals.desk.machinery.approvals import may_decide
from deals.desk.repos.rollovers import RolloverCheck
from deals.ledger.chart import EntryKind
from deals.models import Deal
from deals.queries import workbench
from deals.queries.agenda import Agenda
from deals.queries.exposure import TotalExposure, exposures
from deals.queries.gaps import gaps
from deals.queries.hours import hours_of
from deals.queries.payments.differences import known_differences
from deals.queries.workbench import SHOWN, Some
from deals.staff.models import User
from deals.web import needs
from deals.web.needs import Need


class Coming(NamedTuple):
    movement: Movement
    can_roll_over: bool


class Board:
    def __init__(self, user: User, *, on: date, is_whole: bool) -> None:
        """A board that is not whole lists only the first few needs of each kind."""
        self.user, self.is_whole = user, is_whole
        self.agenda = Agenda(on=on)
        self.outlook = Outlook(self.agenda, until=self.agenda.next_business_day)
        self.due = readiness(self.agenda, maker=user, outlook=self.outlook)
        self.short = [row for row in self.due if row.short and not row.approval]
        self.to_decide = [x for x in self.agenda.approvals if may_decide(x, user)]

    @cached_property
    def unfunded_legs(self) -> Some[Need]:
        """List the legs that are short of funds, which lead the page."""
        return self._some(self.short, self._of_leg)

    @cached_property
    def other_needs(self) -> list[Some[Need]]:
        """List the rest by kind, worst first. What only waits for someone else comes last."""
        user, agenda = self.user, self.agenda
        of_request = partial(needs.of_request, user=user)
        # A request that holds up a leg due is shown once, as that leg.
        held_up = [row for row in self.due if row.approval]
        shown_as_legs = {row.approval for row in held_up}
        requests = [x for x in agenda.approvals if x not in shown_as_legs]
        # A tender whose allotment waits can take no bid, so it too is shown once, as that request.
        being_allotted = {x.tender_id for x in requests}
        tenders = [x for x in agenda.tenders if x.pk not in being_allotted]
        flags = workbench.flags(most=None if self.is_whole else SHOWN)
        missing = [needs.of_gap(gap, user) for gap in gaps(agenda)]
        return [
            self._some(list(known_differences().items()), lambda x: needs.of_wrong_payment(*x)),
            self._some(workbench.rejections(user), needs.of_rejection),
            self._some([x for x in held_up if x.approval in self.to_decide], self._of_leg),
            self._some([x for x in requests if x in self.to_decide], of_request),
            Some(missing, len(missing)),
            self._some([x for x in self.due if not (x.short or x.approval)], self._of_leg),
            self._some(tenders, partial(needs.of_tender, user=user)),
            Some([needs.of_flag(flag, user) for flag in flags.rows], flags.count),
            self._some([x for x in held_up if x.approval not in self.to_decide], self._of_leg),
            self._some([x for x in requests if x not in self.to_decide], of_request),
        ]

    @property
    def totals(self) -> list[tuple[str, str, Decimal]]:
        return totals_of(self.due)

    @cached_property
    def booked(self) -> Some[Any]:
        return workbench.booked(self.agenda.on)

    @cached_property
    def cash(self) -> list[tuple[str, Decimal, Decimal]]:
        return workbench.cash_moved(self.agenda.on) or [(IDR, ZERO, ZERO)]

    @cached_property
    def coming(self) -> Some[Coming]:
        """List the next business day's largest movements, and any leg to roll over today."""
        day, legs = self.outlook.until, self.agenda.upcoming
        rolled_over = {leg.deal.rolled_from_id for leg in legs}
        to_roll = {
            x.deal.pk: x
            for x in legs
            if x.deal.pk not in rolled_over and self._can_roll_over(x.deal)
        }
        movements = [x for x in self.outlook.movements if x.date == day]
        movements.sort(key=lambda x: (x.currency != IDR, -abs(x.amount)))
        movements += [Movement.of_leg(x) for x in to_roll.values() if x.due_date > day]
        rows = (
            Coming(x, x.kind == EntryKind.SECOND_LEG and x.deal_id in to_roll) for x in movements
        )
        return Some([x for n, x in enumerate(rows) if n < SHOWN or x.can_roll_over], len(movements))

    @property
    def coming_nets(self) -> list[DayTotal]:
        return self.outlook.nets(self.outlook.until)

    @cached_property
    def coming_short(self) -> Some[ProjectedGiro]:
        short = [x for x in self.outlook.short if x.date == self.outlook.until]
        return Some(short[:SHOWN], len(short))

    @cached_property
    def _rollover_check(self) -> RolloverCheck:
        return RolloverCheck(self.agenda)

    def _can_roll_over(self, deal: Deal) -> bool:
        return self.user.is_operator and self._rollover_check.can_follow(deal)

    def _of_leg(self, row: Readiness) -> Need:
        deal = row.leg.deal
        terms = next((x for x in self.agenda.terms if x.facility_id == deal.facility_id), None)
        hours = hours_of(row.leg.action, deal, terms)
        return needs.of_leg(row, self.user, can_roll_over=self._can_roll_over(deal), hours=hours)

    def _some(self, items: Sequence[Any], need_of: Callable[[Any], Need]) -> Some[Need]:
        return Some(list(map(need_of, items[: None if self.is_whole else SHOWN])), len(items))


def shortfall_needs(user: User, *, on: date) -> list[Need]:
    exposure = TotalExposure(exposures(on=on))
    return [needs.of_shortfall(exposure, user, on=on)] if exposure.short else []


def totals_of(due: list[Readiness]) -> list[tuple[str, str, Decimal]]:
    """Total the legs by their kind and currency."""
    sums: defaultdict[tuple[bool, str], Decimal] = defaultdict(Decimal)
    for row in due:
        sums[not row.is_first_leg, row.leg.deal.currency] += row.leg.amount
    names = (_("First legs, to pay"), _("Second legs, to collect"))
    return [(names[leg], currency, amount) for (leg, currency), amount in sorted(sums.items())]
