"""Closing the day against everything else that writes."""

import time
from datetime import date
from functools import partial

import pytest
from django.db import connection, transaction

from deals import desk as actions
from deals.ledger import locks
from deals.ledger.models import Entry
from deals.models import Deal
from deals.reference.models import Bank
from tests.api.caller import Caller
from tests.races.threads import all_at_once
from tests.sample_desk import proposal, transition

THURSDAY, FRIDAY = date(2010, 8, 19), date(2010, 8, 20)
OPENING_THE_DAY = "deals.desk.day.closing.open_day"


def fund_a_new_bank(desk):
    Bank.objects.create(code="NEW", name="New Bank", kind="sharia")
    return desk.deposit("IDR", 1, bank="NEW")


def test_a_close_waits_for_a_settlement_under_way(desk, race):
    settle = partial(desk.commit, transition("first-leg", desk.propose()))
    leg, close = race.run(settle, desk.close)
    assert (leg.date, close.date, desk.today) == (THURSDAY, THURSDAY, FRIDAY)


def test_a_close_sees_a_proposal_under_way(desk, race):
    assert race.run(partial(desk.commit, proposal()), desk.close)[1] == "legs_due"


def test_a_proposal_waits_for_the_close_and_meets_the_new_day(desk, race):
    assert race.run(desk.close, desk.propose, writing=OPENING_THE_DAY)[1] == "missing_price"


def test_without_the_lock_a_day_closes_with_a_leg_due(race_without_locks, desk):
    _close, deal = race_without_locks.run(desk.close, desk.propose, writing=OPENING_THE_DAY)
    assert (deal.state, deal.value_date, desk.today) == ("proposed", THURSDAY, FRIDAY)


@pytest.mark.parametrize(("kind", "day"), [("race", FRIDAY), ("race_without_locks", THURSDAY)])
def test_only_the_lock_keeps_a_new_bank_out_of_the_day_that_is_closing(request, desk, kind, day):
    race = request.getfixturevalue(kind)
    race.run(desk.close, partial(fund_a_new_bank, desk), writing=OPENING_THE_DAY)
    assert Entry.objects.get(bank__code="NEW").date == day


def test_two_supervisors_close_one_day(desk, race):
    close = partial(actions.commit, actions.Close(closing=THURSDAY), by=desk.supervisor)
    assert race.run(close, close, writing=OPENING_THE_DAY)[1] == "day_closed"
    assert desk.today == FRIDAY


def test_eight_operators_settle_while_the_day_closes(desk):
    deals = [desk.propose(("IFR0001", 1_000_000), tenor="7D") for _ in range(16)]
    supervisor = Caller(desk.supervisor)

    def settle(operator, share):
        return [operator.post(f"/deals/{deal.pk}/first-leg") for deal in share]

    def close_as_soon_as_possible():
        for _ in range(1000):
            reply = supervisor.client.post("/api/v1/day/close", {}, "application/json").json()
            if reply.get("code") != "legs_due":
                break
            time.sleep(0.02)
        return reply

    operators = [Caller(desk.user(f"operator{n}", is_operator=True)) for n in range(8)]
    settling = [partial(settle, operator, deals[n::8]) for n, operator in enumerate(operators)]
    close, *_ = all_at_once([close_as_soon_as_possible, *settling])
    assert close == {"business_date": "2010-08-20", "closed_date": "2010-08-19", "notes": []}
    assert set(Deal.objects.values_list("state", "start_date")) == {("first_leg", THURSDAY)}
    assert desk.giro() == sum(deal.first_leg for deal in deals)


def test_a_wait_for_the_lock_that_times_out_can_be_retried(desk):
    operator = Caller(desk.operator)
    impatience = {"sqlite": "PRAGMA busy_timeout = 50", "postgresql": "SET lock_timeout = 50"}

    def deposit_impatiently():
        connection.cursor().execute(impatience[connection.vendor])
        return operator.deposit("1", key="k", expect=503)

    with transaction.atomic():
        locks.lock_desk()
        (error,) = all_at_once([deposit_impatiently])
    assert "same Idempotency-Key" in error["message"]
    operator.deposit("1", key="k")
    assert desk.giro() == 1
