"""Taking a deal's steps back, at no cost.

A void takes back an open deal that should not exist. An undo takes back a wrong ending with all
that it caused, and the leg is due again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal

from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import DEAL, OnADeal, Page, Route
from deals.desk.drafting.entries import Carried
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.drafting.values import Reason
from deals.desk.repos import eligibility, rollovers, sanctions
from deals.desk.repos.timing import was_left_out
from deals.desk.repos.transitions import require_move
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.chart import AccountKind as Account
from deals.ledger.drafts import Draft, DraftLine, draft
from deals.ledger.models import Entry
from deals.models import Action, Deal, Ending, Event, State
from deals.models.inputs import Inputs, UndoInputs
from deals.models.states import move_from
from deals.queries.positions import in_rupiah
from deals.queries.steps import ending_step, unreversed_entries, unreversed_steps


class Correction(OnADeal):
    action: Literal["void", "undo"]
    reason: Reason

    routes = (
        Route("void", "/deals/{id}/void", 200, "Take back an open deal that should not exist."),
        Route("undo", "/deals/{id}/undo", 200, "Take back a deal's ending and all that it caused."),
    )
    pages = tuple(Page(x, f"{DEAL}{x}/", {"action": x}) for x in ("void", "undo"))

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        (plan_void if self.action == "void" else plan_undo)(plan, deal, reason=self.reason)


def plan_void(plan: Plan, deal: Deal, *, reason: str) -> None:
    check_voidable(deal, Action.VOID)
    kept = rollovers.carried_into(deal)
    if earlier := _repaid_by(deal):
        kept = rollovers.shared(deal, earlier)
        # Undo the second leg that this deal's first leg paid. What both use stays under repo.
        back = entries.securities(earlier, Account.FREE, Account.UNDER_REPO, kept)
        _reopen(plan, earlier, ending_step(earlier), back, reason)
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
    check_no_adjustment_since(unreversed_steps(deal, Action.PROPOSE)[0])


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
    reverse(plan, steps[-1], securities=freed, reason=reason, also=collected)
    inputs = Inputs(takes_back=tuple(step.pk for step in steps))
    plan.conclude(action, deal=deal, note=reason, inputs=inputs)


def _repaid_by(deal: Deal) -> Deal | None:
    earlier, original = deal.rolled_from, deal
    if not earlier or deal.state != State.FIRST_LEG:
        return None
    while original.replaces and original.replaces.start_date:
        original = original.replaces
    first_leg = original.events.get(action=Action.FIRST_LEG)
    return earlier if ending_step(earlier).pk > first_leg.pk else None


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


def _undo_second_leg(plan: Plan, deal: Deal, step: Event, reason: str) -> None:
    later = rollovers.rollover_of(deal)
    if later and later.state != State.PROPOSED:
        message = _(
            "%(deal)s was rolled over into %(later)s, which has started. "
            "If that deal is right, adjust for the difference in the fee. If not, void it first."
        )
        raise Refusal("later_step", message, deal=deal, later=later)
    kept = _carried(later) if later else {}
    back = entries.securities(deal, Account.FREE, Account.UNDER_REPO, kept)
    back += entries.moved(kept, Account.RESERVED, Account.UNDER_REPO)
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
        check_no_adjustment_since(each)
    later, lent = rollovers.rollover_of(deal), in_rupiah(deal.first_leg, deal.fx_rate)
    in_its_place = (deal.rolled_from_id, later.pk if later else None)
    excess = eligibility.over_limit_with(plan.bank, lent, without=in_its_place)
    if excess and excess not in plan.warnings:
        plan.warnings.append(excess)
    reprimand = deal.reprimands.first()
    cancelled = sanctions.without(reprimand) if reprimand else Sanctions()
    reverse(plan, step, securities=securities, reason=reason, also=unreversed_entries(*steps[1:]))
    inputs = UndoInputs(undone=step.action, undone_date=step.as_of, **vars(cancelled.as_inputs()))
    inputs = replace(inputs, takes_back=tuple(x.pk for x in steps))
    agreed = unreversed_steps(deal, Action.PROPOSE)[0].figures
    plan.conclude(
        Action.UNDO, deal=deal, note=reason, inputs=inputs, figures=agreed, sanctions=cancelled
    )


def _carried(deal: Deal) -> Carried:
    return {lot.series: lot.carried for lot in deal.lots}


_MOVE_SECURITIES = (
    *(EntryKind.RESERVATION, EntryKind.RELEASE),
    *(EntryKind.FIRST_LEG, EntryKind.SECOND_LEG, EntryKind.SALE),
)


def reverse(
    plan: Plan, step: Event, *, securities: list[DraftLine], reason: str, also: Iterable[Entry] = ()
) -> None:
    """Mirror the step's cash. Its securities move from where they are now, as the caller says."""
    posted = plan.not_yet_reversed([*also, *unreversed_entries(step)])
    drafts = [
        entries.reversal(x, reason, securities=securities if x.kind in _MOVE_SECURITIES else None)
        for x in posted
    ]
    if not any(entry.kind in _MOVE_SECURITIES for entry in posted):
        # A rollover's securities were all carried, so the step had none to move.
        drafts.append(draft(EntryKind.REVERSAL, *securities, note=reason))
    for each in [*_repayments(plan, drafts, reason), *drafts]:
        plan.enter(each)


def check_no_adjustment_since(step: Event) -> None:
    """Refuse a step that was adjusted since, or one amount would be refunded or forgiven twice."""
    later = Entry.objects.filter(bank=step.bank_id or 0, date__gte=step.date, reversal=None)
    later = later.filter(event_number__gt=step.pk)
    found = later.filter(kind=EntryKind.ADJUSTMENT, deal_number=step.deal_id).exclude(
        lines__account__kind=AccountKind.COMPENSATION
    )
    charges = {"lines__account__kind": AccountKind.ARREARS, "lines__amount__gt": 0}
    entry = found.first() if step.deal_id else None
    if not entry and unreversed_entries(step).filter(**charges).exists():
        entry = later.filter(kind=EntryKind.WRITE_OFF).first()
    if entry:
        message = _("%(entry)s (%(kind)s) was booked since, and rests on this. Reverse it first.")
        raise Refusal("later_step", message, entry=entry, kind=entry.get_kind_display())


def _repayments(plan: Plan, drafts: list[Draft], reason: str) -> Iterator[Draft]:
    """Yield entries that repay cancelled arrears which were collected since, the latest first."""
    lines = [x for each in drafts for x in each.lines if x.kind == AccountKind.ARREARS]
    collected = -(plan.arrears + sum((line.amount for line in lines), ZERO))
    if collected <= 0:
        return
    collections = plan.bank.entries.filter(kind=EntryKind.COLLECTION, reversal=None)
    others = collections.exclude(pk__in=[draft.reverses_id or 0 for draft in drafts])
    for entry in plan.not_yet_reversed(others.order_by("-pk")):
        yield (repayment := entries.reversal(entry, reason))
        if (collected := collected - abs(repayment.lines[0].amount)) <= 0:
            return
