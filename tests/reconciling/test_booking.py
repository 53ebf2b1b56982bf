"""Booking differences: once, as ordinary transfers, and only as they were found."""

from datetime import date

import pytest
from django.db import IntegrityError, transaction

from deals import desk as the_desk
from deals.desk import reconciling
from deals.ledger.models import Entry
from deals.models import Approval, Event
from deals.queries.day_report import day_report
from deals.queries.reconciling.results import Outcome
from deals.queries.verification import verify
from deals.reference.models import Bank
from tests.reconciling.statements import book, booked, found, giro_at, reconciled, statuses
from tests.sample_desk import BILLION, refused, reversal, transfer

MILLION = 1_000_000


@pytest.fixture(params=["the open day", "the last closed day"])
def day(request, desk):
    """The statement's date. The giro held Rp100 on it."""
    desk.deposit("IDR", 100)
    return desk.today if request.param == "the open day" else desk.close().date


def last_transfer():
    return Event.objects.filter(action__in=["deposit", "withdrawal"]).latest("pk")


def everything_in(result):
    return the_desk.BookingOfDifferences(reconciliation=result.pk)


def test_many_banks_differences_are_one_request_that_always_waits(desk, day):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    rows = ["B,IDR,giro,1", f"B,IFR0001,held,{MILLION}", "A,IDR,giro,70", "A,IFR0001,held,0"]
    request = book(desk, result := reconciled(desk, *rows, on=day))
    assert (Approval.objects.get(), request.worth) == (request, 30 + BILLION + 1 + MILLION)
    assert (desk.giro(), set(statuses(result))) == (100, {"waiting"})
    the_desk.approve(request, by=desk.supervisor)
    assert [(desk.giro(bank=x), desk.held("free", "IFR0001", bank=x)) for x in "AB"] == [
        (70, 0),
        (1, MILLION),
    ]
    made = Entry.objects.filter(note__contains=str(result)).order_by("pk")
    assert [(x.kind, x.date) for x in made] == [
        (kind, desk.today) for kind in ("withdrawal", "withdrawal", "deposit", "deposit")
    ]
    assert (set(statuses(result)), verify().problems) == ({"booked"}, [])
    assert day_report(desk.today)


def test_the_database_refuses_a_booking_without_a_second_person(desk):
    with pytest.raises(IntegrityError, match="second person"), transaction.atomic():
        Event.objects.create(action="book-differences", date=desk.today, actor=desk.operator)


def test_a_difference_is_booked_once_across_two_uploads(desk, day):
    first, second = giro_at(desk, 120, on=day), giro_at(desk, 120, on=day)
    request = book(desk, first)
    for result in (first, second):
        with refused("difference_waiting", "A IDR", str(request)):
            book(desk, result)
    the_desk.approve(request, by=desk.supervisor)
    for result in (first, second):
        with refused("difference_booked", "nothing is left"):
            book(desk, result)
    third = giro_at(desk, 120, on=day)
    with refused("nothing_to_book"):
        desk.commit(everything_in(third))
    assert desk.giro() == 120


def test_a_request_that_is_not_approved_frees_its_differences(desk, day):
    result = giro_at(desk, 120, on=day)
    the_desk.reject(book(desk, result), by=desk.supervisor, reason="Check the file.")
    booked(desk, result)
    assert desk.giro() == 120


def test_a_corrected_statement_replaces_the_first_and_books_only_what_is_left(desk, day):
    wrong = giro_at(desk, 150, on=day)
    booked(desk, giro_at(desk, 120, on=day))
    booked(desk, giro_at(desk, 125, on=day))
    assert desk.giro() == 125
    booked(desk, giro_at(desk, 120, on=day))
    with refused("difference_replaced"):
        book(desk, wrong)
    assert desk.giro() == 120


def test_a_statement_that_agrees_replaces_one_that_did_not_even_as_it_waits(desk, day):
    request = book(desk, giro_at(desk, 150, on=day))
    reconciled(desk, f"A,IFR0001,held,{BILLION}", on=day)
    assert the_desk.machinery.approvals.replan(request)
    giro_at(desk, 100, on=day)
    with refused("difference_replaced"):
        the_desk.approve(request, by=desk.supervisor)


def test_after_a_reversal_it_can_be_booked_once_more(desk, day):
    first = giro_at(desk, 120, on=day)
    booked(desk, first)
    second = giro_at(desk, 120, on=day)
    undoing = desk.commit(reversal(last_transfer()))
    with refused("difference_booked"):
        book(desk, first)
    the_desk.approve(undoing, by=desk.supervisor)
    assert (desk.giro(), statuses(first)) == (100, ["open"])
    booked(desk, first)
    with refused("nothing_to_book"):
        desk.commit(everything_in(second))
    assert desk.giro() == 120


