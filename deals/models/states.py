"""The state table: every way that a deal can move. The desk, the database and `verify` read it."""

from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _


class State(models.TextChoices):
    PROPOSED = "proposed", _("Proposed")
    FIRST_LEG = "first_leg", _("First leg settled")
    SETTLED = "settled", _("Settled")
    CANCELLED = "cancelled", _("Cancelled")


OPEN_STATES = (State.PROPOSED, State.FIRST_LEG)


class Ending(models.TextChoices):
    REPAID = "repaid", _("Repaid")
    REPAID_EARLY = "repaid_early", _("Repaid early")
    AMENDED = "amended", _("Amended")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    FIRST_LEG_FAILED = "first_leg_failed", _("First leg failed")
    SOLD_OUTRIGHT = "sold_outright", _("Sold outright")
    SOLD_EARLY = "sold_early", _("Sold outright early")
    VOIDED = "voided", _("Voided")


class Action(models.TextChoices):
    PROPOSE = "propose", _("Proposal")
    FIRST_LEG = "first-leg", _("First leg")
    SECOND_LEG = "second-leg", _("Second leg")
    SELL_OUTRIGHT = "sell-outright", _("Outright sale")
    AMEND = "amend", _("Amendment")
    WITHDRAW = "withdraw", _("Proposal withdrawn")
    FAIL_FIRST_LEG = "fail-first-leg", _("Failed first leg")
    PENALTY = "penalty", _("Penalty")
    COUPON = "coupon", _("Coupon")
    REDEMPTION = "redemption", _("Redemption")
    DESK_COUPON = "desk-coupon", _("Coupon to the desk")
    DESK_REDEMPTION = "desk-redemption", _("Redemption to the desk")
    RESALE = "resale", _("Resale")
    HELD_COUPON = "held-coupon", _("Coupon on a holding")
    HELD_REDEMPTION = "held-redemption", _("Redemption of a holding")
    DEPOSIT = "deposit", _("Deposit")
    WITHDRAWAL = "withdrawal", _("Withdrawal")
    REVERSAL = "reversal", _("Reversal")
    CLOSE_DAY = "close-day", _("Close of day")
    VOID = "void", _("Void")
    REBOOK = "rebook", _("Rebooking")
    UNDO = "undo", _("Undo")
    ADJUST = "adjust", _("Adjustment")
    LIFT = "lift", _("Sanction lifted")
    RECOUNT = "recount", _("Failures counted again")
    SETTLE_PAYMENTS = "settle-payments", _("Payments settled")
    LEFT_OUT = "left-out", _("Deal left out")
    BRING_DEALS = "bring-deals", _("Opening deals")
    BRING_SANCTIONS = "bring-sanctions", _("Opening sanctions")
    BRING_HOLDINGS = "bring-holdings", _("Opening holdings")
    OPENING_SANCTION = "opening-sanction", _("Sanction brought in")
    CHANGE_TABLE = "change-table", _("Table change")
    ANNOUNCE = "announce", _("Tender announced")
    BID = "bid", _("Bids entered")
    STRIKE_BID = "strike-bid", _("Bid struck out")
    CANCEL_TENDER = "cancel-tender", _("Tender cancelled")
    ALLOT = "allot", _("Allotment")
    RECONCILE = "reconcile", _("Reconciliation")
    BOOK_DIFFERENCES = "book-differences", _("Booking of differences")
    EXPLAIN = "explain", _("Difference explained")


FAILURES = (Ending.FIRST_LEG_FAILED, Ending.SOLD_OUTRIGHT)
"""These endings draw a penalty and a reprimand."""
SALES = (Ending.SOLD_OUTRIGHT, Ending.SOLD_EARLY)


class Move(NamedTuple):
    action: Action
    source: State | Ending
    """A move starts from an open deal's state, or from an ended deal's ending."""
    target: State
    ending: Ending | None = None
    early_ending: Ending | None = None


MOVES = (
    Move(Action.FIRST_LEG, State.PROPOSED, State.FIRST_LEG),
    Move(Action.WITHDRAW, State.PROPOSED, State.CANCELLED, Ending.WITHDRAWN),
    Move(Action.FAIL_FIRST_LEG, State.PROPOSED, State.CANCELLED, Ending.FIRST_LEG_FAILED),
    Move(Action.SECOND_LEG, State.FIRST_LEG, State.SETTLED, Ending.REPAID, Ending.REPAID_EARLY),
    Move(
        Action.SELL_OUTRIGHT,
        State.FIRST_LEG,
        State.CANCELLED,
        Ending.SOLD_OUTRIGHT,
        Ending.SOLD_EARLY,
    ),
    Move(Action.AMEND, State.FIRST_LEG, State.SETTLED, Ending.AMENDED),
    Move(Action.VOID, State.PROPOSED, State.CANCELLED, Ending.VOIDED),
    Move(Action.VOID, State.FIRST_LEG, State.CANCELLED, Ending.VOIDED),
    Move(Action.REBOOK, State.PROPOSED, State.CANCELLED, Ending.VOIDED),
    Move(Action.REBOOK, State.FIRST_LEG, State.CANCELLED, Ending.VOIDED),
    Move(Action.UNDO, Ending.REPAID, State.FIRST_LEG),
    Move(Action.UNDO, Ending.REPAID_EARLY, State.FIRST_LEG),
    Move(Action.UNDO, Ending.SOLD_OUTRIGHT, State.FIRST_LEG),
    Move(Action.UNDO, Ending.SOLD_EARLY, State.FIRST_LEG),
    Move(Action.UNDO, Ending.FIRST_LEG_FAILED, State.PROPOSED),
    # Only with the void of its successor.
    Move(Action.UNDO, Ending.AMENDED, State.FIRST_LEG),
    # Only a rollover, with the sale that withdrew it.
    Move(Action.UNDO, Ending.WITHDRAWN, State.PROPOSED),
)
MOVING_ACTIONS = tuple(dict.fromkeys(move.action for move in MOVES))
STEPS = (Action.PROPOSE, *MOVING_ACTIONS)
ENDING_ACTIONS = tuple(dict.fromkeys(move.action for move in MOVES if move.ending))
FAILING_ACTIONS = tuple(move.action for move in MOVES if move.ending in FAILURES)

_BY_ACTION_AND_SOURCE = {(move.action.value, move.source.value): move for move in MOVES}


def move_from(source: str, action: str) -> Move | None:
    return _BY_ACTION_AND_SOURCE.get((action, source))
