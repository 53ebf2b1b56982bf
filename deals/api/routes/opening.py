from typing import Literal

from django.http import HttpRequest
from pydantic import Field

from deals.api.bodies import Body, Confirmable, NewLot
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


class OpeningLot(NewLot):
    price: Percent
    haircut: Percent


class OpeningDeal(Body):
    reference: Text = Field(description="It becomes the label, and tells a deal sent before.")
    bank: Text
    facility: Text
    trade_date: Day
    value_date: Day | None = Field(None, description="By default, as the facility's terms say.")
    maturity_date: Day
    rate: Percent
    securities: list[OpeningLot] = Field(min_length=1, max_length=MAX_SECURITIES)
    tenor: Text = ""
    first_leg: Amount | None = Field(None, description="It stands, whatever the desk works out.")
    second_leg: Amount | None = Field(None, description="A difference refuses the request.")
    amount: Amount | None = Field(None, description="The cash, in a cross-currency repo only.")
    fx_rate: FxRate | None = None
    purpose: Text = ""
    ssi: Text = ""


class OpeningSanction(Body):
    bank: Text
    kind: Literal["arrears", "reprimand", "suspension"]
    date: Day = Field(description="Of a reprimand's failure, or a suspension's first day.")
    amount: Amount | None = None
    end_date: Day | None = None
    note: Text = ""


class NewOpeningDeals(Confirmable):
    items: list[OpeningDeal] = Field(min_length=1, max_length=MAX_DEALS)


class NewOpeningSanctions(Confirmable):
    items: list[OpeningSanction] = Field(min_length=1, max_length=MAX_SANCTIONS)


@routes.instruction("/opening-deals", 201, EventReply, EventReply.after)
@accepts(A_WHOLE_BOOK)
def bring_in_deals(request: HttpRequest, body: NewOpeningDeals) -> OpeningDeals:
    """Bring in deals that are already running: all of them or none. It always waits."""
    return OpeningDeals(items=_numbered(body))


@routes.instruction("/opening-sanctions", 201, EventReply, EventReply.after)
@accepts(A_WHOLE_BOOK)
def bring_in_sanctions(request: HttpRequest, body: NewOpeningSanctions) -> OpeningSanctions:
    """Bring in arrears, reprimands and suspensions: all of them or none. It always waits."""
    return OpeningSanctions(items=_numbered(body))


def _numbered(body: NewOpeningDeals | NewOpeningSanctions) -> list[dict[str, object]]:
    """A refusal names an item by its row, counted from 1."""
    return [item.model_dump() | {"row": row} for row, item in enumerate(body.items, start=1)]
