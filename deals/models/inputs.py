"""What each action is done on, as typed records over the keys that `Event.inputs` stores.

A field's name is its stored key, so it is never renamed. A field that is added needs a default,
since older events lack it. A field that is at its default is not stored.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, NamedTuple, Self, TypeVar, get_type_hints

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from pydantic import PlainSerializer, TypeAdapter

from calculations.money import ZERO
from calculations.notation import plain_number
from deals.core import formats
from deals.core.formats import reference_of, tender_reference
from deals.reference.models import Facility

Amount = Annotated[Decimal, PlainSerializer(plain_number)]
"""It is stored without trailing zeros, so that 100 and 100.00 are the same request."""
Periods = tuple[tuple[date, date], ...]

ADJUSTMENTS = {
    "fee": _("Fee"),
    "penalty": _("Penalty"),
    "compensation": _("Compensation"),
    "write-off": _("Write-off"),
}
OPENING_SANCTIONS = {
    "arrears": _("Arrears"),
    "reprimand": _("Reprimand"),
    "suspension": _("Suspension"),
}


class Fact(NamedTuple):
    """How people are told of a field. A field without one is for the code alone."""

    label: Any
    show: Callable[[Any], object] | None = None
    """With this, the pages and the letters list the field, in these words."""
    is_audited: bool = False


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What any event may have. An action that needs no more uses this record itself."""

    as_of: Annotated[date | None, Fact(_("As of"), formats.day, is_audited=True)] = None
    """The day that a step counts for, where that is not the day when it was booked."""
    takes_back: tuple[int, ...] = ()
    """These are the ids of the events that this one reverses."""

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        return cls._adapter().validate_python(stored)

    def stored(self: Self) -> dict[str, Any]:
        return dict(self._adapter().dump_python(self, mode="json", exclude_defaults=True))

    @classmethod
    @cache
    def facts(cls) -> dict[str, Fact]:
        hints = get_type_hints(cls, include_extras=True).items()
        notes = ((name, x) for name, hint in hints for x in getattr(hint, "__metadata__", ()))
        return {name: note for name, note in notes if isinstance(note, Fact)}

    @classmethod
    @cache
    def _adapter(cls) -> TypeAdapter[Self]:
        return TypeAdapter(cls)


Record = TypeVar("Record", bound=Inputs)


def _periods(periods: Periods) -> str:
    return ", ".join(" – ".join(map(formats.day, period)) for period in periods)


_AMOUNT = Fact(_("Amount"), is_audited=True)
_ASSET = Fact(_("Currency or series"), is_audited=True)
_DAYS = Fact(_("Days charged"), formats.number)
_FX_RATE = Fact(_("Selling rate"), formats.money)
_MATURITY = Fact(_("Maturity date"), formats.day)
_NOMINAL = Fact(_("Nominal"), formats.nominal)
_SERIES = Fact(_("Series"), str)


@dataclass(frozen=True, kw_only=True)
class PricedLot:
    series: str
    nominal: Amount
    price: Amount
    haircut: Amount | None = None
    accrued_per_unit: Amount | None = None


@dataclass(frozen=True, kw_only=True)
class ProposalInputs(Inputs):
    facility: Annotated[str, Fact(_("Facility"), lambda code: Facility.objects.get(code=code))]
    trade_date: Annotated[date, Fact(_("Trade date"), formats.day)]
    value_date: Annotated[date, Fact(_("Value date"), formats.day)]
    maturity_date: Annotated[date, _MATURITY]
    tenor: Annotated[str, Fact(_("Tenor"), formats.tenor)]
    days: Annotated[int, _DAYS]
    rate: Amount
    fx_rate: Annotated[Amount | None, _FX_RATE] = None
    rolls_over: Annotated[int | None, Fact(_("Rolls over"), reference_of)] = None
    amends: Annotated[int | None, Fact(_("Amends"), reference_of)] = None
    replaces: Annotated[int | None, Fact(_("Replaces"), reference_of)] = None
    tender: Annotated[int | None, Fact(_("Tender"), tender_reference)] = None
    label: Annotated[str, Fact(_("Label"), str)] = ""
    ssi: Annotated[str, Fact(_("Settlement instruction"), str, is_audited=True)] = ""
    standing_ssi: Annotated[str, Fact(_("Instead of the standing one"), str, is_audited=True)] = ""
    purpose: Annotated[str, Fact(_("Purpose"), str)] = ""
    securities: tuple[PricedLot, ...]


