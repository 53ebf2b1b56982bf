"""Both deals of a rollover stay whole, whichever is corrected."""

import pytest

from deals.ledger.balances import book
from deals.models import Deal
from tests.sample_desk import BILLION, refused


@pytest.fixture
def maturing(desk):
    deal = desk.start(("IFR0001", 2 * BILLION))
    desk.drain()
    desk.close()
    desk.price("IFR0001", "95")
    return deal


def roll(desk, deal, billions=2, **more):
    return desk.propose(("IFR0001", billions * BILLION), rolls_over=deal.pk, **more)


def states():
    return [deal.standing for deal in Deal.objects.order_by("pk")]


@pytest.mark.parametrize("billions", [1, 2, 3])
@pytest.mark.parametrize("is_settled", [False, True])
@pytest.mark.parametrize("is_rebooked", [False, True])
def test_a_voided_rollover_leaves_the_earlier_deal_due(
    desk, maturing, billions, is_settled, is_rebooked
):
    desk.deposit("IDR", BILLION)
    before = book(desk.bank.pk)
    later = roll(desk, maturing, 2 if is_rebooked else billions, settle_first_leg=is_settled)
    if is_rebooked:
        later = desk.rebook(later, ("IFR0001", billions * BILLION))
        assert later.rolled_from == maturing
    assert desk.void(later) == later
    assert (book(desk.bank.pk), states()[0]) == (before, "first_leg")
    assert roll(desk, maturing, settle_first_leg=True).state == "first_leg"


def test_a_deal_repaid_on_its_own_stays_repaid_when_its_rollover_is_voided(desk, maturing):
    later = roll(desk, maturing)
    desk.deposit("IDR", 2 * BILLION)
    desk.act("second-leg", maturing)
    desk.void(desk.act("first-leg", later))
    assert (states(), desk.held("free", "IFR0001")) == (["repaid", "voided"], 91 * BILLION)


def test_the_earlier_deal_is_not_corrected_from_under_its_rollover(desk, maturing):
    later = roll(desk, maturing)
    for correct in (desk.void, desk.rebook):
        with refused("later_step", str(later)):
            correct(maturing)
    desk.act("first-leg", later)
    with refused("later_step", str(later)):
        desk.undo(maturing)


@pytest.mark.parametrize("ending", ["second-leg", "sell-outright"])
def test_an_undo_puts_the_waiting_rollover_back_as_it_was(desk, maturing, ending):
    roll(desk, maturing, 3)
    desk.deposit("IDR", 2 * BILLION)
    before = book(desk.bank.pk)
    desk.undo(desk.act(ending, maturing))
    assert (book(desk.bank.pk), states()) == (before, ["first_leg", "proposed"])


def test_a_rollover_withdrawn_before_the_sale_stays_withdrawn(desk, maturing):
    desk.act("withdraw", roll(desk, maturing))
    desk.undo(desk.act("sell-outright", maturing))
    assert states() == ["first_leg", "withdrawn"]


def test_a_failed_rollover_comes_back_only_while_it_has_a_deal_to_follow(desk, maturing):
    desk.deposit("IDR", BILLION)
    failed = desk.act("fail-first-leg", roll(desk, maturing))
    other = roll(desk, maturing)
    with refused("later_step", str(other)):
        desk.undo(failed)
    desk.act("sell-outright", maturing)
    with refused("later_step", "Sold outright"):
        desk.undo(failed)


def test_a_rollover_that_starts_late_through_a_mistake_misses_no_coupon(desk):
    desk.close("2011-02-11")
    desk.price("IFR0001", "95")
    earlier = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    later = roll(desk, earlier, 1, tenor="7D")
    desk.act("sell-outright", earlier)
    desk.close("2011-02-16")
    desk.undo(earlier)
    desk.act("first-leg", later)
    assert [deal.events.filter(action="coupon").count() for deal in (earlier, later)] == [0, 1]


def test_a_rollover_keeps_its_day_however_often_the_sale_is_undone(desk, maturing):
    later = roll(desk, maturing)
    desk.act("sell-outright", maturing)
    desk.close()
    desk.undo(desk.act("sell-outright", desk.undo(maturing)))
    assert desk.act("fail-first-leg", later).reprimand.date == later.value_date