def test_a_booking_from_the_open_day_that_is_reversed_the_next_can_be_made_again(desk):
    booked(desk, result := giro_at(desk, 20))
    deposit = last_transfer()
    desk.close()
    assert statuses(result) == ["booked"]
    desk.correct(reversal(deposit))
    booked(desk, result)
    assert (desk.giro(), statuses(result)) == (20, ["booked"])


@pytest.mark.parametrize("last_night_first", [True, False])
def test_last_nights_and_todays_statements_do_not_both_book_it(desk, last_night_first):
    closed = desk.close().date
    last_night, today = giro_at(desk, 20, on=closed), giro_at(desk, 20)
    first, second = (last_night, today) if last_night_first else (today, last_night)
    request = book(desk, first)
    with refused("difference_waiting"):
        book(desk, second)
    the_desk.approve(request, by=desk.supervisor)
    with refused("difference_booked" if last_night_first else "difference_replaced"):
        book(desk, second)
    assert desk.giro() == 20


def test_two_days_that_one_close_passed_do_not_both_book_it(desk):
    desk.close("2010-08-24")
    thursday, monday = (giro_at(desk, 20, on=date(2010, 8, day)) for day in (19, 23))
    booked(desk, thursday)
    with refused("difference_booked"):
        book(desk, monday)


def test_one_that_has_changed_is_refused_when_asked_and_when_approved(desk):
    request = book(desk, result := giro_at(desk, 120))
    desk.deposit("IDR", "0.01")
    with refused("difference_too_old", "A IDR", "moved on"):
        the_desk.approve(request, by=desk.supervisor)
    the_desk.take_back(request, by=desk.operator)
    with refused("difference_too_old"):
        book(desk, result)
    desk.close()
    with refused("difference_too_old"):
        book(desk, result)


def test_only_the_last_closed_day_can_still_be_booked(desk):
    result = giro_at(desk, 120)
    desk.close()
    assert statuses(result) == ["open"]
    desk.close()
    with refused("difference_too_old"):
        book(desk, result)


def test_a_transfer_by_hand_counts_while_it_waits_and_draws_a_warning_after(desk):
    result = giro_at(desk, 20, on=desk.close().date)
    desk.settings(approval_threshold=0)
    by_hand = desk.ask_to_deposit("IDR", 20)
    with refused("difference_waiting", str(by_hand)):
        book(desk, result)
    the_desk.approve(by_hand, by=desk.supervisor)
    (warning,) = the_desk.plan(everything_in(result)).warnings
    assert "moved by hand today" in warning


def test_a_mistaken_deposit_that_was_reversed_this_morning_is_not_withdrawn_too(desk):
    desk.deposit("IDR", 100)
    mistake = desk.deposit("IFR0001", BILLION)
    result = reconciled(desk, f"A,IFR0001,held,{BILLION}", on=desk.close().date)
    desk.correct(reversal(mistake))
    with refused("difference_booked"):
        book(desk, result)


def test_this_mornings_coupon_stays_and_the_next_is_paid_on_what_was_booked(desk):
    # IFR0001 pays 11.8% a year in halves, on 15 February and 15 August: Rp59m on each Rp1bn.
    desk.settings(custody=True)
    desk.close("2011-02-14")
    closed = desk.close().date
    assert desk.giro() == 59 * MILLION
    booked(desk, reconciled(desk, "A,IDR,giro,20", f"A,IFR0001,held,{3 * BILLION}", on=closed))
    assert desk.giro() == 59 * MILLION + 20
    desk.close("2011-08-15")
    assert desk.giro() == 4 * 59 * MILLION + 20
    assert (verify().problems, verify().warnings) == ([], [])


def test_arrears_that_the_deposit_pays_off_are_no_new_difference(desk):
    desk.run_up_arrears(5 * MILLION)
    day, first = desk.today, giro_at(desk, 20 * MILLION)
    assert booked(desk, first).preview["arrears_paid"] == "5000000.00"
    assert (desk.giro(), desk.held("arrears", "IDR")) == (15 * MILLION, 0)
    for _before_and_after_the_close in range(2):
        assert statuses(first) == ["booked"]
        assert found(giro_at(desk, 20 * MILLION, on=day)) == []
        assert found(giro_at(desk, 15 * MILLION, on=day)) == []
        assert giro_at(desk, 21 * MILLION, on=day).differences.get().amount == MILLION
        desk.close()


