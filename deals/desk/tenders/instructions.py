"""What an operator can ask for in a tender."""

from typing import Literal

from deals.desk.drafting.instructions import Amount, Data


class Announcement(Data):
    action: Literal["announce"] = "announce"
    facility: str
    tenor: str
    method: Literal["fixed", "variable"]
    rate: Amount | None = None
    target: Amount | None = None
    value_lag_days: Literal[0, 1] = 0


class NewBid(Data):
    bank: str
    series: str
    nominal: Amount
    rate: Amount | None = None
    row: int | None = None
    """In the grid or the file, to name it by."""


class Bidding(Data):
    """All of them, or none."""

    action: Literal["bid"] = "bid"
    tender: int
    bids: tuple[NewBid, ...]


class StrikeOut(Data):
    action: Literal["strike-bid"] = "strike-bid"
    tender: int
    bid: int
    reason: str


class Cancellation(Data):
    action: Literal["cancel-tender"] = "cancel-tender"
    tender: int
    reason: str


class Allotting(Data):
    action: Literal["allot"] = "allot"
    tender: int
    amount: Amount


OnATender = Announcement | Bidding | StrikeOut | Cancellation | Allotting
