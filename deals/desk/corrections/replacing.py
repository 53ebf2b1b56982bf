"""Reverse an entry that stands alone, and book in the same plan what should have been."""

import datetime
from typing import Annotated, Any, Literal, Self, TypeVar

from django.utils.translation import gettext as _
from pydantic import Field

from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.corrections import reversing
from deals.desk.corrections.adjusting import Adjustment
from deals.desk.drafting import values
from deals.desk.drafting.declaring import BANK, ForABank, Page, Route
from deals.desk.drafting.plans import Plan
from deals.desk.opening.sanctions import replace_sanction
from deals.desk.repos.resales import Resale
from deals.desk.transfers import Transfer
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Event, Reprimand, Suspension
from deals.models.inputs import (
    AdjustmentInputs,
    OpeningSanctionInputs,
    ResaleInputs,
    ReversalInputs,
    TransferInputs,
)
from deals.queries.steps import unreversed_entries
from deals.reference import lookups
from deals.reference.models import Bank

Replacement = Transfer | Resale | Adjustment | values.StatedSanction
Booked = TypeVar("Booked", bound=values.Data)

REVERSIBLE = (EntryKind.DEPOSIT, EntryKind.WITHDRAWAL, EntryKind.ADJUSTMENT, EntryKind.WRITE_OFF)


class RightFigures(values.Data):
    """What should have been booked. A field that is left out stays as it was booked."""

    bank: str | None = None
    action: Literal["deposit", "withdrawal"] | None = None
    asset: str | None = None
    amount: values.SignedAmount | None = None
    nominal: values.Amount | None = Field(None, description="Of a resale, as is `price`.")
    price: values.Percent | None = None
    as_of: datetime.date | None = None
    note: str | None = None
    date: datetime.date | None = Field(None, description="Of a sanction from the opening book.")
    end_date: datetime.date | None = None


def is_reversible(entry: Entry) -> bool:
    """Tell whether an entry stands alone, and is not a part of a deal's own steps."""
    if entry.kind == EntryKind.OPENING:
        return not entry.deal_number
    if entry.kind == EntryKind.REDEMPTION:
        of_a_holding = Event.objects.filter(action=Action.HELD_REDEMPTION)
        return of_a_holding.filter(pk=entry.event_number or 0).exists()
    return entry.kind in (*REVERSIBLE, EntryKind.RESALE)


def is_replaceable(entry: Entry) -> bool:
    """A payment follows from the tables, so nobody can state another in its place."""
    return entry.kind != EntryKind.REDEMPTION and is_reversible(entry)


def entry_as_booked(entry: Entry) -> Replacement:
    if not is_replaceable(entry):
        message = _("Nothing can take the place of %(entry)s (%(kind)s).")
        raise Refusal("not_reversible", message, entry=entry, kind=entry.get_kind_display())
    event, bank = Event.objects.get(pk=entry.event_number or 0), entry.bank.code
    about = {"action": event.action, "as_of": event.as_of, "note": entry.note}
    match event.typed_inputs:
        case TransferInputs(asset=asset, amount=amount):
            return Transfer(**about, bank=bank, asset=asset, amount=amount)
        case ResaleInputs(series=series, nominal=nominal, price=price):
            return Resale(**about, deal=event.deal_id, series=series, nominal=nominal, price=price)
        case AdjustmentInputs(adjustment=kind, asset=asset, amount=amount):
            figures = {"kind": kind, "asset": asset, "amount": amount}
            return Adjustment(bank=bank, reason=event.note, deal=event.deal_id, **figures)
    return _stated(event, bank)


def sanction_as_booked(sanction: Reprimand | Suspension) -> values.StatedSanction:
    assert sanction.brought_in_by
    return _stated(sanction.brought_in_by, sanction.bank.code)


def with_figures(booked: Booked, figures: dict[str, Any]) -> Booked:
    fixed = set() if isinstance(booked, Transfer) else {"action"}
    if foreign := sorted(figures.keys() - (type(booked).model_fields.keys() - fixed)):
        message = _("What was booked has no %(names)s to put right.")
        raise Refusal("invalid", message, names=formats.some(foreign))
    if isinstance(booked, values.StatedSanction) and "date" in figures:
        figures = {"end_date": None} | figures  # The old last day may not fit the new first one.
    return booked.model_copy(update=figures)


def _stated(event: Event, bank: str) -> values.StatedSanction:
    was = event.inputs_as(OpeningSanctionInputs)
    dates = {"date": was.start_date, "end_date": was.end_date}
    return values.StatedSanction(
        bank=bank, kind=was.sanction, **dates, amount=was.amount, note=event.note
    )


class Reversal(ForABank):
    """Reverse a mistaken entry, and book what should have been `instead`, for the entry's day."""

    action: Literal["reversal"] = "reversal"
    entry: int = Field(description="The entry's number in the bank's book.")
    reason: values.Reason
    instead: Annotated[Replacement | None, values.SentAs(RightFigures | None)] = None

    routes = (Route("reversal", "/banks/{code}/reversals"),)
    pages = (Page("reversal", BANK + "entries/<number:entry>/reverse/"),)

    @classmethod
    def from_request(cls, *, instead: dict[str, Any] | None = None, **sent: Any) -> Self:
        reversal = cls(**sent)
        if instead is None:
            return reversal
        wrong = find_entry(reversal.find_bank(), reversal.entry)
        return cls(**sent, instead=with_figures(entry_as_booked(wrong), instead))

    def draw_up(self, plan: Plan) -> None:
        entry, instead = find_entry(plan.bank, self.entry), self.instead
        event = Event.objects.get(pk=entry.event_number or 0)
        is_arrears = not isinstance(instead, values.StatedSanction) or instead.kind == "arrears"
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
    return isinstance(instead, values.StatedSanction) or instead.action == "deposit"


def _replace(plan: Plan, wrong: Event, instead: Replacement, *, reason: str) -> None:
    values.check_texts(instead)
    if isinstance(instead, Resale | Transfer):
        instead = instead.model_copy(update={"as_of": instead.as_of or wrong.as_of})
    if isinstance(instead, Resale):
        assert wrong.deal
        instead.draw_up_on(plan, wrong.deal)
        return
    plan = plan.for_bank(lookups.bank_by_code(instead.bank))
    match instead:
        case Transfer():
            kept = {"is_opening_holding": wrong.is_opening_holding}
            instead.model_copy(update=kept).draw_up(plan, replaces=True)
        case Adjustment():
            as_of = plan.as_of(wrong.as_of)
            instead.model_copy(update={"reason": reason}).draw_up(plan, as_of=as_of)
        case values.StatedSanction():
            replace_sanction(plan, instead, as_of=wrong.as_of, reason=reason)
