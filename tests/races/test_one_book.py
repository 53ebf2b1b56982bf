"""Two requests for the same thing. Each race runs with the locks on, and again with them off."""

from decimal import Decimal
from functools import partial

import pytest

from deals import desk as actions
from deals.core.guards import put_up_guards, take_down_guards
from deals.models import Deal, Event
from deals.reference.models import Bank
from tests.api.caller import Caller
from tests.races.threads import all_at_once
from tests.sample_desk import BILLION, proposal, transfer, transition

SECOND_LEG = Decimal("901497950.82")


def double_click(desk):
    desk.deposit("IFR0001", BILLION)
    return [partial(desk.commit, proposal(), key="form")] * 2


def two_legs_for_one_giro(desk):
    desk.deposit("IFR0001", BILLION)
    deals = desk.start(), desk.start()
    desk.close()
    desk.drain(leave=BILLION)
    return [partial(desk.commit, transition("second-leg", deal)) for deal in deals]


def two_endings(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.deposit("IDR", BILLION)
    return [partial(desk.commit, transition(x, deal)) for x in ("second-leg", "sell-outright")]


def double_pledge(desk):
    return [partial(desk.commit, proposal())] * 2


def two_approvals(desk):
    approval = desk.ask_to_deposit("IDR", 100 * BILLION)
    supervisors = desk.supervisor, desk.user("second", is_supervisor=True)
    return [partial(actions.approve, approval, by=user) for user in supervisors]


def test_a_double_click_makes_one_deal(desk, race):
    first, second = race.run(*double_click(desk))
    assert first == second == Deal.objects.get().events.get()


def test_of_two_second_legs_the_giro_pays_one(desk, race):
    assert race.run(*two_legs_for_one_giro(desk))[1] == "insufficient_funds"
    assert (race.passed_the_checks, desk.giro()) == (1, BILLION - SECOND_LEG)


def test_a_deal_has_one_ending(desk, race):
    assert race.run(*two_endings(desk))[1] == "wrong_state"
    assert [event.ending for event in Event.objects.exclude(ending="")] == ["repaid"]


def test_a_holding_is_pledged_once(desk, race):
    assert race.run(*double_pledge(desk))[1] == "insufficient_holding"
    assert (race.passed_the_checks, Deal.objects.count()) == (1, 1)


def test_a_request_is_approved_once(desk, race):
    outcomes = race.run(*two_approvals(desk), writing="deals.desk.machinery.approvals.record")
    assert (outcomes[1], desk.giro()) == ("already_decided", 100 * BILLION)


@pytest.mark.parametrize(
    ("rivals", "last_defence"),
    [
        (double_click, "key_reused"),
        (two_legs_for_one_giro, "insufficient_funds"),
        (two_endings, "stopped by the database"),
        (double_pledge, "insufficient_holding"),
    ],
)
def test_without_the_lock_both_pass_the_checks(race_without_locks, desk, rivals, last_defence):
    leader, rival = race_without_locks.run(*rivals(desk))
    assert race_without_locks.passed_the_checks == 2
    assert (leader, type(rival)) == (last_defence, Event)


def test_without_the_lock_or_the_guards_a_request_is_paid_twice(race_without_locks, desk):
    rivals = two_approvals(desk)
    take_down_guards()
    race_without_locks.run(*rivals, writing="deals.desk.machinery.approvals.record")
    put_up_guards()
    assert desk.giro() == 200 * BILLION


def test_one_key_for_two_banks_is_used_once(desk, race):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    outcomes = race.run(*(partial(desk.commit, transfer("IDR", 1, bank=x), key="k") for x in "AB"))
    assert outcomes.count("key_reused") == 1
    assert Event.objects.filter(inputs__asset="IDR").count() == 1


def test_eight_clicks_at_once_all_get_the_one_reply(desk):
    callers = [Caller(desk.operator) for _ in range(8)]
    deals = all_at_once([partial(caller.propose, key="a") for caller in callers])
    path = f"/deals/{Deal.objects.get().pk}/first-leg"
    legs = all_at_once([partial(caller.post, path, key="b") for caller in callers])
    assert (deals, legs) == ([deals[0]] * 8, [legs[0]] * 8)
    assert desk.giro() == Decimal("901289617.49")
