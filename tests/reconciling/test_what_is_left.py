"""What is left to book is the statement's balance, less the desk's, less what was put right."""

from decimal import Decimal

import pytest

from deals import desk as the_desk
from deals.queries.reconciling.results import Outcome
from tests.mends.going_live import entry_of, hold, late, live_desk, reversing
from tests.opening.books import COUPON, sanction, sanctions_file
from tests.reconciling.statements import book, booked, giro_at, reconciled, statuses
from tests.sample_desk import BILLION, refused, transfer

M = 1_000_000


@pytest.fixture
def desk(db):
    return live_desk()


def left(result):
    return [item.to_book for item in Outcome(result).to_book]


def owing(desk, *amounts):
    desk.correct(sanctions_file(*(sanction("arrears", "2026-05-04", amount=x) for x in amounts)))
    return list(desk.bank.entries.filter(kind="opening").order_by("pk"))


def test_cancelled_arrears_do_not_reopen_yesterdays_statement(desk):
    (arrears,) = owing(desk, 25 * M)
    yesterdays, todays = giro_at(desk, 20 * M, on=desk.close().date), giro_at(desk, 20 * M)
    booked(desk, todays)
    desk.correct(reversing(arrears))
    with refused("difference_replaced"):
        book(desk, yesterdays)
    assert (left(todays), left(giro_at(desk, 20 * M)), desk.giro()) == ([], [], 20 * M)


@pytest.mark.parametrize("closes", ["never", "before the booking", "after the booking"])
def test_arrears_that_a_booking_paid_off_count_as_they_now_stand(desk, closes):
    _two, three = owing(desk, 2 * M, 3 * M)
    day = desk.close().date if closes == "before the booking" else desk.today
    booked(desk, result := giro_at(desk, 20 * M, on=day))
    closes == "after the booking" and desk.close()
    desk.correct(reversing(three))
    assert (left(result), left(giro_at(desk, 20 * M, on=day)), desk.giro()) == ([], [], 18 * M)
    assert left(giro_at(desk, 21 * M, on=day)) == [M]


def test_cancelled_arrears_that_the_giro_met_leave_what_a_booking_paid_off(desk):
    """The desk then has Rp15m in the giro, Rp9m given back and Rp5m paid off: Rp9m too much."""
    desk.deposit("IDR", 9 * M)
    (met,) = owing(desk, 9 * M)
    owing(desk, 5 * M)
    booked(desk, giro_at(desk, 20 * M))
    desk.correct(reversing(met))
    day = desk.close().date
    assert (desk.giro(), left(giro_at(desk, 20 * M, on=day))) == (24 * M, [-9 * M])


def test_a_corrected_statement_takes_back_what_the_wrong_one_booked(desk):
    desk.deposit("IDR", 10 * BILLION)
    day = desk.close().date
    booked(desk, wrong := giro_at(desk, 12 * BILLION, on=day))
    right = giro_at(desk, 10 * BILLION, on=day)
    assert left(right) == [-2 * BILLION]
    booked(desk, right)
    assert (left(wrong), left(right), desk.giro()) == ([], [], 10 * BILLION)


def test_a_difference_stays_explained_while_it_is_the_same(desk):
    result = giro_at(desk, 70)
    numbers = (result.differences.get().pk,)
    the_desk.commit(the_desk.Explanation(result, numbers, note="In transit."), by=desk.operator)
    (item,) = Outcome(again := giro_at(desk, 70)).items
    assert (item.is_explained, left(again)) == (True, [])
    assert left(giro_at(desk, 80)) == [80]


def test_a_mend_puts_right_the_day_that_it_counts_for(desk):
    entry = hold(desk, "A,IDR,50")
    desk.close("2026-06-16")
    day = desk.close().date
    result = reconciled(desk, f"A,IDR,giro,{COUPON + 70}", f"A,PBS001,held,{10 * BILLION}", on=day)
    desk.correct(reversing(entry, amount=Decimal(70)))
    assert left(result) == [COUPON, 10 * BILLION]
    desk.correct(late("PBS001", 10 * BILLION, "2026-06-12"))
    assert statuses(result) == ["booked", "booked"]


def test_a_mend_of_todays_own_mistake_puts_nothing_right(desk):
    result = giro_at(desk, 70, on=desk.close().date)
    desk.correct(reversing(entry_of(desk.deposit("IDR", 5)), amount=Decimal(9)))
    assert left(result) == [70]


def test_a_mends_cash_would_first_have_paid_that_days_arrears(desk):
    entry = hold(desk, "A,IDR,10")
    owing(desk, 50)
    result = giro_at(desk, 20, on=desk.close().date)
    desk.correct(reversing(entry, amount=Decimal(70)))
    assert (statuses(result), desk.giro()) == (["booked"], 20)


@pytest.mark.parametrize(("typed", "warns"), [("deposit", True), ("withdrawal", False)])
def test_only_a_transfer_in_the_same_direction_may_be_the_difference(desk, typed, warns):
    desk.deposit("IDR", 100)
    result = giro_at(desk, 170, on=desk.close().date)
    desk.do(transfer("IDR", 70, action=typed))
    plan = the_desk.plan(the_desk.BookingOfDifferences(reconciliation=result.pk))
    assert any("moved by hand" in x for x in plan.warnings) == warns