@dataclass(frozen=True, kw_only=True)
class RepaymentInputs(Inputs):
    days: Annotated[int, _DAYS]


@dataclass(frozen=True, kw_only=True)
class NextDay:
    """A failure or a sale leaves this to be booked as the next business day opens."""

    penalty: Decimal = ZERO
    price_fall_charge: Decimal = ZERO
    coupons: dict[str, date]
    """By series, the date of a coupon that is the bank's although the securities are sold."""

    @property
    def charges(self) -> Decimal:
        return self.penalty + self.price_fall_charge

    def __str__(self) -> str:
        debit = gettext("%(amount)s is debited") % {"amount": formats.money(self.charges)}
        credit = gettext("the coupon on %(series)s is credited")
        credits = [credit % {"series": series} for series in self.coupons]
        return "; ".join([debit, *credits] if self.charges else credits)


@dataclass(frozen=True, kw_only=True)
class FailureInputs(Inputs):
    next_day: Annotated[NextDay | None, Fact(_("As the next business day opens"), str)] = None


@dataclass(frozen=True, kw_only=True)
class SaleInputs(FailureInputs):
    days: Annotated[int, _DAYS]
    fx_rate: Annotated[Amount | None, _FX_RATE] = None
    securities: tuple[PricedLot, ...]
    """These lots were sold at a price. Those that were redeemed are left out."""
    coupons_kept: dict[str, date] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class PaymentInputs(Inputs):
    """A coupon has a `coupon_date`, and a redemption has `matured_on`."""

    series: Annotated[str, _SERIES] = ""
    nominal: Annotated[Amount | None, _NOMINAL] = None
    matured_on: Annotated[date | None, _MATURITY] = None
    coupon_date: Annotated[date | None, Fact(_("Coupon date"), formats.day)] = None


@dataclass(frozen=True, kw_only=True)
class ResaleInputs(Inputs):
    series: Annotated[str, _SERIES]
    nominal: Annotated[Amount, _NOMINAL]
    price: Annotated[Amount, Fact(_("Price"), formats.percent)]


@dataclass(frozen=True, kw_only=True)
class TransferInputs(Inputs):
    asset: Annotated[str, _ASSET]
    amount: Annotated[Amount, _AMOUNT]


@dataclass(frozen=True, kw_only=True)
class AdjustmentInputs(Inputs):
    adjustment: Annotated[str, Fact(_("Kind"), ADJUSTMENTS.get, is_audited=True)]
    asset: Annotated[str, _ASSET]
    amount: Annotated[Amount, _AMOUNT]


@dataclass(frozen=True, kw_only=True)
class ReversalInputs(PaymentInputs):
    """An operator's reversal names an entry. That of a payment repeats the payment's inputs."""

    reverses: Annotated[str, Fact(_("Reverses"), str, is_audited=True)] = ""


@dataclass(frozen=True, kw_only=True)
class SanctionInputs(Inputs):
    reprimand_cancelled: Annotated[
        date | None, Fact(_("Reprimand cancelled"), formats.day, is_audited=True)
    ] = None
    struck_out: Annotated[Periods, Fact(_("Suspension struck out"), _periods, is_audited=True)] = ()
    suspensions_ended: Annotated[
        Periods, Fact(_("Suspension ended"), _periods, is_audited=True)
    ] = ()
    suspensions_drawn: Annotated[
        Periods, Fact(_("Suspension that now follows"), _periods, is_audited=True)
    ] = ()


@dataclass(frozen=True, kw_only=True)
class UndoInputs(SanctionInputs):
    undone: Annotated[str, Fact(_("Takes back"), is_audited=True)]
    undone_date: Annotated[date, Fact(_("As of"), is_audited=True)]


