"""Planning each move in the state table."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.utils.translation import gettext as _
from pydantic import Field

from calculations.legs import coupons_between, net_repayment, repayment
from calculations.money import ZERO
from calculations.quotes import Figures, amount_figures, sale_figures
from calculations.sale import penalty_for
from calculations.working import Step, money
from deals.core import currencies, formats
from deals.core.refusal import Refusal, Shortfall
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import DEAL, OnADeal, Page, Route
from deals.desk.drafting.entries import Carried
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.drafting.values import Reason, require_reason
from deals.desk.repos import pricing, rollovers, sanctions, timing
from deals.ledger.chart import AccountKind, EntryKind
from deals.models import Action, Deal, State
from deals.models.actions import TRAITS
from deals.models.inputs import FailureInputs, Inputs, NextDay, RepaymentInputs
from deals.models.states import Move, move_from
from deals.queries.agenda import charge_date
from deals.queries.controls import payment_warnings
from deals.queries.history import open_flags

_ABOUT = {
    "first-leg": "Take the securities and pay out the cash.",
    "second-leg": "Collect the repayment and return the securities.",
    "sell-outright": "Buy the securities, and settle the difference and any penalty with the giro.",
    "withdraw": "Call a proposal off on its trade date, at no cost.",
    "fail-first-leg": "Free the securities and charge the penalty.",
}


class Transition(OnADeal):
    action: Literal["first-leg", "second-leg", "sell-outright", "withdraw", "fail-first-leg"]
    reason: Reason = ""
    early: bool = Field(False, description="Needed to end a deal before its maturity.")
    as_of_today: bool = Field(
        False, description="End it as of today, not as of an early end that was undone today."
    )

    routes = tuple(Route(x, f"/deals/{{id}}/{x}", 200, about) for x, about in _ABOUT.items())
    pages = tuple(Page(x, f"{DEAL}{x}/", {"action": x}) for x in _ABOUT)

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        action, reason = Action(self.action), self.reason
        day = timing.effective_date(deal, on=plan.on, early=self.early)
        _check_move(plan, deal, action, day=day, early=self.early)
        if TRAITS[action].needs_reason:
            require_reason(reason)
        if self.early and TRAITS[action].can_be_early and day >= deal.maturity_date:
            message = _("This is not early: %(deal)s is due today, and the full terms apply.")
            plan.warnings.append(message % {"deal": deal})
        keeps_its_day = self.early and not self.as_of_today
        match action:
            case Action.FIRST_LEG:
                _pay_out(plan, deal, note=reason)
            case Action.SECOND_LEG if later := _rollover_that_funds(plan, deal):
                _pay_out(plan, later, note=reason)
            case Action.SECOND_LEG:
                day = timing.effective_date(deal, on=plan.on, early=keeps_its_day)
                repay(plan, deal, action, on=day, note=reason, rolled_into=None)
            case Action.SELL_OUTRIGHT:
                plan_outright_sale(plan, deal, reason=reason, early=keeps_its_day)
            case Action.WITHDRAW:
                plan_withdraw(plan, deal, reason=reason, on=plan.on)
            case Action.FAIL_FIRST_LEG:
                plan_failed_first_leg(plan, deal, reason=reason)
        plan.main_act = [act.action for act in plan.acts].index(action)


def _pay_out(plan: Plan, deal: Deal, *, note: str) -> None:
    flagged = deal if open_flags().filter(deal=deal).exists() else None
    plan.warnings += payment_warnings(plan.bank, arrears=plan.arrears, flagged=flagged)
    plan_first_leg(plan, deal, note=note)


def _rollover_that_funds(plan: Plan, deal: Deal) -> Deal | None:
    """Return the rollover that starts today, if the bank cannot repay without its first leg."""
    if plan.giro(deal.currency) >= deal.second_leg:
        return None
    later = rollovers.rollover_of(deal)
    if not later or later.state != State.PROPOSED:
        return None
    later.bank, later.rolled_from = plan.bank, deal
    return later if later.due_date(plan.calendars, on=plan.on) == plan.on else None


def plan_first_leg(plan: Plan, deal: Deal, *, note: str = "") -> None:
    day = timing.effective_date(deal, on=plan.on)
    plan_start(plan, deal, rollovers.carried_into(deal), on=day, note=note)
    if earlier := rollovers.open_predecessor(deal):
        day = timing.effective_date(earlier, on=plan.on)
        repay(plan, earlier, Action.SECOND_LEG, on=day, note="", rolled_into=deal)


def plan_start(plan: Plan, deal: Deal, carried: Carried, *, on: date, note: str = "") -> None:
    plan.enter(entries.first_leg(deal, carried))
    figures, inputs = amount_figures(first_leg=deal.first_leg), Inputs(as_of=plan.as_of(on))
    plan.conclude(Action.FIRST_LEG, deal=deal, note=note, inputs=inputs, figures=figures)


def repay(
    plan: Plan, deal: Deal, action: Action, *, on: date, note: str, rolled_into: Deal | None
) -> None:
    back = repayment(deal.repo, deal.first_leg, on=on)
    if plan.giro(deal.currency) < back.second_leg:
        raise _cannot_repay(plan, deal, back.second_leg, rolled_into)
    later = rolled_into or rollovers.rollover_of(deal)
    carried = rollovers.carried_into(later) if later else {}
    plan.enter(entries.second_leg(deal, back.fee, carried, reserve_carried=not rolled_into))
    figures = amount_figures(fee=back.fee, second_leg=back.second_leg)
    working = back.working
    if later and later.is_successor:
        working += (net_repayment(back.second_leg, later.first_leg, deal.currency),)
    figures |= _coupons_at_end(deal, on=on)
    inputs = RepaymentInputs(days=deal.repo.days_charged(on), as_of=plan.as_of(on))
    plan.conclude(action, deal=deal, note=note, inputs=inputs, figures=figures, working=working)


def plan_outright_sale(plan: Plan, deal: Deal, *, reason: str, early: bool) -> None:
    day = timing.effective_date(deal, on=plan.on, early=early)
    sale, inputs = pricing.sale_of(deal, on=day, plan=plan)
    drawn = Sanctions()
    if day >= deal.maturity_date:
        if day == plan.on and plan.giro(deal.currency) >= deal.second_leg:
            plan.warnings.append(_("The giro could pay the second leg. A sale is still a failure."))
        drawn = sanctions.for_failure(plan, deal, on=day)
    plan.enter(entries.outright_sale(deal, sale, giro=plan.giro()))
    for lot in deal.lots:
        if lot not in deal.unmatured_lots(on=day):
            plan.enter(entries.retirement(lot.series, lot.nominal, out_of=AccountKind.SOLD))
        elif proceeds := sale.redeemed.get(lot.series):
            amounts = {"proceeds": proceeds, "cost": proceeds}
            plan.enter(entries.disposal(EntryKind.REDEMPTION, lot.series, lot.nominal, **amounts))
    own_penalty = ZERO if sale.penalty_netted else sale.penalty
    due = NextDay(
        penalty=own_penalty, price_fall_charge=sale.price_fall_charge, coupons=inputs.coupons_kept
    )
    overdue, next_day = charge_or_defer(plan, deal, due, ended_on=day)
    plan.conclude(
        Action.SELL_OUTRIGHT,
        deal=deal,
        note=reason,
        inputs=replace(inputs, next_day=next_day, as_of=plan.as_of(day)),
        figures=sale_figures(sale) | _coupons_at_end(deal, on=day),
        working=sale.working,
        sanctions=drawn,
    )
    if overdue:
        plan_deferred(plan, deal, overdue, ended_on=day)
    if later := rollovers.rollover_of(deal):
        # Its securities are gone, and one shortfall should not count as two failures.
        message = _("%(later)s, which was to follow this deal, is withdrawn at no cost.")
        plan.notes.append(message % {"later": later})
        plan_withdraw(plan, later, reason=reason, on=max(day, later.trade_date))


def plan_withdraw(plan: Plan, deal: Deal, *, reason: str, on: date) -> None:
    plan.enter(entries.release(deal, rollovers.carried_into(deal)))
    plan.conclude(Action.WITHDRAW, deal=deal, note=reason, inputs=Inputs(as_of=plan.as_of(on)))


def plan_failed_first_leg(plan: Plan, deal: Deal, *, reason: str) -> None:
    penalty = penalty_for(deal.repo, deal.first_leg)
    day = timing.effective_date(deal, on=plan.on, early=plan.on < deal.value_date)
    plan.enter(entries.release(deal, rollovers.carried_into(deal)))
    due = NextDay(penalty=penalty.amount, coupons={})
    overdue, next_day = charge_or_defer(plan, deal, due, ended_on=day)
    plan.conclude(
        Action.FAIL_FIRST_LEG,
        deal=deal,
        note=reason,
        figures=amount_figures(penalty_before_limits=penalty.before_limits, penalty=penalty.amount),
        working=penalty.working,
        inputs=FailureInputs(next_day=next_day, as_of=plan.as_of(day)),
        sanctions=sanctions.for_failure(plan, deal, on=day),
    )
    if overdue:
        plan_deferred(plan, deal, overdue, ended_on=day)


def require_move(deal: Deal, action: Action) -> Move:
    if move := move_from(deal.standing, action):
        return move
    message = _("%(deal)s stands at “%(state)s”, so this cannot be done. Its page shows what can.")
    raise Refusal("wrong_state", message, deal=deal, state=deal.standing_in_words)


def _check_move(plan: Plan, deal: Deal, action: Action, *, day: date, early: bool) -> None:
    move = require_move(deal, action)
    _check_terms(deal, action, day=day)
    due_date = deal.due_date(plan.calendars, on=plan.on)
    values: dict[str, Any] = {"deal": deal, "date": due_date}
    if action not in timing.allowed_actions(deal, on=plan.on, due_date=due_date):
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


def _check_terms(deal: Deal, action: Action, *, day: date) -> None:
    if timing.terms_allow(deal, action, on=day):
        return
    if action == Action.WITHDRAW:
        message = _("%(facility)s allows no withdrawal. If %(deal)s is a mistake, void it.")
        raise Refusal("cannot_withdraw", message, facility=deal.facility, deal=deal)
    message = _("%(facility)s allows no early repayment. The desk can end %(deal)s by a sale.")
    raise Refusal("cannot_repay_early", message, facility=deal.facility, deal=deal)


def _coupons_at_end(deal: Deal, *, on: date) -> Figures:
    """Work out the term's coupons again, if the deal ends on another day or one was corrected."""
    if on == deal.maturity_date and deal.current_repo == deal.repo:
        return {}
    working = coupons_between(deal.current_repo, after=deal.value_date, until=on)
    return amount_figures(coupons_in_term=working[-1].amount)


