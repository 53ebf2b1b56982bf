from decimal import Decimal as D  # noqa: N817

import pytest

from deals import desk as actions
from deals.queries.portfolio import portfolio
from deals.queries.verification import verify
from deals.reference.models import Security
from tests.api.caller import Caller
from tests.sample_desk import (
    BILLION,
    correction,
    refused,
    resale,
    reversal,
)
from tests.web.visitor import Visitor

# IFR0001 pays Rp59,000 a unit on 15 February and 15 August.
COUPON = 59_000_000


@pytest.fixture
def sold(desk):
    """The annex's first example: the desk buys Rp1bn for Rp950m on 20 August 2010."""
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    yield desk.act("sell-outright", deal)
    assert verify().problems == []


def income(desk):
    return desk.held("securities-income", "IDR")


def test_a_part_is_resold_at_its_share_of_the_cost(desk, sold):
    event = desk.commit(resale(sold, 400_000_000, "96"))
    # Rp59,000 × 5/184 is Rp1,603 a unit: Rp384m and Rp641,200, less 40% of Rp950m.
    assert event.figures == {
        "proceeds": "384641200.00",
        "cost": "380000000.00",
        "gain": "4641200.00",
    }
    held = portfolio(on=desk.today)
    assert (held.nominal, held.cost, held.ledger_cost) == (600_000_000, 570_000_000, 570_000_000)
    assert held.value == 570_000_000 + 600 * 1603
    desk.close("2011-02-15")
    assert income(desk) == D("4641200") + COUPON * D("0.6")
    desk.commit(resale(sold, 600_000_000, "94"))
    assert portfolio(on=desk.today).rows == []
    desk.close("2015-08-18")
    assert income(desk) == D("4641200") + COUPON * D("0.6") - 6_000_000
    assert desk.held("securities-bought", "IDR") == 0


def test_a_resale_that_is_reversed_collects_what_it_missed(desk, sold):
    event = desk.commit(resale(sold, BILLION, "96"))
    desk.close("2011-02-16")
    with refused("later_step", "has resold"):
        desk.commit(correction("undo", sold))
    desk.correct(reversal(event))
    assert (income(desk), portfolio(on=desk.today).cost) == (COUPON, 950_000_000)
    desk.close("2011-08-16")
    assert income(desk) == 2 * COUPON
    desk.undo(sold)
    assert income(desk) == 0


def test_what_the_desk_does_not_hold_cannot_be_resold(desk, sold):
    with refused("insufficient_holding", "holds Rp1,000,000,000"):
        desk.commit(resale(sold, BILLION + 1_000_000, "95"))
    with refused("invalid", "not plausible"):
        desk.commit(resale(sold, BILLION, "9.5"))
    desk.undo(sold)
    with refused("not_held"):
        desk.commit(resale(sold, BILLION, "95"))


@pytest.mark.parametrize(("price", "warnings"), [("98", 0), ("98.01", 1), ("59", 1)])
def test_a_price_far_from_the_last_is_pointed_out(desk, sold, price, warnings):
    assert len(actions.plan(resale(sold, BILLION, price)).warnings) == warnings


def test_from_the_portfolio_page_and_the_api(desk, sold):
    operator, api = Visitor(desk.operator), Caller(desk.operator)
    assert "What cost Rp950,000,000.00 was worth Rp951,603,000.00" in operator.open(
        "/reports/portfolio/"
    )
    form = operator.open(f"/deals/{sold.pk}/resell/IFR0001/")
    page = form.send(nominal="500.000.000", price="94")
    assert "at a loss of Rp4.2 million" in page
    assert "The resale is booked" in page.confirm()
    body = {"series": "IFR1", "nominal": "200000000", "price": "95.125"}
    first, again = (api.post(f"/deals/{sold.pk}/resales", body, expect=201, key="k") for _ in "12")
    assert (first, first["figures"]["gain"]) == (again, "570600.00")
    assert [x["nominal"] for x in api.get("/portfolio")["items"]] == ["300000000.00"]


def test_a_security_that_has_matured_is_not_resold(desk):
    deal = desk.act("sell-outright", desk.start(), early=True)
    Security.objects.update(maturity_date=desk.today)
    with refused("security_matured", "IFR0001 has matured."):
        desk.commit(resale(deal, BILLION, 100))
