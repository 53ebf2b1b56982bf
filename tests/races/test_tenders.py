"""An allotment against everything that could undercut it."""

from functools import partial

import pytest

from deals import desk as actions
from deals.models import Approval, Deal
from deals.queries.verification import verify
from tests.sample_desk import BILLION, SampleDesk, allotting, bidding, transfer

BID = ("B", "FR0080", 90 * BILLION, 5)
ASKING = "deals.desk.machinery.committing.set_aside"
BOOKING = "deals.desk.machinery.approvals.record"


@pytest.fixture
def desk(committing):
    yield SampleDesk.for_current_rules()
    assert verify().problems == []


@pytest.fixture
def tender(desk):
    return desk.announce(BID)


def ask(desk, tender):
    return partial(desk.commit, allotting(tender, 90 * BILLION))


def approval(desk, tender):
    return partial(actions.approve, ask(desk, tender)(), by=desk.supervisor)


def test_a_bid_that_comes_as_the_allotment_is_asked_for_is_late(desk, tender, race):
    late = partial(desk.commit, bidding(tender, BID))
    assert race.run(ask(desk, tender), late, writing=ASKING)[1] == "approval_waiting"
    assert tender.bids.count() == 1


def test_without_the_lock_the_late_bid_gets_in(race_without_locks, desk, tender):
    late = partial(desk.commit, bidding(tender, BID))
    race_without_locks.run(ask(desk, tender), late, writing=ASKING)
    assert (tender.bids.count(), len(Approval.objects.get().preview["bids"])) == (2, 1)


def test_two_operators_ask_for_one_allotment(desk, tender, race):
    assert race.run(ask(desk, tender), ask(desk, tender), writing=ASKING)[1] == "approval_waiting"
    assert Approval.objects.count() == 1


@pytest.mark.parametrize(
    ("rival", "refusal"),
    [
        ("bid", "tender_over"),
        ("allotment", "tender_over"),
        ("cancellation", "tender_over"),
        ("approval", "already_decided"),
        ("taking back", "already_decided"),
        ("close", "legs_due"),
        ("withdrawal", "insufficient_holding"),
    ],
)
def test_whatever_races_the_booking_meets_all_its_deals(desk, tender, race, rival, refusal):
    approve = approval(desk, tender)
    rivals = {
        "bid": partial(desk.commit, bidding(tender, BID)),
        "allotment": ask(desk, tender),
        "cancellation": partial(desk.commit, actions.Cancellation(tender=tender.pk, reason="No")),
        "approval": approve,
        "taking back": partial(actions.take_back, *approve.args, by=desk.operator),
        "close": desk.close,
        "withdrawal": partial(withdraw, desk),
    }
    assert race.run(approve, rivals[rival], writing=BOOKING)[1] == refusal
    assert (Deal.objects.count(), desk.held("reserved", "FR0080", bank="B")) == (1, 90 * BILLION)


def test_a_withdrawal_under_way_stops_the_allotment(desk, tender, race):
    approve = approval(desk, tender)
    assert race.run(partial(withdraw, desk), approve)[1] == "insufficient_holding"
    assert not Deal.objects.exists()


def withdraw(desk):
    return desk.commit(transfer("FR0080", BILLION, bank="B", action="withdrawal"))
