"""Every way of moving value counts towards the threshold, which is Rp100 billion here."""

from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from django.utils import timezone

from deals import desk as actions
from deals.core.refusal import tick_for
from deals.desk.day.settling import readiness
from deals.desk.drafting.declaring import INSTRUCTIONS, Instruction
from deals.desk.repos.proposing import same_again
from deals.files.opening import deposit_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.models import Action, Approval
from deals.models.actions import TRAITS, Counted
from deals.queries.agenda import Agenda
from deals.queries.controls import Tally
from deals.reference.models import Bank
from tests.sample_desk import BILLION, proposal, resale, transfer, transition
from tests.web.visitor import Visitor

MANUAL = Path(__file__).parents[3] / "docs" / "controls.md"
HEADINGS = {
    Counted.ONCE_A_DEAL: "Once for each deal",
    Counted.EACH_TIME: "Each time",
    Counted.BY_RULE: "Not counted, since the desk posts it by rule",
    Counted.MOVES_NOTHING: "Not counted, since it moves nothing",
}


def waits(result):
    return isinstance(result, Approval)


@pytest.fixture
def rich(desk):
    """Bank A has Rp1 trillion of securities, and the operator has done nothing yet today."""
    desk.settings(approval_threshold=10_000 * BILLION)
    desk.deposit("IFR0001", 1000 * BILLION)
    next_day(desk)
    desk.settings(approval_threshold=100 * BILLION)
    return desk


@pytest.fixture
def both(rich):
    return rich.user("both", is_operator=True, is_supervisor=True)


def next_day(desk, by=None):
    actions.commit(actions.Close(ahead_of_clock=True), by=by or desk.supervisor)
    desk.price("IFR0001", "95")


def test_every_action_says_how_it_is_counted():
    assert [action for action in Action if not TRAITS[action].counting] == []


def test_whatever_an_operator_can_ask_of_a_book_counts_or_waits():
    ways = {TRAITS[x].counting for x, kind in INSTRUCTIONS.items() if issubclass(kind, Instruction)}
    assert ways == {Counted.ONCE_A_DEAL, Counted.EACH_TIME, Counted.ALWAYS_WAITS}


@pytest.mark.parametrize("way", HEADINGS)
def test_the_manual_lists_the_same(way):
    (row,) = (x for x in MANUAL.read_text().splitlines() if x.startswith(f"| {HEADINGS[way]}"))
    listed = set(row.split("|")[2].strip().split("; "))
    assert listed == {str(action.label) for action in Action if TRAITS[action].counting == way}


def test_the_second_lot_of_a_resale_waits_however_low_its_price(rich):
    rich.settings(approval_threshold=10_000 * BILLION)
    deal = rich.start(("IFR0001", 900 * BILLION))
    next_day(rich)
    rich.act("sell-outright", deal)
    next_day(rich)
    rich.settings(approval_threshold=100 * BILLION)
    lot = resale(deal, 90 * BILLION, 10)
    assert [waits(rich.commit(lot)), waits(rich.commit(lot))] == [False, True]


def test_a_resale_does_not_hide_behind_the_sale_of_its_deal(rich):
    deal = rich.start(("IFR0001", 60 * BILLION))
    next_day(rich)
    rich.act("sell-outright", deal)
    assert waits(rich.commit(resale(deal, 40 * BILLION, 10)))


def test_a_smaller_step_does_not_lower_what_its_deal_counts_for(rich):
    rich.price("IFR0001", "150")
    deal = rich.propose(("IFR0001", 50 * BILLION))  # Its first leg is about Rp72.6 billion.
    rich.act("withdraw", deal)
    assert waits(rich.commit(transfer("IDR", 28 * BILLION)))


def test_ones_own_close_does_not_restart_the_count(rich, both):
    assert not waits(rich.commit(transfer("IDR", 99 * BILLION), by=both))
    next_day(rich, by=both)
    next_day(rich, by=both)
    assert not actions.plan(transfer("IDR", BILLION - 1), by=both).needs_approval
    assert actions.plan(transfer("IDR", BILLION), by=both).needs_approval
    next_day(rich)
    assert not waits(rich.commit(transfer("IDR", 99 * BILLION), by=both))


