"""Bringing in arrears, reprimands and suspensions."""

from datetime import date

import pytest

from deals import desk as actions
from deals.models import Event, Reprimand, Suspension
from deals.queries.positions import failures_counted
from deals.queries.verification import verify
from deals.reports.month import Month
from tests.opening.books import TODAY, sanction, sanctions_file
from tests.sample_desk import BILLION, adjustment, lift, refused, reversal


@pytest.fixture(autouse=True)
def ready_to_deal(desk):
    desk.deposit("PBS001", 10 * BILLION)
    desk.price("PBS001", "100")
    yield
    assert verify().problems == []


def reprimands(*days):
    return [sanction("reprimand", f"2026-{day}") for day in days]


def bring(desk, *items):
    return desk.correct(sanctions_file(*items))


def fail(desk):
    desk.deposit("IDR", 10_000_000)
    return desk.act("fail-first-leg", desk.propose(("PBS001", BILLION)))


def periods():
    return [
        (x.first_date.isoformat()[5:], x.last_date.isoformat()[5:])
        for x in Suspension.objects.all()
    ]


def test_arrears_make_no_income_and_bar_new_deals_until_a_deposit_pays_them(desk):
    bring(desk, sanction("arrears", "2026-06-01", amount=5000))
    assert (desk.held("arrears", "IDR"), desk.held("penalty-income", "IDR")) == (5000, 0)
    with refused("bank_in_arrears"):
        desk.propose(("PBS001", BILLION))
    desk.deposit("IDR", 6000)
    assert (desk.held("arrears", "IDR"), desk.giro()) == (0, 1000)


def test_a_giro_with_cash_pays_them_at_once_and_a_reversal_gives_that_back(desk):
    desk.deposit("IDR", 2000)
    file = sanctions_file(sanction("arrears", "2026-06-01", amount=5000))
    assert "pays Rp2,000.00 of its arrears" in actions.plan(file).warnings[0]
    desk.correct(file)
    assert (desk.held("arrears", "IDR"), desk.giro()) == (3000, 0)
    desk.correct(reversal(Event.objects.get(action="opening-sanction")))
    assert (desk.held("arrears", "IDR"), desk.giro()) == (0, 2000)


@pytest.mark.parametrize("paid", [2000, 5000, 9000])
def test_a_reversal_gives_back_what_later_deposits_paid_off(desk, paid):
    bring(desk, sanction("arrears", "2026-06-01", amount=5000))
    desk.deposit("IDR", paid)
    desk.correct(reversal(Event.objects.get(action="opening-sanction")))
    assert (desk.held("arrears", "IDR"), desk.giro()) == (0, paid)


def test_arrears_that_were_written_off_are_not_reversed_as_well(desk):
    bring(desk, sanction("arrears", "2026-06-01", amount=5000))
    desk.correct(adjustment("write-off", 2000))
    with refused("later_step", "Reverse it first"):
        desk.commit(reversal(Event.objects.get(action="opening-sanction")))


def test_two_reprimands_and_a_failure_suspend_the_bank(desk):
    bring(desk, sanction("reprimand", "2025-12-09"), *reprimands("01-05", "05-04"))
    assert (failures_counted(desk.bank, TODAY), periods()) == (2, [])
    deal = fail(desk)
    assert periods() == [("06-11", "06-17")]
    desk.undo(deal)
    assert periods() == []


def test_reprimands_never_draw_a_suspension_by_themselves(desk):
    file = sanctions_file(*reprimands("06-02", "06-03", "06-04", "06-05", "06-08"))
    assert "5 failures that no suspension has answered" in actions.plan(file).warnings[0]
    desk.correct(file)
    desk.correct(lift(Reprimand.objects.last()))
    assert periods() == []
    fail(desk)
    desk.correct(lift(Reprimand.objects.last()))
    assert periods() == [("06-11", "06-17")]