def test_nor_are_they_when_last_nights_statement_pays_them_off(desk):
    desk.run_up_arrears(5 * MILLION)
    closed = desk.close().date
    booked(desk, giro_at(desk, 20 * MILLION, on=closed))
    assert statuses(giro_at(desk, 20 * MILLION, on=closed)) == ["booked"]
    assert found(giro_at(desk, 20 * MILLION)) == found(giro_at(desk, 15 * MILLION)) == []
    assert giro_at(desk, 21 * MILLION).differences.get().amount == MILLION


def test_a_reversal_brings_the_arrears_and_the_whole_difference_back(desk):
    desk.run_up_arrears(5 * MILLION)
    booked(desk, giro_at(desk, 20 * MILLION))
    desk.correct(reversal(last_transfer()))
    assert desk.held("arrears", "IDR") == 5 * MILLION
    assert found(giro_at(desk, 20 * MILLION)) == [("A", "IDR", "giro", 0, 20 * MILLION)]


def test_a_difference_under_repo_can_only_be_explained(desk):
    desk.start(("IFR0001", BILLION))
    result = reconciled(desk, "A,IFR0001,under-repo,0")
    numbers = (result.differences.get().pk,)
    with refused("difference_under_repo", "note"):
        book(desk, result)
    with refused("reason_required"):
        the_desk.commit(the_desk.Explanation(result, numbers, note=" "), by=desk.operator)
    the_desk.commit(the_desk.Explanation(result, numbers, note="Moved late."), by=desk.operator)
    assert result.differences.get().notes.get().event.note == "Moved late."


def test_one_transfer_that_cannot_be_made_stops_them_all(desk):
    desk.deposit("IDR", 100)
    result = reconciled(desk, "A,IDR,giro,0", "A,IFR0001,held,0", on=desk.close().date)
    desk.commit(transfer("IDR", 1, action="withdrawal"))
    with refused("insufficient_funds", "A IDR", "Rp99.00"):
        book(desk, result)


def test_a_booking_takes_only_its_own_results_differences_and_only_so_many(desk, monkeypatch):
    monkeypatch.setattr(reconciling, "MAX_BOOKED_AT_ONCE", 1)
    other, result = giro_at(desk, 5), reconciled(desk, "A,IDR,giro,5", "A,IFR0001,held,0")
    with refused("unknown_difference"):
        book(desk, result, other.differences.get().pk)
    with refused("too_many_differences", "at most 1"):
        book(desk, result)
    first, second = (desk.commit(everything_in(result)) for _ in range(2))
    the_desk.take_back(first, by=desk.operator)
    the_desk.approve(second, by=desk.supervisor)
    assert statuses(result) == ["open", "booked"]


def test_booking_all_passes_over_what_was_explained(desk):
    result = reconciled(desk, "A,IDR,giro,5", "A,IFR0001,held,0")
    holding = result.differences.get(account="held").pk
    the_desk.commit(the_desk.Explanation(result, (holding,), note="In transit."), by=desk.operator)
    the_desk.approve(desk.commit(everything_in(result)), by=desk.supervisor)
    assert statuses(result) == ["booked", "open"]
    assert book(desk, result, holding).is_waiting


def test_a_void_this_morning_of_a_deal_that_the_statement_lacks_leaves_nothing_to_book(desk):
    desk.deposit("IDR", 5 * BILLION)
    deal = desk.start(("IFR0001", BILLION), tenor="7D")
    result = giro_at(desk, 5 * BILLION, on=desk.close().date)
    assert the_desk.plan(everything_in(result)).warnings == []
    desk.void(deal)
    assert statuses(result) == ["booked"]
    # A statement that holds the mistake does differ, and the desk cannot tell which is right.
    mistaken = giro_at(desk, 5 * BILLION + deal.first_leg, on=result.date)
    assert [item.to_book for item in Outcome(mistaken).to_book] == [deal.first_leg]
    (warning,) = the_desk.plan(everything_in(mistaken)).warnings
    assert "A IDR: a correction made today" in warning


def test_a_booking_warns_as_a_typed_transfer_would(desk):
    result = giro_at(desk, 20, on=desk.close().date)
    desk.settings(approval_threshold=0)
    other = desk.ask_to_deposit("IDR", 7)
    (warning,) = the_desk.plan(everything_in(result)).warnings
    assert warning.startswith(f"A IDR: Request {other}, for Rp7.00, already waits.")
