"""IFR0001 pays Rp59m on Rp1bn on Tuesday 15 February 2011, and matures on 15 August 2015."""

import pytest
from django.core.management import call_command

from deals.ledger.models import Line
from deals.models import Event
from deals.queries.verification import verify
from deals.reference.models import DeskSettings
from tests.sample_desk import BILLION, reversal

COUPON = 59_000_000


@pytest.fixture
def custodian(desk):
    """Bank A holds Rp3bn, on the Friday before."""
    desk.deposit("IFR0001", 2 * BILLION)
    desk.deposit("IDR", BILLION)
    desk.close("2011-02-11")
    desk.price("IFR0001", "95")
    desk.settings(custody=True)
    yield desk
    assert verify().problems == []


def coupons(desk):
    """The bank's, and the desk's."""
    lines = Line.objects.filter(account__kind__in=("giro", "arrears"))
    paid = [*lines.filter(entry__kind="coupon"), *lines.filter(entry__reverses__kind="coupon")]
    return -sum(line.amount for line in paid), desk.held("securities-income", "IDR")


def test_it_is_off_until_chosen(desk):
    call_command("init")
    desk.close("2011-02-16")
    assert (DeskSettings.load().custody, coupons(desk)) == (False, (0, 0))
    call_command("init", "--custody")
    call_command("init")
    desk.close("2011-08-15")
    assert coupons(desk) == (COUPON, 0)


def test_free_reserved_and_pledged_are_each_paid_once(custodian):
    desk = custodian
    desk.start(tenor="7D")
    desk.close("2011-02-14")
    desk.price("IFR0001", "95")
    desk.terms("sbsn", value_lag_days=1)
    late = desk.propose(tenor="7D")
    desk.holiday("2011-02-15")
    desk.close()
    assert coupons(desk) == (3 * COUPON, 0)
    desk.act("first-leg", late)
    assert coupons(desk) == (3 * COUPON, 0)


@pytest.mark.parametrize("mend", ["void", "rebook"])
def test_a_corrected_deal_leaves_the_bank_its_coupon(custodian, mend):
    deal = custodian.start(tenor="7D")
    custodian.close("2011-02-16")
    custodian.void(deal) if mend == "void" else custodian.rebook(deal, ("IFR0001", 2 * BILLION))
    assert coupons(custodian) == (3 * COUPON, 0)


def test_the_coupon_follows_the_securities_as_a_sale_is_undone_and_made_again(custodian):
    desk, deal = custodian, custodian.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.act("sell-outright", deal)
    desk.close("2011-02-16")
    assert coupons(desk) == (2 * COUPON, COUPON)
    desk.undo(deal)
    assert coupons(desk) == (3 * COUPON, 0)
    desk.drain()
    desk.act("sell-outright", deal)
    assert coupons(desk) == (2 * COUPON, COUPON)
    desk.deposit("IDR", BILLION)
    desk.act("second-leg", desk.undo(deal))
    assert coupons(desk) == (3 * COUPON, 0)


def test_a_holding_is_redeemed_once_and_can_come_back_for_a_correction(custodian):
    desk = custodian
    deal = desk.act("second-leg", desk.start(), early=True)
    desk.close("2015-08-14")
    before = desk.giro()
    desk.close()
    desk.close()
    assert (desk.giro() - before, desk.held("free", "IFR0001")) == (3 * (BILLION + COUPON), 0)
    desk.undo(deal)
    assert (desk.held("under-repo", "IFR0001"), desk.held("free", "IFR0001")) == (BILLION, 0)
    desk.act("second-leg", deal, early=True)
    desk.correct(reversal(Event.objects.get(action="held-redemption")))  # It is still owed.
    desk.close()
    assert (desk.giro() - before, desk.held("free", "IFR0001")) == (3 * (BILLION + COUPON), 0)


def test_what_matured_before_custody_is_not_the_desks_to_redeem(desk):
    desk.close("2016-01-04")
    desk.settings(custody=True)
    desk.close()
    assert (desk.giro(), desk.held("free", "IFR0001")) == (0, BILLION)


@pytest.mark.parametrize(("before", "after", "kept"), [(True, False, 3), (False, True, 0)])
def test_the_close_that_reached_a_coupon_says_whether_it_had_custody(
    custodian, before, after, kept
):
    desk, deal = custodian, custodian.start(tenor="7D")
    desk.settings(custody=before)
    desk.close("2011-02-15")
    desk.settings(custody=after)
    desk.close()
    desk.void(deal)
    assert coupons(desk) == (kept * COUPON, 0)
