"""Which legs of open deals a change to the holidays would move."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from deals.core import formats
from deals.models import Deal
from deals.models.states import OPEN_STATES, State
from deals.reference.changes import RowChange
from deals.reference.lookups import Calendars, Closure
from deals.reference.models import Holiday


class MovedLeg(NamedTuple):
    deal: Deal
    leg: str
    was: date
    now: date

    @property
    def warning(self) -> str:
        first = _("This moves the first leg of %(deal)s from %(was)s to %(now)s.")
        second = _("This moves the second leg of %(deal)s from %(was)s to %(now)s.")
        values = {"deal": self.deal, "was": formats.day(self.was), "now": formats.day(self.now)}
        return (first if self.leg == "first leg" else second) % values


def legs_moved_by(changes: Sequence[RowChange], *, on: date) -> list[MovedLeg]:
    """List the legs that would settle on another day. The changes are not yet stored."""
    added, removed = _closures(x.after for x in changes), _closures(x.before for x in changes)
    if added == removed:
        return []
    before = Calendars(since=on)
    after = before.changed(added=added, removed=removed)
    moved = []
    for deal in Deal.objects.filter(state__in=OPEN_STATES).order_by("pk"):
        was, now = _settlement_dates(deal, before, on), _settlement_dates(deal, after, on)
        moved += [MovedLeg(deal, leg, was[leg], now[leg]) for leg in was if was[leg] != now[leg]]
    return moved


def _closures(rows: Iterable[object]) -> set[Closure]:
    return {(row.date, row.calendar) for row in rows if isinstance(row, Holiday)}


def _settlement_dates(deal: Deal, calendars: Calendars, on: date) -> dict[str, date]:
    first = {"first leg": deal.due_date(calendars, on=on)} if deal.state == State.PROPOSED else {}
    matures = max(deal.maturity_date, on)
    return first | {"second leg": deal.calendar(calendars).roll_forward(matures)}
