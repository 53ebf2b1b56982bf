"""Planning each move in the state table."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations.legs import repayment
from calculations.money import ZERO
from calculations.penalties import penalty_for
from calculations.quotes import amount_figures, sale_figures
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Transition, require_reason
from deals.desk.drafting.plans import Plan
from deals.desk.repos import coupons, pricing, rollovers, sanctions
from deals.desk.repos.states import MOVES, allowed_actions
from deals.ledger.chart import EntryKind
from deals.models import Action, Deal

NEEDS_REASON = (Action.WITHDRAW, Action.FAIL_FIRST_LEG, Action.SELL_OUTRIGHT)


def plan_transition(plan: Plan, transition: Transition) -> None:
    deal = Deal.objects.select_related("facility", "rolled_from").get(pk=transition.deal)
    action, reason = Action(transition.action), transition.reason
    _check_move(plan, deal, action, early=transition.early)
    if action in NEEDS_REASON:
        require_reason(reason)
    match action:
        case Action.FIRST_LEG:
            plan_first_leg(plan, deal, note=reason)
        case Action.SECOND_LEG:
            plan_second_leg(plan, deal, note=reason)
        case Action.SELL_OUTRIGHT:
            plan_outright_sale(plan, deal, reason=reason)
        case Action.WITHDRAW:
            plan_withdrawal(plan, deal, reason=reason)
        case Action.FAIL_FIRST_LEG:
            plan_failed_first_leg(plan, deal, reason=reason)


def plan_first_leg(plan: Plan, deal: Deal, *, note: str = "") -> None:
    """Take the securities and pay out the cash."""
    plan.enter(entries.first_leg(deal, rollovers.carried_into(deal)))
    figures = amount_figures(first_leg=deal.first_leg)
    plan.conclude(Action.FIRST_LEG, deal=deal, note=note, figures=figures)
    coupons.plan_missed_coupons(plan, deal)
    if earlier := rollovers.open_predecessor(deal):
        plan_second_leg(plan, earlier, rolled_into=deal)


def plan_second_leg(
    plan: Plan, deal: Deal, *, note: str = "", rolled_into: Deal | None = None
) -> None:
    """Collect the repayment and return the securities."""
    back = repayment(deal.repo, deal.first_leg, on=plan.on)
    if plan.giro(deal.currency) < back.second_leg:
        raise _cannot_repay(plan, deal, back.second_leg, rolled_into)
    later = rolled_into or rollovers.rollover_of(deal)
    carried = rollovers.carried_into(later) if later else {}
    plan.enter(entries.second_leg(deal, back.fee, carried, reserve_carried=not rolled_into))
    figures = amount_figures(fee=back.fee, second_leg=back.second_leg)
    plan.conclude(
        Action.SECOND_LEG,
        deal=deal,
        note=note,
        inputs={"days": deal.repo.days_charged(plan.on)},
        figures=figures | coupons.coupons_at_end(deal, on=plan.on),
        working=back.working,
    )


def plan_outright_sale(plan: Plan, deal: Deal, *, reason: str) -> None:
    """Buy the securities, and settle the difference and any charges with the giro."""
    sale, inputs = pricing.sale_of(deal, on=plan.on)
    if plan.on >= deal.maturity_date:
        if plan.giro(deal.currency) >= deal.second_leg:
            plan.warnings.append(_("The giro could pay the second leg. A sale is still a failure."))
        plan.warnings.append(sanctions.warning(plan))
    plan.enter(entries.outright_sale(deal, sale, giro=plan.giro()))
    own_penalty = ZERO if sale.penalty_netted else sale.penalty
    plan.enter(entries.charge(EntryKind.PENALTY, own_penalty, giro=plan.giro()))
    plan.enter(entries.charge(EntryKind.PRICE_FALL, sale.price_fall_charge, giro=plan.giro()))
    plan.conclude(
        Action.SELL_OUTRIGHT,
        deal=deal,
        note=reason,
        inputs=inputs,
        figures=sale_figures(sale) | coupons.coupons_at_end(deal, on=plan.on),
        working=sale.working,
    )
    if later := rollovers.rollover_of(deal):
        # Its securities are gone, and one shortfall should not count as two failures.
        message = _("%(later)s, which was to follow this deal, is withdrawn at no cost.")
        plan.warnings.append(message % {"later": later})
        plan_withdrawal(plan, later, reason=reason)


def plan_withdrawal(plan: Plan, deal: Deal, *, reason: str) -> None:
    """Free the securities, at no cost."""
    plan.enter(entries.release(deal, rollovers.carried_into(deal)))
    plan.conclude(Action.WITHDRAW, deal=deal, note=reason)


def plan_failed_first_leg(plan: Plan, deal: Deal, *, reason: str) -> None:
    """Free the securities and charge the penalty."""
    penalty = penalty_for(deal.repo, deal.first_leg)
    plan.warnings.append(sanctions.warning(plan))
    plan.enter(entries.release(deal, rollovers.carried_into(deal)))
    plan.enter(entries.charge(EntryKind.PENALTY, penalty.amount, giro=plan.giro()))
    plan.conclude(
        Action.FAIL_FIRST_LEG,
        deal=deal,
        note=reason,
        figures=amount_figures(penalty_before_limits=penalty.before_limits, penalty=penalty.amount),
        working=penalty.working,
    )


def _check_move(plan: Plan, deal: Deal, action: Action, *, early: bool) -> None:
    move = MOVES[action]
    if deal.state != move.source:
        raise Refusal(
            "wrong_state",
            _("%(deal)s stands at “%(state)s”, so this cannot be done. Its page shows what can."),
            deal=deal,
            state=deal.get_ending_display() or deal.get_state_display(),
        )
    due_date = deal.due_date(plan.calendars, on=plan.on)
    values: dict[str, Any] = {"deal": deal, "date": formats.day(due_date)}
    if action not in allowed_actions(deal, on=plan.on, due_date=due_date):
        if action == Action.WITHDRAW:
            message = _("%(deal)s is past its trade date. Settle its first leg or mark it failed.")
            raise Refusal("too_late_to_withdraw", message, **values)
        raise Refusal("not_due", _("%(deal)s is not due until %(date)s."), **values)
    if move.early_ending and plan.on < due_date:
        if not early:
            message = _("%(deal)s is not due until %(date)s. To end it now, ask for an early end.")
            raise Refusal("not_due", message, **values)
        if not deal.calendar(plan.calendars).is_open(plan.on):
            message = _("Today is a holiday for %(deal)s. End it on the next business day.")
            raise Refusal("closed_day", message, **values)


def _cannot_repay(plan: Plan, deal: Deal, due: Decimal, rolled_into: Deal | None) -> Refusal:
    if rolled_into:
        message = _(
            "With the new first leg, %(bank)s's %(currency)s giro would hold %(held)s, and "
            "%(due)s is due on %(deal)s. Fund the giro with %(short)s."
        )
    else:
        message = _(
            "%(bank)s's %(currency)s giro holds %(held)s and %(due)s is due. "
            "Fund the giro or sell the securities outright."
        )
    held = plan.giro(deal.currency)
    return Refusal(
        "insufficient_funds",
        message,
        bank=plan.bank,
        deal=deal,
        currency=formats.currency_name(deal.currency),
        held=formats.money(held, deal.currency),
        due=formats.money(due, deal.currency),
        short=formats.money(due - held, deal.currency),
    )
