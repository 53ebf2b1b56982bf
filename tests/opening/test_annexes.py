"""Each published example, brought in after its first leg, ends on the published figures."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from calculations import Calendar
from deals.queries.verification import verify
from deals.reference.models import Bank
from tests.opening.books import bring, lot, stated
from tests.published import EXAMPLES
from tests.sample_desk import SampleDesk

KINDS = {"IFR": "sukuk", "FR0": "bond", "SPN": "bill", "IDB": "bi-bill", "SR0": "sukuk"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_brought_in_ends_on_its_published_figures(db, name):
    case, published = EXAMPLES[name]
    value_date, end = (date.fromisoformat(case[x]) for x in ("value_date", "maturity_date"))
    desk = SampleDesk(Calendar().roll_forward(value_date + timedelta(1)))
    if case["facility"] == "conventional":
        Bank.objects.update(kind="conventional")
    for each in case["securities"]:
        more = {
            x: each[x] for x in ("issue_date", "first_coupon_date", "coupons_per_year") if x in each
        }
        desk.security(
            each["series"], KINDS[each["series"][:3]], each["coupon"], each["maturity_date"], **more
        )
    lots = [lot(x["series"], x["nominal"], x["price"], x["haircut"]) for x in case["securities"]]
    terms = {
        x: case[x]
        for x in ("facility", "value_date", "maturity_date", "rate", "amount", "fx_rate")
        if x in case
    }
    is_quoted = "accrued_per_unit" in case["securities"][0]
    if is_quoted:  # The file has no column for a quoted accrual, so it states the first leg.
        terms["first_leg"] = published["first_leg"]
    deal = bring(desk, stated(name, *lots, trade_date=value_date, **terms))
    assert (deal.state, desk.giro(), desk.giro("MYR")) == ("first_leg", 0, 0)

    if end > desk.today:
        desk.close(end)
    if sale_price := case["securities"][0].get("sale_price"):
        desk.deposit("IDR", 100_000_000)
        desk.price(lots[0].series, sale_price)
        if "sale_fx_rate" in case:
            desk.fx(case["sale_fx_rate"])
        deal = desk.act("sell-outright", deal)
        assert desk.giro() - 100_000_000 == sum(map(Decimal, published["giro_movements"]))
    else:
        desk.fx("3445.51")  # Without a rate, a deposit of ringgit would wait.
        desk.deposit(deal.currency, published.get("second_leg", deal.second_leg))
        deal = desk.act("second-leg", deal)
        assert desk.giro(deal.currency) == 0
        assert all(desk.held("free", x.series) == x.nominal for x in lots)
    expected = {x: figure for x, figure in published.items() if not (is_quoted and x == "accrued")}
    assert {x: deal.figures[x] for x in expected} == expected
    assert (verify().problems, verify().warnings) == ([], [])