@dataclass(frozen=True, kw_only=True)
class PaymentDifference:
    series: str
    date: date
    owed: Decimal
    paid: Decimal
    is_redemption: bool = False
    desks_deal: int | None = None
    """The deal in whose sale the desk bought the securities. It is None where the bank is owed."""
    nominal: Decimal = ZERO
    """This nominal should come back to the bank's holdings, or leave them if it is negative."""

    def __str__(self) -> str:
        if self.is_redemption:
            payment = gettext("%(series)s, the redemption of %(date)s")
        else:
            payment = gettext("%(series)s, the coupon of %(date)s")
        if self.desks_deal:
            amounts = gettext("the desk is owed %(owed)s from %(deal)s, and was paid %(paid)s.")
        else:
            amounts = gettext("the bank is owed %(owed)s, and was paid %(paid)s.")
        if self.nominal > 0:
            amounts += " " + gettext("A nominal of %(nominal)s should come back to it.")
        elif self.nominal:
            amounts += " " + gettext("A nominal of %(nominal)s should leave its holdings.")
        return f"{payment}: {amounts}" % {
            "series": self.series,
            "date": formats.day(self.date),
            "deal": reference_of(self.desks_deal or 0),
            "owed": formats.money(self.owed),
            "paid": formats.money(self.paid),
            "nominal": formats.nominal(abs(self.nominal)),
        }


@dataclass(frozen=True, kw_only=True)
class SettlementInputs(Inputs):
    differences: Annotated[
        tuple[PaymentDifference, ...],
        Fact(_("Wrong payments"), lambda rows: "\n".join(map(str, rows))),
    ]


@dataclass(frozen=True, kw_only=True)
class DealsTotal:
    bank: str = ""
    currency: str
    count: int
    unpaid: int
    """This many of the deals come in as proposals."""
    nominal: Amount
    first_legs: Amount
    second_legs: Amount


@dataclass(frozen=True, kw_only=True)
class SanctionsTotal:
    bank: str = ""
    arrears: Amount
    reprimands: int
    suspensions: int


@dataclass(frozen=True, kw_only=True)
class OpeningFileInputs(Inputs):
    """One of the opening book's files. Each deal, sanction or holding has events of its own."""

    file_name: Annotated[str, Fact(_("File"), str, is_audited=True)] = ""
    count: Annotated[int, Fact(_("Brought in"), formats.number, is_audited=True)]
    deals: tuple[DealsTotal, ...] = ()
    sanctions: tuple[SanctionsTotal, ...] = ()
    holdings: dict[str, Amount] = field(default_factory=dict)
    payments: Amount = ZERO
    """The banks get this much in coupons and redemptions that fell due before the file came."""
    fingerprint: str
    """This hashes every figure, so that approving the totals approves the rest."""


@dataclass(frozen=True, kw_only=True)
class OpeningSanctionInputs(Inputs):
    sanction: Annotated[str, Fact(_("Kind"), OPENING_SANCTIONS.get, is_audited=True)]
    start_date: Annotated[date, Fact(_("Date"), formats.day, is_audited=True)]
    end_date: Annotated[date | None, Fact(_("Last day"), formats.day, is_audited=True)] = None
    amount: Annotated[Amount | None, Fact(_("Amount"), formats.money, is_audited=True)] = None


@dataclass(frozen=True, kw_only=True)
class BookedDifference:
    difference: int
    bank_id: int
    bank: str
    asset: str
    amount: Amount
    """A positive amount is a deposit, and a negative one a withdrawal."""


@dataclass(frozen=True, kw_only=True)
class BalanceDifferencesInputs(Inputs):
    reconciliation: int
    transfers: tuple[BookedDifference, ...]


@dataclass(frozen=True, kw_only=True)
class CloseInputs(Inputs):
    to: date
    custody: bool = False
    """The desk had custody for the payment dates that the close reached."""


@dataclass(frozen=True, kw_only=True)
class TenderInputs(Inputs):
    tender: int | None = None
    """An announcement has its tender's id only once it is recorded."""


@dataclass(frozen=True, kw_only=True)
class AnnouncementInputs(TenderInputs):
    method: Annotated[str, Fact(_("Method"))]
    tenor: str
    rate: Amount | None = None
    target: Annotated[Amount | None, Fact(_("Target"))] = None
    value_date: date
    maturity_date: date
    facility: str
    opens_at: time | None = None
    closes_at: time | None = None


@dataclass(frozen=True, kw_only=True)
class BidInputs(TenderInputs):
    """The bids have their ids, and keep their warnings, only once they are recorded."""

    bids: tuple[int, ...] = ()
    warnings: tuple[str, ...] | None = None
    how_read: str = ""


@dataclass(frozen=True, kw_only=True)
class AllotmentInputs(TenderInputs):
    amount: Amount
