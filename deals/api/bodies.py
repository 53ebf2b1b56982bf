"""What a request may hold. An unknown name is refused, since it is usually a misspelt one."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from deals.api.values import Amount, Day, FxRate, Percent, SignedAmount, StrictId, Text
from deals.desk.drafting.instructions import MAX_SECURITIES


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Request(Body):
    accept_warnings: StrictBool = Field(
        False, exclude=True, description="Go on, whatever warnings this draws."
    )


class Confirmable(Request):
    digest: Text | None = Field(
        None,
        exclude=True,  # It is no part of the instruction that the other fields make.
        description="From a preview. If its figures have changed, nothing is done.",
    )


class Backdatable(Confirmable):
    as_of: Day | None = Field(
        None, description="An earlier day to count for. It makes this a correction, which waits."
    )
    reason: Text = Field("", description="Needed with `as_of`.")


class NewTransfer(Backdatable):
    asset: Text = Field(description="IDR, MYR or a series.", examples=["IDR"])
    amount: Amount
    note: Text = ""


class NewFigures(Body):
    """What should have been booked. A field that is left out stays as it was booked."""

    bank: Text | None = None
    action: Literal["deposit", "withdrawal"] | None = None
    asset: Text | None = None
    amount: SignedAmount | None = None
    nominal: Amount | None = Field(None, description="Of a resale, as is `price`.")
    price: Percent | None = None
    as_of: Day | None = None
    note: Text | None = None
    date: Day | None = Field(None, description="Of a sanction from the opening book.")
    end_date: Day | None = None


class NewReversal(Confirmable):
    entry: StrictId = Field(description="The entry's number in the bank's book.")
    reason: Text
    instead: NewFigures | None = None


class NewLot(Body):
    series: Text = Field(examples=["IFR0001"])
    nominal: Amount


class DealOptions(Confirmable):
    amount: Amount | None = Field(None, description="The cash, in a cross-currency repo only.")
    label: Text = ""
    settle_first_leg: StrictBool = Field(
        False, description="Go on to the first leg, if the value date is today."
    )


class NewDeal(DealOptions):
    bank: Text = Field(examples=["A"])
    facility: Text = Field(examples=["sbsn"])
    tenor: Text = Field(examples=["1D"])
    securities: list[NewLot] = Field(min_length=1, max_length=MAX_SECURITIES)
    ssi: Text = Field(
        "", description="Of a cross-currency repo. By default, the bank's standing one."
    )
    purpose: Text = ""


class Rollover(DealOptions):
    """A field that is left out is copied from the maturing deal. The label is not copied."""

    tenor: Text | None = None
    securities: list[NewLot] | None = Field(None, min_length=1, max_length=MAX_SECURITIES)
    ssi: Text | None = None
    purpose: Text | None = None


class NewTransition(Confirmable):
    reason: Text = ""
    early: StrictBool = Field(False, description="Needed to end a deal before its maturity.")
    as_of_today: StrictBool = Field(
        False,
        description="End it as of today, not as of an early end that was undone today.",
    )


class TransitionWithReason(NewTransition):
    reason: Text


class Reasoned(Confirmable):
    reason: Text


class NewLeftOutDeal(NewDeal, Reasoned):
    trade_date: Day
    settle_first_leg: StrictBool = Field(
        False, description="Pay the first leg too, as of its value date, if that has come."
    )


class NewQuote(Body):
    series: Text
    price: Percent | None = None
    haircut: Percent | None = None


class NewRestatement(Body):
    as_of: Day | None = Field(None, description="The day that the deal counts from.")
    trade_date: Day | None = None
    value_date: Day | None = None
    maturity_date: Day | None = None
    rate: Percent | None = None
    fx_rate: FxRate | None = None
    first_leg: Amount | None = None
    quotes: list[NewQuote] = Field([], max_length=MAX_SECURITIES)


class NewRebooking(Rollover, Reasoned):
    """A field that is left out is copied from the deal that is replaced."""

    label: Text | None = None  # type: ignore[assignment]
    bank: Text | None = None
    facility: Text | None = None
    stated: NewRestatement | None = Field(
        None, description="For a deal from the opening book only."
    )


class NewAdjustment(Reasoned):
    kind: Literal["fee", "penalty", "compensation", "write-off"]
    asset: Text = Field(description="IDR or MYR.", examples=["IDR"])
    amount: SignedAmount = Field(
        description="Positive credits the giro. A write-off lowers arrears."
    )
    deal: StrictId | None = None


class NewLift(Reasoned):
    sanction: Literal["reprimand", "suspension"]
    number: StrictId = Field(description="Its `id` in the bank's sanctions.")
    strike_out: StrictBool = Field(
        False, description="Erase a suspension that is in the bank's `open_to_striking`."
    )
    instead: NewFigures | None = Field(None, description="For one from the opening book.")


class NewResale(Backdatable, NewLot):
    price: Percent = Field(description="Without accrued return, which the desk works out.")
    note: Text = ""


class Block(Request):
    reason: Text


class Rejection(Request):
    reason: Text


class Close(Request):
    to: Day | None = Field(None, description="By default, the next business day.")
    ahead_of_clock: StrictBool = Field(False, description="Needed to pass the real date.")
    closing: Day | None = Field(None, description="If this is not the open day, nothing is done.")
