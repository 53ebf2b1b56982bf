"""The examples that open three of the manual's pages. Each figure is derived beside its check."""

from decimal import Decimal

from calculations.tenders import Offer, allot
from deals import desk as actions
from deals.models import Deal
from deals.reference.models import PolicyRate
from tests.sample_desk import BILLION, transition


def test_corrections_ten_billion_is_rebooked_as_one(desk):
    # A coupon falls on the trade date, so nothing has accrued. The rate is 6.2% + 1.
    desk.security("PBS001", "sukuk", "6", "2020-08-19")
    desk.price("PBS001", "100")
    PolicyRate.objects.update(rate=Decimal("6.2"))
    desk.deposit("PBS001", 10 * BILLION)
    wrong = desk.start(("PBS001", 10 * BILLION), tenor="7D")
    # 10bn x (100% - 5%), and 10bn x 7.2% x 7/360.
    assert (wrong.first_leg, wrong.fee) == (9_500_000_000, 14_000_000)
    desk.close()
    desk.close()
    giro = desk.giro()
    desk.rebook(wrong, ("PBS001", BILLION))
    right = Deal.objects.get(replaces=wrong)
    assert (right.first_leg, right.fee) == (950_000_000, 1_400_000)
    assert (giro - desk.giro(), desk.held("free", "PBS001")) == (8_550_000_000, 9 * BILLION)


def test_controls_59_is_typed_for_95(desk):
    desk.deposit("IFR0001", 10 * BILLION)
    deal = desk.start(("IFR0001", 10 * BILLION))
    desk.close()
    desk.price("IFR0001", "59")
    warnings = " ".join(actions.plan(transition("sell-outright", deal)).warnings)
    assert "59% is far from 95%" in warnings
    sold = desk.act("sell-outright", deal)
    assert Decimal(sold.figures["sale_value"]) == 5_900_000_000  # 10bn x 59%.


def test_tenders_three_banks_bid_for_a_hundred_billion():
    bids = [(60, "5.60"), (60, "5.50"), (20, "5.50")]
    offers = [Offer(Decimal(billions * BILLION), Decimal(rate)) for billions, rate in bids]
    result = allot(offers, Decimal(100 * BILLION))
    # The 40 that are left meet half of the 80 at 5.50%. (60 x 5.60 + 40 x 5.50) / 100 is 5.56.
    assert result.shares == (60 * BILLION, 30 * BILLION, 10 * BILLION)
    assert (result.stop_out_rate, result.average_rate) == (Decimal("5.50"), Decimal("5.56"))