@pytest.mark.parametrize("closes_in_the_evening", [True, False])
def test_a_new_real_day_restarts_it(rich, both, monkeypatch, closes_in_the_evening):
    rich.commit(transfer("IDR", 99 * BILLION), by=both)
    if closes_in_the_evening:
        next_day(rich, by=both)
    tomorrow = timezone.now() + timedelta(days=1)
    monkeypatch.setattr(timezone, "now", lambda: tomorrow)
    if not closes_in_the_evening:
        assert actions.plan(transfer("IDR", BILLION), by=both).needs_approval
        next_day(rich, by=both)
    assert not waits(rich.commit(transfer("IDR", 99 * BILLION), by=both))


def test_the_count_is_kept_for_each_bank(rich):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    assert not any(waits(rich.commit(transfer("IDR", 99 * BILLION, bank=code))) for code in "AB")


def test_securities_and_ringgit_count_with_rupiah(rich):
    rich.fx("3000")
    rich.deposit("IFR0001", 40 * BILLION)
    rich.commit(transfer("IFR0001", 30 * BILLION, action="withdrawal"))
    assert not waits(rich.commit(transfer("MYR", 9_999_999)))
    assert waits(rich.commit(transfer("IDR", 3000)))


def test_each_row_of_a_holdings_file_counts(rich):
    rows = f"bank,asset,amount\nA,IDR,{60 * BILLION}\nA,IFR0001,{40 * BILLION}"
    _, waiting = deposit_holdings(
        TableFile("a.csv", rows.encode()), Options(date=rich.today), by=rich.operator
    )
    assert [item["asset"] for item in waiting.instruction["items"]] == ["IFR0001"]


def test_a_rollover_counts_as_another_deal(rich, both):
    deal = rich.commit(proposal(("IFR0001", 60 * BILLION), settle_first_leg=True), by=both).deal
    next_day(rich, by=both)
    assert waits(rich.commit(same_again(deal), by=both))


def test_paying_out_to_a_blocked_bank(rich):
    rich.deposit("IDR", 40 * BILLION)
    deal = rich.propose()
    Bank.objects.update(blocked=True)
    for paying in transfer("IDR", 40 * BILLION, action="withdrawal"), transition("first-leg", deal):
        assert actions.plan(paying).warnings == ["Bank A is blocked, and this pays out to it."]
        assert waits(rich.commit(paying))
    assert not waits(rich.commit(transfer("IDR", BILLION)))


def test_an_allotment_does_not_cover_paying_a_bank_blocked_since(modern_desk):
    tender = modern_desk.announce(("B", "FR0080", 10 * BILLION), rate="5.5")
    (deal,) = modern_desk.allot(tender, 10 * BILLION)
    modern_desk.settings(approval_threshold=BILLION)
    assert not actions.plan(transition("first-leg", deal)).needs_approval
    Bank.objects.update(blocked=True)
    assert waits(modern_desk.commit(transition("first-leg", deal)))


@pytest.mark.parametrize(
    ("blocked", "expected"), [(False, [False, True, False]), (True, [True, True, True])]
)
def test_today_foretells_which_legs_will_wait(rich, blocked, expected):
    for size in (60, 40, 39):
        other = rich.user(f"other{size}", is_operator=True)
        rich.commit(proposal(("IFR0001", size * BILLION)), by=other)
    Bank.objects.update(blocked=blocked)
    rows = readiness(Agenda(on=rich.today), maker=rich.operator)
    assert [row.needs_approval for row in rows] == expected
    page = Visitor(rich.operator).open("/")
    assert page.text.count("A supervisor must approve it") == sum(expected)
    ticked = {(row.leg.deal.pk, row.leg.action): tick_for(row.warnings) for row in rows}
    waiting = actions.settle_everything_due(by=rich.operator, only=ticked).waiting
    assert [row.leg in waiting for row in rows] == expected


def test_a_deal_counts_at_its_largest_step_and_not_its_last():
    tally = Tally()
    tally.add("first-leg", 7, Decimal(60))
    tally.add("second-leg", 7, Decimal(10))
    assert tally.total_with("deposit", None, Decimal(40)) == 100
