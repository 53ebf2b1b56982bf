"""A bank's cross-currency application, read from pasted text."""

from deals.files.bids.bid import Bid
from deals.files.bids.matching import differences, match_bank
from deals.files.bids.reading import MAX_LENGTH, read_bid

__all__ = ["MAX_LENGTH", "Bid", "differences", "match_bank", "read_bid"]
