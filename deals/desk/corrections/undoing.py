"""Undo: a wrong ending is taken back with all that it caused, and the leg is due again."""

from dataclasses import replace

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.desk.corrections import reversing
from deals.desk.drafting import entries
from deals.desk.drafting.entries import Carried
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.repos import eligibility, rollovers, sanctions
from deals.desk.repos.transitions import require_move
from deals.ledger.chart import AccountKind as Account
from deals.ledger.drafts import DraftLine
from deals.models import Action, Deal, Ending, Event, State
from deals.models.inputs import UndoInputs
from deals.models.states import move_from
from deals.queries.positions import in_rupiah
from deals.queries.steps import ending_step, unreversed_entries, unreversed_steps


def can_be_undone(deal: Deal) -> bool:
    """A withdrawal or an amendment is taken back only with the sale or successor behind it."""
    is_its_own = deal.ending not in (Ending.WITHDRAWN, Ending.AMENDED)
    return bool(move_from(deal.standing, Action.UNDO)) and is_its_own


def plan_undo(plan: Plan, deal: Deal, *, reason: str) -> None:
    require_move(deal, Action.UNDO)
    if deal.ending == Ending.AMENDED:
        message = _("%(deal)s was amended. Void its successor, %(later)s, to put it back.")
        raise Refusal("later_step", message, deal=deal, later=rollovers.rollover_of(deal))
    if not can_be_undone(deal):
        message = _("%(deal)s was withdrawn, which cost nothing. Propose it again.")
        raise Refusal("wrong_state", message, deal=deal)
    step = ending_step(deal)
    match step.action:
        case Action.SECOND_LEG:
            _undo_second_leg(plan, deal, step, reason)
        case Action.SELL_OUTRIGHT:
            _undo_sale(plan, deal, step, reason)
        case _:
            _undo_failed_first_leg(plan, deal, step, reason)


def reopen_with_rollover(plan: Plan, deal: Deal, carried: Carried, *, reason: str) -> None:
    """Undo a second leg that its rollover's first leg paid. What both use stays under repo."""
    back = entries.securities(deal, Account.FREE, Account.UNDER_REPO, carried)
    _reopen(plan, deal, ending_step(deal), back, reason)


def _undo_second_leg(plan: Plan, deal: Deal, step: Event, reason: str) -> None:
    later = rollovers.rollover_of(deal)
    if later and later.state != State.PROPOSED:
        message = _(
            "%(deal)s was rolled over into %(later)s, which has started. "
            "If that deal is right, adjust for the difference in the fee. If not, void it first."
        )
        raise Refusal("later_step", message, deal=deal, later=later)
    kept = _carried(later) if later else {}
    back = [
        *entries.securities(deal, Account.FREE, Account.UNDER_REPO, kept),
        *entries.moved(kept, Account.RESERVED, Account.UNDER_REPO),
    ]
    _reopen(plan, deal, step, back, reason)


def _undo_sale(plan: Plan, deal: Deal, step: Event, reason: str) -> None:
    for resale in unreversed_steps(deal, Action.RESALE):
        message = _("The desk has resold securities from %(deal)s. Reverse %(entry)s first.")
        raise Refusal("later_step", message, deal=deal, entry=unreversed_entries(resale).last())
    back = entries.securities(deal, Account.SOLD, Account.UNDER_REPO, {})
    _reopen(plan, deal, step, back, reason)
    for later in deal.rollovers.filter(ending=Ending.WITHDRAWN):
        # Nothing can follow a deal that is sold, so a later withdrawal is the sale's own.
        if (withdrawal := ending_step(later)).pk > step.pk:
            back = entries.securities(later, Account.FREE, Account.RESERVED, _carried(later))
            _reopen(plan, later, withdrawal, back, reason)


def _undo_failed_first_leg(plan: Plan, deal: Deal, step: Event, reason: str) -> None:
    if earlier := deal.rolled_from:
        if other := rollovers.rollover_of(earlier):
            message = _("%(deal)s has been rolled over into %(later)s since. Correct that first.")
            raise Refusal("later_step", message, deal=earlier, later=other)
        if earlier.state == State.CANCELLED:
            message = _("%(deal)s, which this deal was to follow, has ended since: %(ending)s.")
            raise Refusal("later_step", message, deal=earlier, ending=earlier.get_ending_display())
    back = entries.securities(deal, Account.FREE, Account.RESERVED, rollovers.carried_into(deal))
    _reopen(plan, deal, step, back, reason)


def _reopen(plan: Plan, deal: Deal, step: Event, securities: list[DraftLine], reason: str) -> None:
    steps = [step, *unreversed_steps(deal, Action.PENALTY)]
    for each in steps:
        reversing.check_no_adjustment_since(each)
    later, lent = rollovers.rollover_of(deal), in_rupiah(deal.first_leg, deal.fx_rate)
    in_its_place = (deal.rolled_from_id, later.pk if later else None)
    excess = eligibility.over_limit_with(plan.bank, lent, without=in_its_place)
    if excess and excess not in plan.warnings:
        plan.warnings.append(excess)
    reprimand = deal.reprimands.first()
    cancelled = sanctions.without(reprimand) if reprimand else Sanctions()
    reversing.reverse(
        plan, step, securities=securities, reason=reason, also=unreversed_entries(*steps[1:])
    )
    inputs = UndoInputs(undone=step.action, undone_date=step.as_of, **vars(cancelled.as_inputs()))
    plan.conclude(
        Action.UNDO,
        deal=deal,
        note=reason,
        inputs=replace(inputs, takes_back=tuple(x.pk for x in steps)),
        figures=unreversed_steps(deal, Action.PROPOSE)[0].figures,
        sanctions=cancelled,
    )


def _carried(deal: Deal) -> Carried:
    return {lot.series: lot.carried for lot in deal.lots}
