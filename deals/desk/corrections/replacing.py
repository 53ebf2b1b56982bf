"""Reverse an entry that stands alone, and book in the same plan what should have been."""

from typing import Annotated, Any, Literal, Self

from django.utils.translation import gettext as _
from pydantic import Field

from deals.core.refusal import Refusal
from deals.desk.corrections import reversing
from deals.desk.corrections.adjusting import Adjustment
from deals.desk.corrections.as_booked import (
    Replacement,
    RightFigures,
    entry_as_booked,
    is_reversible,
    with_figures,
)
from deals.desk.drafting.declaring import BANK, ForABank, Page, Reason, Route, SentAs
from deals.desk.drafting.instructions import StatedSanction, check_texts
from deals.desk.drafting.plans import Plan
from deals.desk.opening.sanctions import replace_sanction
from deals.desk.repos.resales import Resale
from deals.desk.transfers import Transfer
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Event
from deals.models.inputs import ReversalInputs
from deals.queries.steps import unreversed_entries
from deals.reference import lookups
from deals.reference.models import Bank


class Reversal(ForABank):
    """Reverse a mistaken entry, and book what should have been `instead`, for the entry's day."""

    action: Literal["reversal"] = "reversal"
    entry: int = Field(description="The entry's number in the bank's book.")
    reason: Reason
    instead: Annotated[Replacement | None, SentAs(RightFigures | None)] = None

    routes = (Route("reversal", "/banks/{code}/reversals"),)
    pages = (Page("reversal", BANK + "entries/<number:entry>/reverse/"),)

    @classmethod
    def from_request(cls, *, instead: dict[str, Any] | None = None, **values: Any) -> Self:
        reversal = cls(**values)
        if instead is None:
            return reversal
        wrong = find_entry(reversal.find_bank(), reversal.entry)
        return cls(**values, instead=with_figures(entry_as_booked(wrong), instead))

    def draw_up(self, plan: Plan) -> None:
        entry, instead = find_entry(plan.bank, self.entry), self.instead
        event = Event.objects.get(pk=entry.event_number or 0)
        is_arrears = not isinstance(instead, StatedSanction) or instead.kind == "arrears"
        if instead and not (type(instead) is type(entry_as_booked(entry)) and is_arrears):
            message = _("Only another of its own kind can replace %(entry)s (%(kind)s).")
            raise Refusal("invalid", message, entry=entry, kind=entry.get_kind_display())
        # What adds to an account comes first, so that the account meets only the difference.
        if instead and _adds(instead):
            _replace(plan, event, instead, reason=self.reason)
        _reverse(plan, entry, event, reason=self.reason)
        plan.main_act = len(plan.acts) - 1
        if instead and not _adds(instead):
            _replace(plan, event, instead, reason=self.reason)


def find_entry(bank: Bank, number: int) -> Entry:
    """Return an entry that can still be reversed."""
    entry = bank.entries.filter(number=number).first()
    if not entry:
        message = _("%(bank)s's book has no entry %(number)s.")
        raise Refusal("unknown_entry", message, bank=bank, number=number)
    if entry.reverses:
        message = _("%(entry)s is itself the reversal of %(other)s. Book the transfer again.")
        raise Refusal("already_reversed", message, entry=entry, other=entry.reverses)
    if undone_by := Entry.objects.filter(reverses=entry).first():
        message = _("%(entry)s was already reversed by %(other)s.")
        raise Refusal("already_reversed", message, entry=entry, other=undone_by)
    if not is_reversible(entry):
        message = _(
            "Only a transfer or an adjustment can be reversed. A deal is corrected on its own page."
        )
        raise Refusal("not_reversible", message)
    return entry


def _reverse(plan: Plan, entry: Entry, event: Event, *, reason: str) -> None:
    if event.action == Action.OPENING_SANCTION:
        reversing.check_no_adjustment_since(event)
    # Arrears that a mistaken deposit paid off are owed again. A mend's last event collected them.
    of_its_plan = list(event.with_its_plan())
    mend = of_its_plan if any(x.is_mend for x in of_its_plan) else []
    collected = unreversed_entries(*mend).filter(kind=EntryKind.COLLECTION)
    reversing.reverse(plan, event, securities=[], reason=reason, also=collected)
    takes_back = (event.pk,) if event.is_correction or event.action == Action.RESALE else ()
    inputs = ReversalInputs(reverses=str(entry), takes_back=takes_back)
    plan.conclude(Action.REVERSAL, deal=event.deal, note=reason, inputs=inputs)


def _adds(instead: Replacement) -> bool:
    if isinstance(instead, Adjustment):
        return instead.amount > 0 and instead.kind != "write-off"
    return isinstance(instead, StatedSanction) or instead.action == "deposit"


def _replace(plan: Plan, wrong: Event, instead: Replacement, *, reason: str) -> None:
    check_texts(instead)
    if isinstance(instead, Resale):
        assert wrong.deal
        dated = {"as_of": instead.as_of or wrong.as_of}
        instead.model_copy(update=dated).draw_up_on(plan, wrong.deal)
        return
    plan = plan.for_bank(lookups.bank_by_code(instead.bank))
    match instead:
        case Transfer():
            kept = {
                "as_of": instead.as_of or wrong.as_of,
                "is_opening_holding": wrong.is_opening_holding,
            }
            instead.model_copy(update=kept).draw_up(plan, replaces=True)
        case Adjustment():
            instead.model_copy(update={"reason": reason}).draw_up(
                plan, as_of=plan.as_of(wrong.as_of)
            )
        case StatedSanction():
            replace_sanction(plan, instead, as_of=wrong.as_of, reason=reason)
