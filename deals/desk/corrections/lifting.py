"""Lift: a sanction is cancelled from today, or struck out as if it had never been."""

from dataclasses import replace

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.desk.drafting.instructions import Lift
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.repos import sanctions
from deals.models import Action


def plan_lift(plan: Plan, lift: Lift) -> None:
    if lift.strike_out:
        _strike_out(plan, lift)
        return
    deal = None
    if lift.sanction == "reprimand":
        if not (reprimand := plan.bank.reprimands.filter(pk=lift.number).first()):
            raise _nothing_to_lift(plan)
        deal, lifted = reprimand.deal, sanctions.without(reprimand)
    else:
        current = plan.bank.suspensions.filter(last_date__gte=plan.on)
        if not (suspension := current.filter(pk=lift.number).first()):
            raise _nothing_to_lift(plan)
        lifted = Sanctions(lifted=[suspension])
    inputs = lifted.as_inputs()
    plan.conclude(Action.LIFT, deal=deal, note=lift.reason, inputs=inputs, sanctions=lifted)


def _strike_out(plan: Plan, lift: Lift) -> None:
    found = sanctions.open_to_striking(plan.bank) if lift.sanction == "suspension" else []
    if not (wrong := next((each for each in found if each.pk == lift.number), None)):
        message = _(
            "%(bank)s has no such suspension to strike out. "
            "It must come from the opening book, or have been made needless by one that did."
        )
        raise Refusal("no_sanction", message, bank=plan.bank)
    recounted = sanctions.without_suspension(wrong)
    inputs = replace(recounted.as_inputs(), struck_out=((wrong.first_date, wrong.last_date),))
    changes = replace(recounted, undone=[wrong, *recounted.undone])
    plan.conclude(Action.LIFT, note=lift.reason, inputs=inputs, sanctions=changes)


def _nothing_to_lift(plan: Plan) -> Refusal:
    message = _("%(bank)s has no such sanction in force. Its page lists those that are.")
    return Refusal("no_sanction", message, bank=plan.bank)
