"""A value that looks mistyped is pointed out wherever it enters, and on each plan that uses it."""

import pytest

from deals import desk as actions
from deals.core.refusal import tick_for
from deals.reference.models import Price
from tests import table_files
from tests.sample_desk import BILLION, proposal, refused, ringgit, transition
from tests.web.visitor import Visitor


def warnings(instruction):
    return " ".join(actions.plan(instruction).warnings)


@pytest.mark.parametrize(
    ("price", "is_far"), [("98", False), ("98.000001", True), ("92", False), ("91.999", True)]
)
def test_a_price_is_far_beyond_three_points(desk, price, is_far):
    plan = table_files.plan("prices", f"date,series,price\n2010-08-20,IFR0001,{price}")
    assert bool(plan.warnings) == is_far


# 3% of 3,446.79 is 103.4037.
@pytest.mark.parametrize(("rate", "is_far"), [("3550.19", False), ("3550.20", True)])
def test_an_exchange_rate_is_far_beyond_three_percent(ccr_desk, rate, is_far):
    plan = table_files.plan("fx-rates", f"date,currency,selling_rate\n2022-03-22,MYR,{rate}")
    assert bool(plan.warnings) == is_far
    ccr_desk.close()
    ccr_desk.price("FR0080", "106.85")
    ccr_desk.fx(rate)
    deal = proposal(("FR0080", 4 * BILLION), **ringgit(1_000_000))
    assert ("is far from" in warnings(deal)) == is_far


def test_the_limit_is_a_setting_and_a_files_rows_are_compared_with_each_other(desk):
    content = "date,series,price\n2010-08-20,IFR0001,95.5\n2010-08-23,IFR0001,97"
    assert table_files.plan("prices", content).warnings == []
    desk.settings(largest_move=1)
    (warning,) = table_files.plan("prices", content).warnings
    assert "97% is far from 95.5% on 20 Aug 2010 (+1.5)" in warning


def test_a_typed_price_is_saved_only_with_the_tick_for_that_very_warning(desk):
    Price.objects.update(price="101.381")
    typed = {"date": "2010-08-20", "security": Price.objects.get().security_id, "price": "110.381"}
    page = Visitor(desk.admin).open("/admin/reference/price/add/").send(**typed)
    assert "110.381% is far from 101.381% on 19 Aug 2010 (+9)" in page
    page.send(price="120", **page.tick)
    assert Price.objects.count() == 1
    page.send(**page.tick)
    desk.approve_all()
    assert str(Price.objects.latest("date").price).startswith("110.381")


def test_each_plan_that_uses_a_far_price_that_nobody_accepted_warns(desk):
    deal = desk.start()
    desk.deposit("IFR0001", BILLION)
    desk.close()
    desk.price("IFR0001", "104")
    assert "is far from" in warnings(transition("sell-outright", deal))
    with refused("warnings"):
        desk.commit(proposal(), accepted="")
    assert desk.commit(proposal()).deal.state == "proposed"


# The coupon on a unit is 1,000,000 × 11.8% / 2 = 59,000. The annex accrues 1,289.617 on it.
@pytest.mark.parametrize(
    ("quote", "outcome"),
    [("1289.617", ""), ("2.43", "warned"), ("59000", "warned"), ("59000.01", "refused")],
)
def test_a_quote_of_accrued_return(desk, quote, outcome):
    content = f"date,series,price,accrued_per_unit\n2010-08-19,IFR0001,95,{quote}"
    plan = table_files.plan("prices", content)
    assert "refused" * bool(plan.problems) + "warned" * bool(plan.warnings) == outcome


# A day of the 182 before 15 June earns 37,500 / 182 = 206 on a unit of FR0080.
@pytest.mark.parametrize(
    ("day", "quote", "outcome"),
    [("12", -618, ""), ("12", -1100, "warned"), ("12", -30_001, "refused"), ("16", -618, "warned")],
)
def test_a_negative_quote_fits_only_the_days_before_a_coupon(modern_desk, day, quote, outcome):
    content = f"date,series,price,accrued_per_unit\n2026-06-{day},FR0080,107.5,{quote}"
    plan = table_files.plan("prices", content)
    assert "refused" * bool(plan.problems) + "warned" * bool(plan.warnings) == outcome


def test_an_impossible_quote_already_on_file_prices_nothing(desk):
    desk.price("IFR0001", "95", accrued_per_unit=289617)
    with refused("impossible_price", "its next coupon is Rp59,000.00"):
        desk.propose()


@pytest.mark.parametrize(("units", "is_below"), [(3446, True), (3447, False)])
def test_cover_by_a_nominal_below_the_required_one(ccr_desk, units, is_below):
    ccr_desk.price("FR0080", "113")
    deal = proposal(("FR0080", units * 1_000_000), **ringgit(1_000_000))
    assert ("below the required Rp3,447,000,000" in warnings(deal)) == is_below


def test_early_on_the_day_due_is_said_not_to_be(desk):
    deal = desk.start()
    assert "not early" not in warnings(transition("sell-outright", deal, early=True))
    desk.close()
    desk.price("IFR0001", "95")
    assert "not early" in warnings(transition("sell-outright", deal, early=True))


@pytest.mark.parametrize("threshold", [0, 100 * BILLION], ids=["waiting", "booked"])
def test_a_twin_from_another_tab_is_seen_at_the_commit(desk, threshold):
    desk.deposit("IFR0001", BILLION)
    desk.settings(approval_threshold=threshold)
    desk.commit(proposal(), accepted="")
    with refused("warnings"):
        desk.commit(proposal(), accepted="")
    plan = actions.plan(proposal())
    assert "has the same bank, tenor and amounts" in plan.warnings[0]
    assert desk.commit(proposal(), accepted=tick_for(plan.warnings))