def _cannot_repay(plan: Plan, deal: Deal, due: Decimal, rolled_into: Deal | None) -> Refusal:
    if rolled_into:
        message = _(
            "With the new first leg, %(bank)s's %(currency)s giro would hold %(held)s, and "
            "%(due)s is due on %(deal)s. Fund the giro with %(short)s."
        )
    else:
        message = _(
            "%(bank)s's %(currency)s giro holds %(held)s and %(due)s is due. "
            "Fund the giro with %(short)s, or sell the securities outright."
        )
    held, short = plan.giro(deal.currency), plan.after.lacking(deal.currency, due)
    if short > due - held:
        message += " " + _("That includes its arrears, which are collected first.")
    about = {"bank": plan.bank, "deal": deal, "currency": currencies.name_of(deal.currency)}
    about |= formats.monies(deal.currency, held=held, due=due, short=short)
    shortfall = Shortfall(plan.bank.code, deal.currency, short)
    return Refusal("insufficient_funds", message % about, shortfall=shortfall)


def charge_or_defer(
    plan: Plan, deal: Deal, due: NextDay, *, ended_on: date
) -> tuple[NextDay | None, NextDay | None]:
    """Enter in the act in hand the charges that the deal's terms take at once.

    Return the rest as `(overdue, next_day)`, of which at most one is set. It is overdue if the step
    counts for an earlier day, whose next business day has already opened. Otherwise it waits for
    the next close.
    """
    if not deal.agreed_terms.charges_next_day:
        _enter_charges(plan, due)
        due = NextDay(coupons=due.coupons)
    if not (due.charges or due.coupons):
        return None, None
    return (None, due) if charge_date(ended_on) > plan.on else (due, None)


def plan_deferred(plan: Plan, deal: Deal, due: NextDay, *, ended_on: date | None = None) -> None:
    """Book the charges that waited. A coupon left to the bank is paid when its date comes.

    With `ended_on` they are overdue, and count for the day when they should have been taken.
    """
    if due.charges:
        _enter_charges(plan, due)
        amounts = {"penalty": due.penalty, "price_fall_charge": due.price_fall_charge}
        steps = [Step(name, money(amount)) for name, amount in amounts.items() if amount]
        figures = amount_figures(**{x.name: x.amount for x in steps}, charges=due.charges)
        inputs = Inputs(as_of=ended_on and plan.as_of(charge_date(ended_on)))
        plan.conclude(Action.PENALTY, deal=deal, inputs=inputs, figures=figures, working=steps)


def _enter_charges(plan: Plan, due: NextDay) -> None:
    plan.enter(entries.charge(EntryKind.PENALTY, due.penalty, giro=plan.giro()))
    plan.enter(entries.charge(EntryKind.PRICE_FALL, due.price_fall_charge, giro=plan.giro()))
