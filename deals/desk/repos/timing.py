"""When a deal may move, and the day that a move counts for."""

from datetime import date

from django.utils.translation import gettext as _

from deals.core import formats
from deals.models import Action, Deal, Event
from deals.models.actions import TRAITS, TRANSITIONS, When
from deals.models.inputs import UndoInputs
from deals.models.states import move_from
from deals.queries.steps import lineage
from deals.reference.lookups import Calendars


def allowed_actions(deal: Deal, *, on: date, due_date: date) -> list[Action]:
    holds = {
        When.ON_THE_TRADE_DATE: on == deal.trade_date,
        When.AFTER_THE_TRADE_DATE: on > deal.trade_date,
        When.BEFORE_MATURITY: on < deal.maturity_date,
        When.DUE: on == due_date,
    }
    timely = (x for x in TRANSITIONS if any(holds[when] for when in TRAITS[x].when))
    return [x for x in timely if move_from(deal.standing, x) and terms_allow(deal, x, on=on)]


def terms_allow(deal: Deal, action: Action, *, on: date) -> bool:
    if action == Action.SECOND_LEG and on < deal.maturity_date:
        return deal.agreed_terms.can_be_repaid_early
    return action != Action.WITHDRAW or deal.agreed_terms.can_be_withdrawn


def effective_date(deal: Deal, *, on: date, early: bool = False) -> date:
    """Return the day that the deal's next step counts for, if it is made on the day `on`.

    That is `on` itself, unless a correction has brought back a leg whose day has passed.
    Take a deal that is due on 24 June:

    - It is sold on the 24th, and that is undone on the 26th. Its next end counts for the 24th.
    - It is repaid early on the 20th, and that is undone on the 22nd. An early end on the 22nd
      counts for the 20th. Once the 22nd has closed, the deal simply runs on.
    """
    if on == deal.agreed_date and not early:
        return on
    undo = Event.objects.filter(deal__in=lineage(deal), action=Action.UNDO).last()
    if undo and undo.state == deal.state:
        first_day = undo.inputs_as(UndoInputs).undone_date
        if first_day < deal.agreed_date and early and undo.date == on:
            return first_day
        if first_day >= deal.agreed_date and undo.deal_id == deal.pk:
            # A first leg can be marked failed on a holiday, which is no day for it to count for.
            return day_due(deal, first_day, on=on)
    is_late = undo or deal.is_successor or deal.replaces_id or deal.opening_reference
    is_overdue = deal.agreed_date < on and (is_late or was_left_out(deal))
    return day_due(deal, deal.agreed_date, on=on) if is_overdue else on


def was_left_out(deal: Deal) -> bool:
    return bool(deal.pk) and deal.events.filter(action=Action.LEFT_OUT).exists()


def day_due(deal: Deal, agreed: date, *, on: date) -> date:
    """Return the business day on which a leg was due, if that has passed, or else `on`."""
    if agreed >= on:
        return on
    return min(on, deal.calendar(Calendars(since=agreed)).roll_forward(agreed))


def overdue_notes(deal: Deal, *, is_paid: bool, on: date) -> list[str]:
    if (due := day_due(deal, deal.maturity_date if is_paid else deal.value_date, on=on)) == on:
        return []
    if is_paid:
        message = _(
            "Its second leg was due on %(date)s. Settle it or sell the securities before the "
            "close. Either counts as of that day, at no extra fee."
        )
    else:
        message = _(
            "Its first leg was due on %(date)s, and is not paid by this. Settle it or mark it "
            "failed before the close. Either counts as of that day."
        )
    return [message % {"date": formats.day(due)}]
