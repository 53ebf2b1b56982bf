"""What can be reversed or replaced by itself, and the figures that a replacement starts from."""

import datetime
from typing import Any, Literal, TypeVar

from django.utils.translation import gettext as _
from pydantic import Field

from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.corrections.adjusting import Adjustment
from deals.desk.drafting.declaring import Amount, Data, Percent, SignedAmount
from deals.desk.drafting.instructions import StatedSanction
from deals.desk.repos.resales import Resale
from deals.desk.transfers import Transfer
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Event, Reprimand, Suspension
from deals.models.inputs import (
    AdjustmentInputs,
    OpeningSanctionInputs,
    ResaleInputs,
    TransferInputs,
)

Replacement = Transfer | Resale | Adjustment | StatedSanction
Booked = TypeVar("Booked", bound=Data)

REVERSIBLE = (EntryKind.DEPOSIT, EntryKind.WITHDRAWAL, EntryKind.ADJUSTMENT, EntryKind.WRITE_OFF)


class RightFigures(Data):
    """What should have been booked. A field that is left out stays as it was booked."""

    bank: str | None = None
    action: Literal["deposit", "withdrawal"] | None = None
    asset: str | None = None
    amount: SignedAmount | None = None
    nominal: Amount | None = Field(None, description="Of a resale, as is `price`.")
    price: Percent | None = None
    as_of: datetime.date | None = None
    note: str | None = None
    date: datetime.date | None = Field(None, description="Of a sanction from the opening book.")
    end_date: datetime.date | None = None


def is_reversible(entry: Entry) -> bool:
    """Tell whether an entry stands alone, and is not a part of a deal's own steps."""
    if entry.kind == EntryKind.OPENING:
        return not entry.deal_number
    if entry.kind == EntryKind.REDEMPTION:
        return Event.objects.filter(
            pk=entry.event_number or 0, action=Action.HELD_REDEMPTION
        ).exists()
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


def sanction_as_booked(sanction: Reprimand | Suspension) -> StatedSanction:
    assert sanction.brought_in_by
    return _stated(sanction.brought_in_by, sanction.bank.code)


def with_figures(booked: Booked, figures: dict[str, Any]) -> Booked:
    fixed = set() if isinstance(booked, Transfer) else {"action"}
    if foreign := sorted(figures.keys() - (type(booked).model_fields.keys() - fixed)):
        message = _("What was booked has no %(names)s to put right.")
        raise Refusal("invalid", message, names=formats.some(foreign))
    if isinstance(booked, StatedSanction) and "date" in figures:
        figures = {"end_date": None} | figures  # The old last day may not fit the new first one.
    return booked.model_copy(update=figures)


def _stated(event: Event, bank: str) -> StatedSanction:
    was = event.inputs_as(OpeningSanctionInputs)
    dates = {"date": was.start_date, "end_date": was.end_date}
    return StatedSanction(bank=bank, kind=was.sanction, **dates, amount=was.amount, note=event.note)
