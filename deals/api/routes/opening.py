from typing import Literal

from django.http import HttpRequest
from pydantic import Field

from deals.api.bodies import Body, Confirmable
from deals.api.replies import EventReply
from deals.api.routing import Routes
from deals.api.values import Amount, Day, FxRate, Percent, Text
from deals.desk import OpeningDeals, OpeningSanctions
from deals.desk.drafting.instructions import MAX_SECURITIES
from deals.desk.opening.deals import MAX_DEALS
from deals.desk.opening.sanctions import MAX_SANCTIONS
from deals.files.body_limits import BodyLimit, accepts

routes = Routes(tags=["The opening book"])
A_WHOLE_BOOK = BodyLimit(megabytes=2)


class OpeningLot(Body):
    series: Text
    nominal: Amount
    price: Percent
    haircut: Percent


class OpeningDeal(Body):
    reference: Text = Field(
        description="It becomes the label, and shows if the deal was sent before."
    )
    bank: Text
    facility: Text
    trade_date: Day
    value_date: Day | None = Field(None, description="By default, as the facility's terms say.")
    maturity_date: Day
    rate: Percent
    securities: list[OpeningLot] = Field(min_length=1, max_length=MAX_SECURITIES)
    tenor: Text = ""
    first_leg: Amount | None = Field(
        None, description="What was paid. It overrides the desk's own figure."
    )
    second_leg: Amount | None = Field(
        None, description="The request is refused if the desk's own figure differs."
    )
    amount: Amount | None = Field(None, description="The cash, in a cross-currency repo only.")
    fx_rate: FxRate | None = None
    purpose: Text = ""
    ssi: Text = ""


class OpeningSanction(Body):
    bank: Text
    kind: Literal["arrears", "reprimand", "suspension"]
    date: Day = Field(description="The day of a reprimand's failure, or a suspension's first day.")
    amount: Amount | None = None
    end_date: Day | None = None
    note: Text = ""


class NewOpeningFile(Confirmable):
    as_of: Day | None = Field(None, description="The day to count from, if not the desk's first.")


class NewOpeningDeals(NewOpeningFile):
    items: list[OpeningDeal] = Field(min_length=1, max_length=MAX_DEALS)


class NewOpeningSanctions(NewOpeningFile):
    items: list[OpeningSanction] = Field(min_length=1, max_length=MAX_SANCTIONS)


@routes.instruction("/opening-deals", 201, EventReply, EventReply.after)
@accepts(A_WHOLE_BOOK)
def bring_in_deals(request: HttpRequest, body: NewOpeningDeals) -> OpeningDeals:
    """Bring in deals that are already running: all of them or none. It needs approval."""
    return OpeningDeals(items=_numbered(body), as_of=body.as_of)


@routes.instruction("/opening-sanctions", 201, EventReply, EventReply.after)
@accepts(A_WHOLE_BOOK)
def bring_in_sanctions(request: HttpRequest, body: NewOpeningSanctions) -> OpeningSanctions:
    """Bring in arrears, reprimands and suspensions: all of them or none. It needs approval."""
    return OpeningSanctions(items=_numbered(body), as_of=body.as_of)


def _numbered(body: NewOpeningDeals | NewOpeningSanctions) -> list[dict[str, object]]:
    """Number the items from 1, so that a refusal can name one by its row."""
    return [item.model_dump() | {"row": row} for row, item in enumerate(body.items, start=1)]
