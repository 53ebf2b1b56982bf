"""A deal that was brought in, crossed with the corrections and with every way to end."""

from datetime import date
from decimal import Decimal

import pytest

from deals import desk as actions
from deals.files.documents.letters import correction_pdf
from deals.ledger.balances import book
from deals.models import Deal
from deals.queries.verification import verify
from tests.opening.books import COUPON, FEE, FIRST_LEG, TODAY, bring, deals_file, lot, stated
from tests.sample_desk import BILLION, rebooking, refused


@pytest.fixture(autouse=True, params=[False, True], ids=["", "custody"])
def stays_sound(desk, request):
    desk.settings(custody=request.param)
    yield
    findings = verify()
    assert (findings.problems, findings.warnings) == ([], [])


def restating(deal, *lots, **figures):
    return rebooking(deal, *lots, stated=actions.Restatement(**figures))


def giro_lines(desk):
    return desk.bank.entries.filter(lines__account__kind="giro").count()


def test_a_void_returns_all_to_the_outside_world_and_moves_no_cash(desk):
    desk.void(bring(desk))
    assert (book(desk.bank.pk), giro_lines(desk)) == ({}, 0)
    with refused("nothing_new", "voided"):
        desk.commit(deals_file())
    assert bring(desk, stated(rate=7)).state == "first_leg"


def test_a_void_takes_back_the_coupon_that_the_desk_has_since_paid_on_it(desk):
    deal = bring(desk)
    desk.close("2026-06-16")
    assert desk.giro() == COUPON
    desk.void(deal)
    assert book(desk.bank.pk) == {}


def test_a_rebooking_comes_in_on_stated_figures_with_no_table_and_no_cash(desk):
    old = bring(desk, stated(first_leg=FIRST_LEG + 1))
    desk.close()
    new = desk.correct(restating(old, rate="3.6")).deal
    assert (new.first_leg, new.fee) == (FIRST_LEG + 1, FEE / 2)
    assert (new.brought_in_on, new.start_date, new.label) == (TODAY, old.start_date, "R-1")
    new = desk.correct(restating(new, quotes=[{"series": "PBS001", "price": 99}])).deal
    assert new.first_leg == FIRST_LEG - 100_000_000
    assert (desk.held("receivable", "IDR"), giro_lines(desk)) == (new.first_leg, 0)
    assert correction_pdf(old.events.get(action="rebook")).startswith(b"%PDF")
    with refused("nothing_new"):
        desk.commit(deals_file())
    desk.void(new)
    assert book(desk.bank.pk) == {}


def test_a_rebooking_after_a_coupon_pays_it_on_what_was_really_brought_in(desk):
    deal = bring(desk)
    desk.close("2026-06-16")
    deal = desk.rebook(deal, ("PBS001", 20 * BILLION))
    assert (desk.giro(), desk.held("under-repo", "PBS001")) == (2 * COUPON, 20 * BILLION)
    with refused("invalid", "State the price and the haircut of FR0044"):
        desk.rebook(deal, ("FR0044", BILLION))
    quotes = [{"series": "FR0044", "price": 100, "haircut": 5}]
    desk.correct(restating(deal, ("FR0044", BILLION), quotes=quotes))
    assert desk.giro() == 50_000_000  # Rp1bn x 10%/2.
    assert desk.held("free", "PBS001") == desk.held("under-repo", "PBS001") == 0


def test_a_rebooking_to_an_end_before_the_coupon_leaves_it_to_custody(desk, request):
    deal = bring(desk)
    desk.close("2026-06-16")
    deal = desk.correct(restating(deal, maturity_date="2026-06-12")).deal
    assert (deal.tenor, deal.fee) == ("9D", 18_000_000)
    assert desk.giro() == (COUPON if "custody" in request.node.name.partition("[")[2] else 0)
    desk.deposit("IDR", deal.second_leg)
    assert desk.act("second-leg", deal).end_date == date(2026, 6, 12)


@pytest.mark.parametrize(
    ("figures", "code"),
    [
        ({"value_date": TODAY}, "invalid"),
        ({"maturity_date": "2026-06-09"}, "not_running"),
        ({"rate": 0}, "invalid"),
        ({"quotes": [{"series": "FR0044", "price": 99}]}, "invalid"),
    ],
)
def test_a_rebooking_cannot_state_what_the_file_could_not(desk, figures, code):
    deal = bring(desk)
    with refused(code):
        desk.commit(restating(deal, **figures))


def test_one_that_came_in_unpaid_is_rebooked_for_the_difference_in_cash(desk):
    desk.deposit("PBS001", 10 * BILLION)
    deal = desk.act("first-leg", bring(desk, stated(trade_date=TODAY, first_leg=9 * BILLION)))
    deal = desk.correct(restating(deal, first_leg=8 * BILLION)).deal
    assert (desk.giro(), deal.brought_in_on) == (8 * BILLION, None)
    desk.void(deal)
    assert (desk.giro(), desk.held("free", "PBS001")) == (0, 10 * BILLION)


def test_an_ordinary_deal_states_no_figures(desk):
    desk.deposit("PBS001", BILLION)
    desk.price("PBS001", "100")
    deal = desk.start(("PBS001", BILLION))
    with refused("invalid", "have the table corrected"):
        desk.commit(restating(deal, rate=5))


@pytest.mark.parametrize("ending", ["second-leg", "sell-outright"])
def test_an_ending_is_undone_and_the_deal_then_voided(desk, ending):
    deal = bring(desk)
    desk.deposit("IDR", 11 * BILLION)
    desk.close("2026-06-17")
    desk.price("PBS001", "100")
    desk.void(desk.undo(desk.act(ending, deal)))
    assert book(desk.bank.pk) == {("giro", "IDR"): -11 * BILLION, ("outside", "IDR"): 11 * BILLION}


def test_it_rolls_over_on_its_own_securities_and_that_can_be_voided(desk):
    deal = bring(desk, stated("R-1", lot(), first_leg=9 * BILLION))
    desk.close("2026-06-17")
    desk.price("PBS001", "100")
    later = desk.start(("PBS001", 10 * BILLION), rolls_over=deal.pk)
    # Rp10bn x 95%, and Rp10bn x 6%/2 x 2/183 accrued since the coupon.
    assert desk.giro() == COUPON + Decimal("9503278688.52") - 9 * BILLION - FEE
    assert later.opening_reference == ""
    desk.void(later)
    assert (desk.giro(), desk.held("under-repo", "PBS001")) == (COUPON, 10 * BILLION)


def test_an_undone_end_keeps_its_day_through_a_rebooking_of_the_trade_date(desk):
    deal = bring(desk)
    desk.deposit("IDR", 11 * BILLION)
    desk.act("second-leg", deal, early=True)
    desk.close()
    desk.undo(deal)
    desk.rebook(deal, label="Another")
    desk.rebook(Deal.objects.latest("pk"), stated={"trade_date": "2026-06-02"})
    repaid = desk.act("second-leg", Deal.objects.latest("pk"), early=True)
    assert (repaid.end_date, repaid.fee) == (date(2026, 6, 10), FEE / 2)  # 7 of its 14 days.
