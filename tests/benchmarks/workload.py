"""The entry that every ledger posts: two debits and two credits, on four accounts."""

from decimal import Decimal

AMOUNTS = (Decimal("9000.00"), Decimal("12.50"), Decimal("-8750.25"), Decimal("-262.25"))
LINES = 200_000
ENTRIES = LINES // len(AMOUNTS)

TENDER_BIDS = 500
