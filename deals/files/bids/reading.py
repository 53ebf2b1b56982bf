"""From pasted text to a bid."""

from collections.abc import Callable
from datetime import date
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from deals.core import formats
from deals.files.bids.bid import Bid
from deals.files.bids.sections import read_sections
from deals.files.bids.values import read_dates, read_lots, read_ringgit, read_term, read_text

MAX_LENGTH = 10_000

T = TypeVar("T")


def read_bid(text: str, *, today: date) -> Bid:
    """`today` supplies a year that the bid leaves out, and tells 03/04 from 04/03."""
    bid = Bid()
    if len(text) > MAX_LENGTH:
        message = _("The limit for a bid is %(limit)s characters.")
        bid.note("", message % {"limit": formats.number(MAX_LENGTH)})
        return bid
    stated = read_sections(text, bid)
    if not stated:
        bid.note("", _("This is not a bid: it has no lines such as “Tenor: 1 month”."))
        return bid

    def read(name: str, reader: Callable[[list[str]], T]) -> T | None:
        try:
            if stated.get(name):
                return reader(stated[name])
            if name not in bid.problems:
                bid.note(name, _("The bid does not state this."))
        except ValidationError as error:
            bid.note(name, " ".join(error.messages))
        return None

    bid.bank = read("bank", lambda lines: read_text(lines[:1])) or ""
    bid.amount = read("amount", lambda lines: read_ringgit(lines[0]))
    bid.tenor, bid.days = read("tenor", lambda lines: read_term(lines[0])) or ("", None)
    bid.lots = read("securities", lambda lines: read_lots(lines, bid)) or []
    bid.ssi = read("ssi", read_text) or ""
    bid.purpose = read("purpose", read_text) or ""
    read_dates(bid, stated, today)
    return bid
