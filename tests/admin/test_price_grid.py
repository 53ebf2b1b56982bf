from decimal import Decimal

import pytest

from deals.reference.models import FxRate, Price
from tests.admin.test_only_edits import grid_form
from tests.web.visitor import Visitor


@pytest.fixture
def grid(ccr_desk):
    ccr_desk.security("FR0001", "bond", "6", "2030-01-15")
    ccr_desk.security("FR0002", "bond", "6", "2022-01-15")
    ccr_desk.close()
    return grid_form(Visitor(ccr_desk.admin).open("/admin/reference/price/day/"))


def todays_prices():
    rows = Price.objects.filter(date="2022-03-22")
    return {row.security.series: row.price for row in rows}


def test_held_series_come_first_with_their_last_value_and_matured_ones_not_at_all(grid):
    order = ["MYR", "FR0044", "FR0080 106.850% 21 Mar 2022", "No bank holds these", "FR0001"]
    places = [grid.text.index(words) for words in order]
    assert (places, "FR0002" in grid) == (sorted(places), False)


def test_one_form_saves_prices_and_rates_and_an_empty_box_changes_nothing(ccr_desk, grid):
    assert "now waits" in grid.send(MYR="3.450,5", FR0044="101,4", FR0080="106.9")
    ccr_desk.approve_all()
    assert "Nothing had changed" in grid.send(FR0044="101.40")
    assert todays_prices() == {"FR0044": Decimal("101.4"), "FR0080": Decimal("106.9")}
    assert FxRate.objects.get(date="2022-03-22").selling_rate == Decimal("3450.5")


def test_one_bad_or_doubtful_value_holds_back_all_and_loses_none(ccr_desk, grid):
    refused = grid.send(FR0044="101.4", FR0080="10685")
    assert ("not plausible" in refused, 'value="101.4"' in refused.main) == (True, True)
    warned = grid.send(FR0044="101.4", FR0080="116.85")
    assert ("Far +10" in warned, todays_prices()) == (True, {})
    grid.send(FR0044="101.4", FR0080="116.85", **warned.tick)
    ccr_desk.approve_all()
    assert len(todays_prices()) == 2


@pytest.mark.parametrize(
    "line", ["FR0080\t106,9", "fr80;106,9", "FR0080 106,9", 'FR 80,"106,9"', "FR0080\t\t106,9\t"]
)
def test_a_paste_fills_the_grid_and_saves_nothing(grid, line):
    assert ('value="106,9"' in grid.send(paste=line).main, todays_prices()) == (True, {})


def test_a_paste_says_what_it_left_out(grid):
    page = grid.send(paste="FR0099\t99\nFR0044\t101\nFR0044\t102\nFR0080\t106\t107")
    assert "Not in the grid, so left out: “FR0099”" in page
    assert "Given two values, so left out: FR0044" in page
    assert "Not a name and one value" in page


@pytest.mark.parametrize(("language", "mark"), [("en", "."), ("id", ",")])
def test_prices_have_the_same_decimals_and_are_read_back_unchanged(ccr_desk, grid, language, mark):
    grid.send(FR0044="101.4", FR0080="106.8750")
    ccr_desk.approve_all()
    visitor = Visitor(ccr_desk.admin, headers={"Accept-Language": language})
    page = grid_form(visitor.open("/admin/reference/price/day/"))
    assert (page.value("FR0044"), page.value("FR0080")) == (f"101{mark}400", f"106{mark}875")
    assert f"106{mark}850%" in page
    page.send(FR0001="99")
    ccr_desk.approve_all()
    assert todays_prices() == {
        "FR0044": Decimal("101.4"),
        "FR0080": Decimal("106.875"),
        "FR0001": 99,
    }
