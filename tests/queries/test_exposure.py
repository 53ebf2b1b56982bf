"""What a deal is worth today, and whether it is short."""

from decimal import Decimal

import pytest

from deals.queries.exposure import exposures
from tests.api.caller import Caller
from tests.sample_desk import BILLION, all_records, ringgit
from tests.web.visitor import Visitor


def test_exposure_takes_a_quoted_accrual_only_on_its_own_day(desk):
    """Rp1bn at 95, less a haircut of 5, is Rp900m before what has accrued."""
    desk.start(tenor="7D")
    desk.close()
    desk.price("IFR0001", "95", accrued_per_unit=Decimal(1700))
    assert exposures(on=desk.today)[0].value.collateral_value == 900_000_000 + 1700 * 1000
    desk.close("2010-08-23")
    # By the annex's method, 8 days have accrued 8/183 of a coupon of Rp59m, or Rp2,579,234.97.
    assert exposures(on=desk.today)[0].value.collateral_value == Decimal("902579234.97")


@pytest.mark.parametrize("facility", ["financing", "sharia-term-repo"])
def test_a_sale_at_the_first_legs_price_counts_at_the_markets(modern_desk, facility):
    desk = modern_desk
    desk.terms(facility, made_by="either", rate_basis="policy")
    desk.price("PBS034", "100")
    desk.haircut(facility, "PBS034", "3")
    desk.start(("PBS034", BILLION), facility=facility)
    owed_less_accrued = 970_000_000 + exposures(on=desk.today)[0].value.sale.fee
    for price, brings in [("50", 500_000_000), ("96", 960_000_000)]:
        desk.price("PBS034", price)
        assert exposures(on=desk.today)[0].shortfall == owed_less_accrued - brings
    desk.price("PBS034", "98")
    assert exposures(on=desk.today)[0].shortfall == 0


def test_a_banks_deals_do_not_net(modern_desk):
    desk = modern_desk
    desk.security("SPN1", "bill", "0", "2026-12-01")
    desk.price("SPN1", "97")
    desk.haircut("lending", "SPN1", "2")
    desk.deposit("SPN1", BILLION, bank="B")
    desk.start(("SPN1", BILLION), facility="lending", bank="B")
    desk.start(("FR0080", 20 * BILLION), facility="lending", bank="B")
    desk.price("SPN1", "90")
    (bank,) = Caller(desk.supervisor).get("/exposure")["banks"]
    # Rp950m and a day's fee at 5.5%, less the Rp900m that a sale brings.
    assert Decimal(bank["shortfall"]) == Decimal("50145138.89")


def test_a_what_if_stores_nothing_and_equals_the_same_prices_once_entered(ccr_desk):
    desk, api = ccr_desk, Caller(ccr_desk.auditor)
    desk.start(("FR0044", 2 * BILLION), ("FR0080", 2 * BILLION), **ringgit(1_000_000))
    desk.price("FR0044", "101"), desk.price("FR0080", "106"), desk.fx("3400")
    (today,), before = api.get("/exposure")["items"], all_records()
    (moved,) = api.get("/exposure", price_move="-12.5", fx_move="10")["items"]
    assert all_records() == before
    assert (moved["cover_today"], moved["shortfall_today"]) == (today["cover"], "0.00")
    desk.price("FR0044", "88.5"), desk.price("FR0080", "93.5"), desk.fx("3740")
    (real,) = api.get("/exposure")["items"]
    assert Decimal(real["shortfall"]) > 0
    for key in ("cover", "shortfall", "collateral_value", "giro_effect_of_sale", "selling_rate"):
        assert Decimal(moved[key]) == Decimal(real[key])


def test_the_page_and_the_export_of_a_what_if_say_that_it_is_one(desk):
    desk.start()
    visitor = Visitor(desk.supervisor)
    assert "not real" not in visitor.open("/exposure/")
    for by in ("", "bank"):
        page = visitor.open(f"/exposure/?price_move=-10&by={by}")
        assert "These prices and rates are not real." in page
        # The annex's second leg of Rp901,497,950.82, less Rp1bn at 85.
        assert "Rp51,497,950.82 Today Rp0.00" in page
        assert "Today 100.00%" in page
        sheet = visitor.download(f"/exposure/?price_move=-10&by={by}&export=csv").decode()
        assert sheet.splitlines()[0].endswith("cover_today,shortfall_today,price_move,fx_move")
        assert ",51497950.82," in sheet


def test_no_price_is_moved_below_zero(desk):
    desk.start()
    (row,) = Caller(desk.supervisor).get("/exposure", price_move="-100")["items"]
    assert row["shortfall"] == "901497950.82"


@pytest.mark.parametrize(
    ("name", "move", "words"),
    [
        ("price_move", "-100.5", "from -100 to 100"),
        ("fx_move", "-100", "from -90 to 500"),
        ("fx_move", "501", "from -90 to 500"),
        ("price_move", "NaN", "like -2.5"),
    ],
)
def test_a_move_that_is_out_of_range_is_refused(desk, name, move, words):
    error = Caller(desk.supervisor).get("/exposure", expect=422, **{name: move})
    assert words in error["message"].replace("−", "-")
    page = Visitor(desk.supervisor).open(f"/exposure/?{name}={move}&export=csv")
    assert "Enter " in page
    assert "Open deals" not in page
