"""Reprimands, and the suspensions that follow from them."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _

from calculations.sanctions import LOOK_BACK, suspending_failures, suspension_days
from deals.core import formats
from deals.desk.drafting.plans import Plan, Sanctions
from deals.models import Deal, Reprimand, Suspension
from deals.queries.sanctions import answering_suspensions
from deals.reference.lookups import Calendars
from deals.reference.models import Bank, DeskSettings


def for_failure(plan: Plan, deal: Deal, *, on: date) -> Sanctions:
    """Warns of what it draws."""
    reprimand = Reprimand(bank=plan.bank, deal=deal, date=on)
    drawn: Sequence[Suspension] = ()
    undone: Sequence[Suspension] = ()
    # All of one day's failures belong to one suspension.
    if not answering_suspensions(plan.bank).filter(date=on).exists():
        drawn, undone = _recount(plan.bank, [on, *_failures(plan.bank, since=on)], since=on)
    if drawn:
        message = _(
            "This failure draws a reprimand and suspends the bank from %(first)s to %(last)s."
        )
        plan.warnings.append(message % period(drawn[0]))
    else:
        plan.warnings.append(_("This failure draws a written reprimand."))
    return Sanctions(drawn=[reprimand, *drawn], undone=undone)


def without(reprimand: Reprimand) -> Sanctions:
    """The bank's sanctions become what they would be had this failure never counted."""
    failures = _failures(reprimand.bank, since=reprimand.date)
    failures.remove(reprimand.date)
    drawn, undone = _recount(reprimand.bank, failures, since=reprimand.date)
    return Sanctions(drawn=drawn, lifted=[reprimand], undone=undone)


def period(suspension: Suspension) -> dict[str, str]:
    return {"first": formats.day(suspension.first_date), "last": formats.day(suspension.last_date)}


def _failures(bank: Bank, *, since: date) -> list[date]:
    """Those that can count on that day or later."""
    return list(bank.reprimands.filter(date__gte=since - LOOK_BACK).values_list("date", flat=True))


def _recount(
    bank: Bank, failures: list[date], *, since: date
) -> tuple[list[Suspension], list[Suspension]]:
    """From a day on: the suspensions that these failures newly draw, and those they do not."""
    recent = list(answering_suspensions(bank).filter(date__gte=since - LOOK_BACK))
    later = {each.date: each for each in recent if each.date >= since}
    due = list(
        suspending_failures(
            failures,
            since=since,
            last_suspended_on=next((each.date for each in recent if each.date < since), None),
            limit=DeskSettings.load().failures_to_suspend,
        )
    )
    drawn = [_suspension(bank, day) for day in due if day not in later]
    return drawn, [each for day, each in later.items() if day not in due]


def _suspension(bank: Bank, day: date) -> Suspension:
    days = suspension_days(day, Calendars(since=day).jakarta)
    return Suspension(bank=bank, date=day, first_date=days[0], last_date=days[-1])
