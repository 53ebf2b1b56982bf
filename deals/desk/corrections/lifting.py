"""Lift: a sanction is cancelled from today, or struck out as if it had never been."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from pydantic import Field

from deals.core.refusal import Refusal
from deals.desk.corrections.replacing import RightFigures, sanction_as_booked, with_figures
from deals.desk.drafting.declaring import BANK, ForABank, Page, Route
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.drafting.values import Reason, SentAs, StatedSanction
from deals.desk.opening.sanctions import replace_sanction
from deals.desk.repos import sanctions
from deals.models import Action, Reprimand, Suspension
from deals.models.inputs import SanctionInputs
from deals.queries.positions import answering_suspensions
from deals.reference import lookups
from deals.reference.models import Bank

_PAGES = BANK + "{}s/<number:number>/{}/"


class Lift(ForABank):
    """Cancel a reprimand or a suspension from today, or strike out a wrong suspension."""

    action: Literal["lift"] = "lift"
    sanction: Literal["reprimand", "suspension"]
    number: int = Field(description="Its `id` in the bank's sanctions.")
    reason: Reason
    strike_out: bool = Field(
        False, description="Erase a suspension that is in the bank's `open_to_striking`."
    )
    instead: Annotated[StatedSanction | None, SentAs(RightFigures | None)] = Field(
        None, description="For one from the opening book."
    )

    routes = (Route("lift", "/banks/{code}/lifts"),)
    pages = (
        Page(
            "strike-suspension",
            _PAGES.format("suspension", "strike"),
            {"sanction": "suspension", "strike_out": True},
            gettext_lazy("Strike out the suspension"),
        ),
        *(
            Page(f"lift-{x}", _PAGES.format(x, "lift"), {"sanction": x})
            for x in ("reprimand", "suspension")
        ),
    )

    @classmethod
    def from_request(cls, *, instead: dict[str, Any] | None = None, **values: Any) -> Self:
        lift = cls(**values)
        if instead is None:
            return lift
        wrong = find_brought_in(lift.find_bank(), lift.sanction, lift.number)
        return cls(**values, instead=with_figures(sanction_as_booked(wrong), instead))

    def draw_up(self, plan: Plan) -> None:
        if self.instead:
            _replace(plan, self, self.instead)
            return
        if self.strike_out:
            _strike_out(plan, self)
            return
        deal = None
        if self.sanction == "reprimand":
            if not (reprimand := plan.bank.reprimands.filter(pk=self.number).first()):
                raise _nothing_to_lift(plan)
            deal, lifted = reprimand.deal, sanctions.without(reprimand)
        else:
            current = plan.bank.suspensions.filter(last_date__gte=plan.on)
            if not (suspension := current.filter(pk=self.number).first()):
                raise _nothing_to_lift(plan)
            lifted = Sanctions(lifted=[suspension])
        inputs = lifted.as_inputs()
        plan.conclude(Action.LIFT, deal=deal, note=self.reason, inputs=inputs, sanctions=lifted)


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


def find_brought_in(bank: Bank, kind: str, number: int) -> Reprimand | Suspension:
    rows = bank.reprimands.all() if kind == "reprimand" else answering_suspensions(bank)
    if not (found := rows.exclude(brought_in_by=None).filter(pk=number).first()):
        message = _("%(bank)s has no such sanction from the opening book.")
        raise Refusal("no_sanction", message, bank=bank)
    return found


def _replace(plan: Plan, lift: Lift, instead: StatedSanction) -> None:
    wrong = find_brought_in(plan.bank, lift.sanction, lift.number)
    if instead.kind != lift.sanction:
        raise Refusal("invalid", _("Only another of its own kind can replace a sanction."))
    assert wrong.brought_in_by
    own, as_of = plan.for_bank(lookups.bank_by_code(instead.bank)), wrong.brought_in_by.as_of
    if own is not plan:
        gone = {"instead": None, "strike_out": isinstance(wrong, Suspension)}
        lift.model_copy(update=gone).draw_up(plan)
        replace_sanction(own, instead, as_of=as_of, reason=lift.reason)
        return
    if isinstance(wrong, Suspension):
        changes = Sanctions(undone=[wrong])
        inputs = SanctionInputs(struck_out=((wrong.first_date, wrong.last_date),))
    else:
        inputs = (changes := Sanctions(lifted=[wrong])).as_inputs()
    plan.conclude(Action.LIFT, note=lift.reason, inputs=inputs, sanctions=changes)
    replace_sanction(plan, instead, as_of=as_of, reason=lift.reason, wrong=wrong)


def _nothing_to_lift(plan: Plan) -> Refusal:
    message = _("%(bank)s has no such sanction in force. Its page lists those that are.")
    return Refusal("no_sanction", message, bank=plan.bank)
