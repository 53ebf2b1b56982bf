"""The entry that every ledger posts: two debits and two credits, on four accounts."""

from decimal import Decimal

AMOUNTS = (Decimal("9000.00"), Decimal("12.50"), Decimal("-8750.25"), Decimal("-262.25"))
LINES = 200_000
ENTRIES = LINES // len(AMOUNTS)

TENDER_BIDS = 500

ONE_CASE = {
    "facility": "sbsn",
    "value_date": "2010-08-19",
    "maturity_date": "2010-08-20",
    "rate": "7.5",
    "securities": [
        {
            "series": "IFR0001",
            "nominal": "1000000000",
            "coupon": "11.80",
            "maturity_date": "2015-08-15",
            "price": "95",
            "haircut": "5",
        }
    ],
}
