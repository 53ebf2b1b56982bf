"""A deal in a reply: as it stands, or as a request left it."""

from datetime import date
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from calculations.quotes import Figures
from deals.api.finding import find_deal
from deals.api.values import Exact
from deals.models import Deal, Ending, Event, State


class LotReply(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    series: str
    nominal: Exact
    price: Exact
    haircut: Exact


class DealReply(BaseModel):
    id: int
    reference: str
    state: State
    ending: Ending | None
    bank: str
    facility: str
    label: str
    tenor: str
    trade_date: date
    value_date: date
    maturity_date: date
    start_date: date | None = Field(description="When the first leg settled.")
    end_date: date | None
    currency: str
    rate: Exact
    fx_rate: Exact | None
    ssi: str
    purpose: str
    rolled_from: int | None
    amends: int | None = Field(description="The deal that an amendment ended to start this one.")
    replaces: int | None = Field(description="The deal that was rebooked as this one.")
    tender_id: int | None
    brought_in_on: date | None = Field(description="When it came in with its first leg paid.")
    securities: list[LotReply]
    figures: Figures = Field(description="Keyed as in `repodesk quote`.")

    @classmethod
    def of(cls, deal: Deal) -> Self:
        return cls(
            id=deal.pk,
            reference=str(deal),
            state=deal.state,
            ending=deal.ending or None,
            bank=deal.bank.code,
            facility=deal.facility.code,
            label=deal.label,
            tenor=deal.tenor,
            trade_date=deal.trade_date,
            value_date=deal.value_date,
            maturity_date=deal.maturity_date,
            start_date=deal.start_date,
            end_date=deal.end_date,
            currency=deal.currency,
            rate=deal.rate,
            fx_rate=deal.fx_rate,
            ssi=deal.ssi,
            purpose=deal.purpose,
            rolled_from=deal.rolls_over,
            amends=deal.amends,
            replaces=deal.replaces_id,
            tender_id=deal.tender_id,
            brought_in_on=deal.brought_in_on,
            securities=[LotReply.model_validate(lot) for lot in deal.lots],
            figures=deal.figures,
        )

    @classmethod
    def after(cls, event: Event, _instruction: object) -> Self:
        """Replay the deal's events to show it as the instruction left it, whatever came later."""
        deal = find_deal(event.deal_id or 0)
        for step in Event.objects.filter(deal=deal.pk).defer("working"):
            if step.pk <= event.pk or step.plan_id == event.plan_id:
                deal.follow(step)
        return cls.of(deal)
