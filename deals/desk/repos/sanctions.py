"""Reprimands and suspensions."""

from django.utils.translation import gettext as _

from calculations.sanctions import suspension_days
from deals.core import formats
from deals.desk.drafting.plans import Plan
from deals.models import Deal, Reprimand, Suspension
from deals.queries.sanctions import failures_counted
from deals.reference.models import DeskSettings


def warning(plan: Plan) -> str:
    """What one more failure today would draw."""
    suspension = _suspension_drawn(plan)
    if not suspension:
        return _("This failure draws a written reprimand.")
    return _("This failure draws a reprimand and suspends the bank from %(first)s to %(last)s.") % {
        "first": formats.day(suspension.first_date),
        "last": formats.day(suspension.last_date),
    }


def punish(plan: Plan, deal: Deal) -> None:
    if suspension := _suspension_drawn(plan):
        suspension.save()
    Reprimand.objects.create(bank=plan.bank, deal=deal, date=plan.on)


def _suspension_drawn(plan: Plan) -> Suspension | None:
    if plan.bank.suspensions.filter(date=plan.on).exists():
        return None  # All of one day's failures belong to one suspension.
    if failures_counted(plan.bank, plan.on) + 1 < DeskSettings.load().failures_to_suspend:
        return None
    days = suspension_days(plan.on, plan.calendars.jakarta)
    return Suspension(bank=plan.bank, date=plan.on, first_date=days[0], last_date=days[-1])
