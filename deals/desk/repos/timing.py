"""When a deal may move, and the day that a move counts for."""

from datetime import date

from django.db.models import QuerySet

from deals.core.prepared import first, prepared
from deals.models import Action, Deal, Event
from deals.models.states import TRANSITIONS, move_from
from deals.reference.lookups import Calendars


def allowed_actions(deal: Deal, *, on: date, due_date: date) -> list[Action]:
    """The transitions out of the deal's state that the date permits."""
    timely = {
        Action.FIRST_LEG: on == due_date,
        Action.WITHDRAW: on == deal.trade_date,
        Action.FAIL_FIRST_LEG: on == due_date or on > deal.trade_date,
        Action.SECOND_LEG: on == due_date or on < deal.maturity_date,
        Action.SELL_OUTRIGHT: on == due_date or on < deal.maturity_date,
    }
    possible = (x for x in TRANSITIONS if move_from(deal.standing, x))
    return [x for x in possible if timely[x] and terms_allow(deal, x, on=on)]


def terms_allow(deal: Deal, action: Action, *, on: date) -> bool:
    if action == Action.SECOND_LEG and on < deal.maturity_date:
        return deal.agreed_terms.can_be_repaid_early
    return action != Action.WITHDRAW or deal.agreed_terms.can_be_withdrawn


def effective_date(deal: Deal, *, on: date, early: bool = False) -> date:
    """Today, unless a correction has brought back a leg whose day has passed.

    An early end that is undone keeps its day only until the close. After that the deal runs on.
    """
    if on == deal.agreed_date and not early:
        return on
    undo = _last_undo(deal)
    if undo and undo.state == deal.state:
        first_day = date.fromisoformat(undo.inputs["undone_date"])
        if first_day < deal.agreed_date and early and undo.date == on:
            return first_day
        if first_day >= deal.agreed_date and undo.deal_id == deal.pk:
            return first_day
    return day_due(deal, deal.agreed_date, on=on) if undo or deal.replaces_id else on


def _last_undo(deal: Deal) -> Event | None:
    """Its own, or that of the deal which it replaces."""
    undo = first(_undos(deal.pk)) if deal.pk else None
    return undo or (_last_undo(deal.replaces) if deal.replaces else None)


@prepared
def _undos(deal_number: int) -> QuerySet[Event]:
    return Event.objects.filter(deal=deal_number, action=Action.UNDO).order_by("-pk")


def day_due(deal: Deal, agreed: date, *, on: date) -> date:
    """The day that a leg was due, if that has passed. Otherwise, today."""
    if agreed >= on:
        return on
    return min(on, deal.calendar(Calendars(since=agreed)).roll_forward(agreed))


def as_of(day: date, *, on: date) -> dict[str, str]:
    """An event's input, where it counts for another day than its own."""
    return {} if day == on else {"as_of": day.isoformat()}