def test_a_suspension_bars_deals_and_restarts_the_count_after_the_failure_that_drew_it(desk):
    # The third failure, on the 4th, drew it. That of the 5th came before it began, and counts anew.
    bring(
        desk, sanction("suspension", "2026-06-08"), *reprimands("05-04", "05-05", "06-04", "06-05")
    )
    assert (periods(), failures_counted(desk.bank, TODAY)) == ([("06-08", "06-12")], 1)
    assert Month(TODAY).suspensions == []  # The month lists only those that the desk drew.
    with refused("bank_suspended", "12 Jun"):
        desk.propose(("PBS001", BILLION))
    desk.correct(lift(Reprimand.objects.get(date=date(2026, 5, 4))))
    assert periods() == []


def test_a_suspension_that_ended_with_a_misdated_reprimand_comes_in_again(desk):
    suspension = sanction("suspension", "2026-06-08")
    bring(desk, suspension, *reprimands("04-05", "05-05", "06-04"))
    desk.correct(lift(Reprimand.objects.get(date=date(2026, 4, 5))))
    assert periods() == []
    mended = sanctions_file(suspension, *reprimands("05-04", "05-05", "06-04"))
    (warning,) = actions.plan(mended).warnings
    assert "Suspension of 8 Jun 2026: this was taken back" in warning
    desk.correct(mended)
    assert (periods(), failures_counted(desk.bank, TODAY)) == ([("06-08", "06-12")], 0)
    with refused("nothing_new"):
        desk.commit(mended)


def test_a_suspension_without_its_failures_ends_only_if_it_is_lifted(desk):
    bring(
        desk,
        sanction("suspension", "2026-06-08", end_date="2026-06-19"),
        *reprimands("05-04", "06-07"),
    )
    assert failures_counted(desk.bank, TODAY) == 0
    desk.correct(lift(Reprimand.objects.last()))
    assert periods() == [("06-08", "06-19")]
    desk.correct(lift(Suspension.objects.get()))
    assert desk.propose(("PBS001", BILLION)).state == "proposed"


def test_each_comes_in_once_and_two_rows_alike_are_two_failures(desk):
    items = [
        *reprimands("05-04", "05-04"),
        sanction("arrears", TODAY, amount=5),
        sanction("suspension", "2026-03-02"),
    ]
    request = desk.commit(sanctions_file(*items))
    with refused("nothing_new", str(request)):
        desk.commit(sanctions_file(*reversed(items)))
    desk.approve(request)
    with refused("nothing_new", "brought in before"):
        desk.commit(sanctions_file(*items))
    assert Reprimand.objects.count() == 2
    bring(desk, *items, *reprimands("05-04"))
    assert (Reprimand.objects.count(), desk.held("arrears", "IDR")) == (3, 5)


@pytest.mark.parametrize(
    ("item", "code", "words"),
    [
        (sanction("reprimand", "2026-06-11"), "invalid", "date: It cannot be after 10 Jun"),
        (sanction("suspension", "2026-06-25"), "invalid", "date: It cannot be after 24 Jun"),
        (sanction("arrears", TODAY), "invalid", "amount"),
        (sanction("arrears", TODAY, amount="0.001"), "invalid", "two decimals"),
        (sanction("reprimand", TODAY, amount=5), "invalid", "Only arrears"),
        (sanction("reprimand", TODAY, end_date=TODAY), "invalid", "Only a suspension"),
        (sanction("suspension", TODAY, end_date="2026-06-09"), "invalid", "end_date"),
        (sanction("suspension", "2026-03-02", end_date="2026-03-09"), "suspended_already", "2 Mar"),
        (sanction("reprimand", TODAY, bank="Z"), "unknown_bank", "bank"),
    ],
)
def test_one_bad_sanction_stops_the_file(desk, item, code, words):
    with refused(code, words):
        desk.commit(sanctions_file(sanction("suspension", "2026-03-02"), item))
