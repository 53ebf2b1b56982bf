"""Striking out a suspension that the opening book should not have had."""

from datetime import timedelta

import pytest

from deals import desk as actions
from deals.models import Approval, Reprimand, Suspension
from deals.queries.positions import failures_counted
from deals.queries.verification import verify
from tests.api.caller import Caller
from tests.files.test_documents import assert_says
from tests.opening.books import TODAY, sanction, sanctions_file
from tests.opening.test_sanctions import bring, fail, periods, reprimands
from tests.sample_desk import BILLION, lift, refused
from tests.web.visitor import Visitor


@pytest.fixture(autouse=True)
def ready_to_deal(desk):
    desk.deposit("PBS001", 10 * BILLION)
    desk.price("PBS001", "100")
    yield
    assert verify().problems == []


def strike(suspension):
    return lift(suspension).model_copy(update={"strike_out": True})


def standing(desk):
    return periods(), failures_counted(desk.bank, TODAY)


def test_one_that_is_over_is_struck_out_on_the_pages(desk):
    bring(desk, sanction("suspension", "2026-05-18"), *reprimands("05-04", "05-05"))
    assert standing(desk) == ([("05-18", "05-22")], 0)
    operator = Visitor(desk.operator)
    url = f"/banks/A/suspensions/{Suspension.objects.get().pk}/strike/"
    assert url in operator.open("/banks/A/correct/").html
    page = operator.open(url)
    assert page.text.startswith("Strike out the suspension")
    assert "as if it had never been" in page
    assert "Suspension struck out 18 May 2026" in page
    Visitor(desk.supervisor).open(page.confirm(reason="Not its.").url).send(decision="approve")
    assert standing(desk) == ([], 2)
    notice = operator.download(f"/corrections/{Suspension.ever.get().undone_by_id}/notice.pdf")
    assert_says(notice, "recorded in error", "18 May 2026")
    assert "no such suspension to strike out" in operator.open(url)


def test_one_that_was_lifted_is_struck_out_in_the_api(desk):
    bring(desk, sanction("suspension", "2026-06-08"), *reprimands("05-04", "05-05"))
    desk.correct(lift(Suspension.objects.get()))
    assert standing(desk) == ([], 0)
    api = Caller(desk.operator)
    (listed,) = api.get("/banks/A/sanctions")["open_to_striking"]
    asked = {"sanction": "suspension", "number": listed["id"], "reason": "Not its."}
    api.post("/banks/A/lifts", asked | {"strike_out": True}, expect=202)
    actions.approve(Approval.objects.get(status="waiting"), by=desk.supervisor)
    assert standing(desk) == ([], 2)


def test_the_books_reprimands_never_bring_it_back(desk):
    days = ("05-04", "05-05", "05-15", "05-15")
    bring(desk, sanction("suspension", "2026-05-18"), *reprimands(*days))
    desk.correct(strike(Suspension.objects.get()))
    assert standing(desk) == ([], 4)
    desk.correct(lift(Reprimand.objects.last()))  # The three that are left reach the limit.
    assert standing(desk) == ([], 3)


def test_the_recount_draws_a_suspension_that_the_right_one_makes_needless(desk):
    failures = reprimands("05-04", "05-05", "05-15")
    bring(desk, wrong := sanction("suspension", "2026-05-18", end_date="2026-05-29"), *failures)
    fail(desk)
    desk.correct(strike(Suspension.objects.get()))
    assert standing(desk) == ([("06-11", "06-17")], 0)
    with refused("no_sanction"):
        desk.commit(strike(Suspension.objects.get()))
    assert "was taken back" in actions.plan(sanctions_file(wrong)).warnings[0]
    right = sanctions_file(sanction("suspension", "2026-05-18"), *failures)
    assert "Suspension ended, 11 Jun 2026 – 17 Jun 2026" in actions.plan(right).notes[0]
    desk.correct(right)
    assert standing(desk) == ([("05-18", "05-22")], 1)
    with refused("nothing_new"):
        desk.commit(right)


def test_the_recount_moves_a_later_suspension_to_the_failure_that_is_now_the_third(desk):
    bring(desk, sanction("suspension", "2026-05-18"), *reprimands("05-04", "05-05"))
    wrong = Suspension.objects.get()
    for _day in range(3):
        fail(desk)
        desk.close()
        desk.price("PBS001", "100")
    assert [x.date for x in Suspension.objects.exclude(pk=wrong.pk)] == [TODAY + timedelta(2)]
    desk.correct(strike(wrong))
    assert [x.date for x in Suspension.objects.all()] == [TODAY]
