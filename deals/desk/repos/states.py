"""The state table: every way that a deal can move."""

from datetime import date
from typing import NamedTuple

from deals.models import Action, Deal, Ending, State


class Move(NamedTuple):
    source: State
    target: State
    ending: Ending | None = None
    early_ending: Ending | None = None


MOVES = {
    Action.FIRST_LEG: Move(State.PROPOSED, State.FIRST_LEG),
    Action.WITHDRAW: Move(State.PROPOSED, State.CANCELLED, Ending.WITHDRAWN),
    Action.FAIL_FIRST_LEG: Move(State.PROPOSED, State.CANCELLED, Ending.FIRST_LEG_FAILED),
    Action.SECOND_LEG: Move(State.FIRST_LEG, State.SETTLED, Ending.REPAID, Ending.REPAID_EARLY),
    Action.SELL_OUTRIGHT: Move(
        State.FIRST_LEG, State.CANCELLED, Ending.SOLD_OUTRIGHT, Ending.SOLD_EARLY
    ),
}

FAILURES = (Ending.FIRST_LEG_FAILED, Ending.SOLD_OUTRIGHT)
"""The endings that draw a penalty and a reprimand."""


def ending_of(action: Action, deal: Deal, *, on: date) -> Ending | None:
    move = MOVES.get(action)
    if move and move.early_ending and on < deal.maturity_date:
        return move.early_ending
    return move.ending if move else None


def allowed_actions(deal: Deal, *, on: date, due_date: date) -> list[Action]:
    """The moves out of the deal's state that the date permits."""
    timely = {
        Action.FIRST_LEG: on == due_date,
        Action.WITHDRAW: on == deal.trade_date,
        Action.FAIL_FIRST_LEG: on == due_date or on > deal.trade_date,
        Action.SECOND_LEG: on == due_date or on < deal.maturity_date,
        Action.SELL_OUTRIGHT: on == due_date or on < deal.maturity_date,
    }
    return [name for name, move in MOVES.items() if move.source == deal.state and timely[name]]
