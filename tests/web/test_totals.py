"""A total on a page is the sum of its export's column, for every list."""

import csv
import re
from collections import defaultdict
from datetime import date
from decimal import Decimal

from deals import desk as actions
from deals.models import Deal, Tender
from deals.sample import build_sample_desk
from deals.staff.models import User
from tests.web.visitor import Visitor

PERIOD = "since=2026-04-01&until=2026-06-09"
TOTALS = {
    "/deals/?period=all": ("currency", "nominal first_leg fee"),
    "/reports/outstanding/?": ("currency", "nominal first_leg accrued_fee market_value"),
    "/reports/portfolio/?": ("", "nominal cost value gain"),
    f"/reports/income/?{PERIOD}&by=deal": ("book currency", "fee_earned fee_received penalties"),
    f"/reports/general-ledger/?{PERIOD}": ("currency", "debit credit"),
    "/trial-balance/?": ("asset", "debit credit"),
    f"/banks/SEROJA/statement/?{PERIOD}": ("", "debit credit"),
    "/exposure/?": ("", "first_leg_idr collateral_value"),
    "/exposure/?by=bank": ("", "first_legs_in_rupiah collateral_value"),
    "/tenders/{tender}/?": ("", "nominal allotted first_leg"),
}
"""By address, the columns that the page's totals are grouped by, and those that they sum."""
WITHOUT_TOTALS = {"approvals", "audit", "banks", "journal", "tenders"}


def exported(visitor, url):
    text = visitor.download(f"{url}&export=csv").decode("utf-8-sig")
    return list(csv.DictReader(text.splitlines(keepends=True)))


def totals_on(page):
    """Every amount outside the list's own rows."""
    rest = re.sub(r"<tr><td.*?</tr>", "", page.main)
    return {
        Decimal(x.replace(",", "")) for x in re.findall(r"(?:Rp|MYR|CNY)([\d,]+(?:\.\d+)?)", rest)
    }


def test_every_total_is_the_sum_of_its_exports_column(db):
    build_sample_desk(today=date(2026, 6, 10), report=lambda _step: None)
    tender = Tender.objects.filter(state="allotted").earliest("pk")
    assert {"voided", "withdrawn"} <= set(Deal.objects.values_list("ending", flat=True))
    visitor, wrong = Visitor(User.objects.get(username="supervisor")), []
    for address, (group, columns) in TOTALS.items():
        url = address.format(tender=tender.pk)
        sums = defaultdict(Decimal)
        for row in exported(visitor, url):
            for column in columns.split():
                sums[*map(row.get, group.split()), column] += Decimal(row[column] or 0)
        assert any(sums.values()), url
        shown = totals_on(visitor.open(url))
        wrong += [(url, key, x) for key, x in sums.items() if x and abs(x) not in shown]
    assert wrong == []
    for row in exported(visitor, "/deals/?period=all"):
        assert Decimal(row["first_leg"]) + Decimal(row["fee"]) == Decimal(row["second_leg"]), row
    for name in WITHOUT_TOTALS:
        assert "key-figure" not in visitor.open(f"/{name}/").main


def test_a_bid_that_is_struck_out_adds_nothing(desk, operator):
    desk.terms("sbsn", made_by="either")
    bids = [("A", "IFR0001", x) for x in (300_000_000, 400_000_000)]
    tender = desk.announce(*bids, facility="sbsn", rate="7.5")
    desk.commit(
        actions.StrikeOut(tender=tender.pk, bid=tender.bids.earliest("pk").pk, reason="Late.")
    )
    rows = exported(operator, f"/tenders/{tender.pk}/?")
    assert [(Decimal(x["nominal"]), Decimal(x["nominal_as_bid"])) for x in rows] == [
        (0, 300_000_000),
        (400_000_000, 400_000_000),
    ]
