"""A statement and a correction can both put one mistake right. Together they must not double it."""

from datetime import date

import pytest

from deals import desk as the_desk
from deals.models import Event
from deals.queries.reconciling.results import Outcome
from deals.queries.verification import verify
from tests.desk.corrections.test_left_out import left_out
from tests.opening.books import FIRST_LEG, bring, new_desk, sanction, sanctions_file
from tests.reconciling.statements import booked, giro_at, reconciled, statuses
from tests.sample_desk import BILLION, adjustment, correction, rebooking, reversal

TRADED = date(2026, 6, 3)


@pytest.fixture
def desk(db):
    """It opens on 3 June, when a deal in PBS001 has the figures of the opening book's tests."""
    desk = new_desk(TRADED)
    desk.price("PBS001", "100")
    desk.deposit("PBS001", 10 * BILLION)
    yield desk
    assert verify().problems == []


def warnings_of_booking(result):
    return the_desk.plan(the_desk.BookingOfDifferences(reconciliation=result.pk)).warnings


def about_statements(instruction):
    return [x for x in the_desk.plan(instruction).warnings if "statement" in x]


@pytest.mark.parametrize("mistake", ["void", "rebook", "arrears"])
def test_taking_back_what_was_brought_in_moves_no_giro_and_no_holding(desk, mistake):
    desk.close("2026-06-10")
    deal = bring(desk, as_of=desk.today)
    desk.correct(sanctions_file(sanction("arrears", "2026-06-01", amount=5000)))
    day = desk.close().date
    rows = ("A,IDR,giro,70", f"A,PBS001,held,{11 * BILLION}")
    before = reconciled(desk, *rows, on=day)
    mended = {
        "void": correction("void", deal),
        "rebook": rebooking(deal, label="Another"),
        "arrears": reversal(Event.objects.get(action="opening-sanction")),
    }
    desk.correct(mended[mistake])
    for result in (before, reconciled(desk, *rows, on=day)):
        assert [item.to_book for item in Outcome(result).to_book] == [70, BILLION]
        assert warnings_of_booking(result) == []


def test_a_deal_that_was_left_out_puts_its_days_statement_right(desk):
    result = giro_at(desk, FIRST_LEG, on=desk.close().date)
    assert warnings_of_booking(result) == []
    desk.correct(left_out())
    assert statuses(result) == ["booked"]


def test_a_booking_warns_of_an_overdue_leg_that_counts_for_its_day(desk):
    desk.deposit("IDR", BILLION)
    desk.close(), desk.close()
    result = giro_at(desk, 5, on=date(2026, 6, 4))
    deal = desk.correct(left_out(tenor="1D", settle_first_leg=False)).deal
    assert warnings_of_booking(result) == []
    desk.act("first-leg", deal)
    assert len(warnings_of_booking(result)) == 1


def test_a_booking_warns_of_an_adjustment_but_not_of_the_days_own_deals(desk):
    result = giro_at(desk, 70, on=desk.close().date)
    desk.price("PBS001", "100")
    desk.start(("PBS001", BILLION))
    assert warnings_of_booking(result) == []
    desk.correct(adjustment("compensation", 70))
    assert len(warnings_of_booking(result)) == 1


def test_a_deal_that_was_left_out_warns_if_a_statement_has_fed_the_giro_since(desk):
    day = desk.close().date
    assert about_statements(left_out()) == []
    booked(desk, giro_at(desk, FIRST_LEG, on=day))
    (warning,) = about_statements(left_out())
    assert "A IDR was booked from the statement of 3 Jun 2026" in warning
    assert about_statements(left_out(settle_first_leg=False)) == []
    desk.correct(reversal(Event.objects.filter(action="deposit").latest("pk")))
    assert about_statements(left_out()) == []


def test_a_void_warns_only_of_a_statement_that_came_after_its_deal(desk):
    booked(desk, giro_at(desk, 20 * BILLION))
    desk.close()
    desk.price("PBS001", "100")
    deal = desk.start(("PBS001", BILLION), tenor="7D")
    assert about_statements(correction("void", deal)) == []
    booked(desk, giro_at(desk, 20 * BILLION, on=desk.close().date))
    assert len(about_statements(correction("void", deal))) == 1
    assert about_statements(rebooking(deal, label="The same cash")) == []


def test_a_reversal_warns_of_a_booking_but_not_of_the_one_that_it_reverses(desk):
    mistaken = desk.deposit("IDR", 70)
    booked(desk, giro_at(desk, 100))
    assert len(about_statements(reversal(mistaken))) == 1
    assert about_statements(reversal(Event.objects.filter(action="deposit").latest("pk"))) == []


def test_a_booking_warns_of_a_leg_that_is_still_due(desk):
    """The payment system may have settled the leg already. Booking that too would move it twice."""
    desk.deposit("IDR", BILLION)
    deal = desk.start(("PBS001", BILLION))
    assert warnings_of_booking(giro_at(desk, 70)) == []
    day = desk.close().date
    (warning,) = warnings_of_booking(giro_at(desk, desk.giro() - deal.second_leg))
    assert f"still due today: {deal}." in warning
    assert warnings_of_booking(giro_at(desk, 70, on=day)) == []
    assert warnings_of_booking(reconciled(desk, "B,IDR,giro,70")) == []
    desk.act("second-leg", deal)
    assert warnings_of_booking(giro_at(desk, 70)) == []


def test_a_difference_under_repo_goes_once_its_deal_is_corrected(desk):
    deal = desk.start(("PBS001", BILLION))
    held = f"A,PBS001,held,{9 * BILLION}"
    result = reconciled(desk, held, f"A,PBS001,under-repo,{2 * BILLION}")
    assert statuses(result) == ["under-repo"]
    desk.rebook(deal, ("PBS001", 2 * BILLION))
    assert (statuses(result), Outcome(result).unattended_count) == (["booked"], 0)
