"""What the database refuses to let happen to a deal, a sanction or a tender.

A correction's event is written first, so that the change it permits can be checked against it.
"""

from collections.abc import Iterable

from deals.core.guards import Rule
from deals.models.actions import CORRECTIONS, Counted, actions_where
from deals.models.states import MOVES, Action


def _listed(values: Iterable[str]) -> str:
    return ", ".join(f"'{value}'" for value in values)


def _changes(*names: str) -> str:
    return " OR ".join(
        f"COALESCE(NEW.{x} <> OLD.{x}, NEW.{x} IS NOT NULL OR OLD.{x} IS NOT NULL)" for x in names
    )


def _last_step_is(*actions: Action, deal: str = "OLD.id") -> str:
    return f"""COALESCE((SELECT action FROM deals_event WHERE deal_id = {deal}
        AND action <> 'coupon' ORDER BY id DESC LIMIT 1), '') IN ({_listed(actions)})"""


def _marked_once(column: str, *actions: Action) -> Rule:
    return Rule(
        "only a correction cancels a sanction, and only once",
        f"""({_changes(column)}) AND (OLD.{column} IS NOT NULL OR NOT EXISTS (
            SELECT 1 FROM deals_event WHERE id = NEW.{column} AND bank_id = OLD.bank_id
            AND action IN ({_listed(actions)})))""",
    )


_UNDONE = " OR ".join(
    f"(OLD.ending = '{move.source}' AND NEW.state = '{move.target}')"
    for move in MOVES
    if move.action == Action.UNDO
)
_IS_REOPENED = f"""({_UNDONE}) AND {_last_step_is(Action.UNDO)}
    AND (OLD.ending <> 'withdrawn' OR {_last_step_is(Action.UNDO, deal="OLD.rolled_from_id")})
    AND NEW.ending = '' AND NEW.end_date IS NULL AND NOT ({_changes("start_date")})
    AND NEW.second_leg = NEW.first_leg + NEW.fee
    AND NEW.figures IN (
        SELECT figures FROM deals_event WHERE deal_id = OLD.id AND action = 'propose')"""

DEAL_RULES = (
    Rule(
        "a deal that has ended never changes, but by an approved undo",
        f"OLD.state IN ('settled', 'cancelled') AND NOT ({_IS_REOPENED})",
    ),
    Rule(
        "what was agreed never changes",
        _changes(
            *("bank_id", "facility_id", "trade_date", "value_date", "maturity_date", "tenor"),
            *("terms", "rate", "currency", "fx_rate", "nominal", "first_leg", "other_calendar"),
            *("rolled_from_id", "replaces_id", "proposed_by_id", "tender_id", "bid_id"),
            *("opening_reference", "brought_in_on", "is_successor"),
        ),
    ),
    Rule(
        "an undo changes no text",
        f"OLD.state IN ('settled', 'cancelled') AND ({_changes('label', 'ssi', 'purpose')})",
    ),
    Rule(
        "only an approved correction voids a deal",
        f"NEW.ending = 'voided' AND NOT {_last_step_is(Action.VOID, Action.REBOOK)}",
    ),
)


# The desk also reverses a payment by itself, with nobody to approve it.
_APPROVED = {*actions_where(lambda x: x.counting == Counted.ALWAYS_WAITS)} - {Action.REVERSAL}
EVENT_RULES = (
    Rule(
        "this action needs a second person",
        f"""NEW.action IN ({_listed(sorted(_APPROVED))})
            AND COALESCE(NEW.approver_id = NEW.actor_id, TRUE)""",
    ),
    Rule(
        "a correction needs a reason", f"NEW.action IN ({_listed(CORRECTIONS)}) AND NEW.note = ''"
    ),
)

REPRIMAND_RULES = (
    Rule(
        "a reprimand never changes",
        _changes(
            *("id", "bank_id", "deal_id", "date", "failure_date", "counts_with"),
            *("failures_to_suspend", "brought_in_by_id"),
        ),
    ),
    _marked_once("lifted_by_id", Action.LIFT, Action.UNDO),
)

# A failure recorded again as of an earlier day can restart the count sooner.
_RECOUNTING = Action.LIFT, Action.RECOUNT, Action.UNDO, Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG
SUSPENSION_RULES = (
    Rule(
        "a suspension never changes",
        _changes(
            "id", "bank_id", "date", "first_date", "last_date", "booked_on", "brought_in_by_id"
        ),
    ),
    _marked_once("lifted_by_id", Action.LIFT),
    _marked_once("undone_by_id", *_RECOUNTING),
)

TENDER_RULES = (
    Rule("a tender ends once", "OLD.state <> 'open' OR NEW.ended_by_id IS NULL"),
    Rule(
        "what was announced never changes",
        _changes(
            *("id", "facility_id", "method", "tenor", "rate", "target"),
            *("date", "value_date", "maturity_date", "opens_at", "closes_at", "announced_by_id"),
        ),
    ),
)

NEW_BID_RULES = (
    Rule(
        "the tender is over",
        "NOT EXISTS (SELECT 1 FROM deals_tender WHERE id = NEW.tender_id AND state = 'open')",
    ),
)

BID_RULES = (
    *NEW_BID_RULES,
    Rule(
        "a bid can only be struck out, and only once",
        "OLD.struck_for <> '' OR "
        + _changes("id", "tender_id", "bank_id", "security_id", "nominal", "rate"),
    ),
)
