"""Void: an open deal that should not exist is taken back, at no cost."""

from typing import Literal

from django.utils.translation import gettext as _

from deals.desk.corrections import reversing, undoing
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import DEAL, OnADeal, Page, Reason, Route
from deals.desk.drafting.entries import Carried
from deals.desk.drafting.plans import Plan
from deals.desk.repos import rollovers
from deals.desk.repos.timing import was_left_out
from deals.desk.repos.transitions import require_move
from deals.ledger.chart import AccountKind as Account
from deals.ledger.chart import EntryKind
from deals.models import Action, Deal, State
from deals.models.inputs import Inputs
from deals.queries.steps import ending_step, unreversed_entries, unreversed_steps


class Correction(OnADeal):
    action: Literal["void", "undo"]
    reason: Reason

    routes = (
        Route("void", "/deals/{id}/void", 200, "Take back an open deal that should not exist."),
        Route(
            "undo", "/deals/{id}/undo", 200, "Take back a deal's ending, with all that it caused."
        ),
    )
    pages = tuple(Page(x, f"{DEAL}{x}/", {"action": x}) for x in ("void", "undo"))

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        (plan_void if self.action == "void" else undoing.plan_undo)(plan, deal, reason=self.reason)


def plan_void(plan: Plan, deal: Deal, *, reason: str) -> None:
    check_voidable(deal, Action.VOID)
    kept = rollovers.carried_into(deal)
    if earlier := _repaid_by(deal):
        kept = rollovers.shared(deal, earlier)
        undoing.reopen_with_rollover(plan, earlier, kept, reason=reason)
        if deal.is_successor:
            message = _("%(deal)s runs again, as if it had not been amended.")
        else:
            message = _("%(deal)s was repaid by this rollover, so its second leg is due again.")
        plan.notes.append(message % {"deal": earlier})
    reverse_deal(plan, deal, Action.VOID, kept, reason=reason)
    plan.main_act = len(plan.acts) - 1


def check_voidable(deal: Deal, action: Action) -> None:
    require_move(deal, action)
    if followed := rollovers.objection_if_followed(deal):
        raise followed
    reversing.check_no_adjustment_since(unreversed_steps(deal, Action.PROPOSE)[0])


def reverse_deal(plan: Plan, deal: Deal, action: Action, kept: Carried, *, reason: str) -> None:
    """Reverse a deal's steps.

    Another deal holds on to the `kept` securities, so they are not freed.
    """
    steps = unreversed_steps(deal, Action.PROPOSE, Action.FIRST_LEG)
    held_in = Account.UNDER_REPO if deal.state == State.FIRST_LEG else Account.RESERVED
    # The mirror of an opening entry returns its securities to the outside world.
    freed = [] if deal.brought_in_on else entries.securities(deal, held_in, Account.FREE, kept)
    # If a correction paid the first leg, its last event holds any arrears that this paid off.
    correction = steps[0].with_its_plan() if deal.replaces or was_left_out(deal) else ()
    collected = unreversed_entries(*correction).filter(kind=EntryKind.COLLECTION)
    reversing.reverse(plan, steps[-1], securities=freed, reason=reason, also=collected)
    inputs = Inputs(takes_back=tuple(step.pk for step in steps))
    plan.conclude(action, deal=deal, note=reason, inputs=inputs)


def _repaid_by(deal: Deal) -> Deal | None:
    """Return the deal that this one rolled over, if the two deals' legs settled net."""
    earlier, original = deal.rolled_from, deal
    if not earlier or deal.state != State.FIRST_LEG:
        return None
    while original.replaces and original.replaces.start_date:
        original = original.replaces
    first_leg = original.events.get(action=Action.FIRST_LEG)
    return earlier if ending_step(earlier).pk > first_leg.pk else None
