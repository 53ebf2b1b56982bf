"""Payments crossed with corrections, custody and edits to the table.

PBS001 is a 6% sukuk at 100, so Rp10bn earns Rp300m on Monday 15 June 2026.
"""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from deals import desk as actions
from deals.ledger.models import Line
from deals.models import Event, WatchedSeries
from deals.queries.verification import verify
from deals.reference.models import PolicyRate
from tests import table_files
from tests.api.caller import Caller
from tests.files.test_documents import assert_says
from tests.sample_desk import (
    BILLION,
    SampleDesk,
    all_records,
    correction,
    refused,
    resale,
    reversal,
    transfer,
)
from tests.web.visitor import Visitor

TEN, COUPON = 10 * BILLION, 300_000_000
SETTLE = actions.PaymentSettlement(bank="A", reason="The table was wrong.")


@pytest.fixture
def desk(db):
    """Bank A holds Rp20bn on Wednesday 10 June, and has cash to spare."""
    desk = SampleDesk(date(2026, 6, 10))
    PolicyRate.objects.create(date=desk.today, rate=5)
    desk.security("PBS001", "sukuk", "6", "2037-06-15")
    desk.price("PBS001", "100")
    desk.deposit("PBS001", 2 * TEN)
    desk.deposit("IDR", 5 * TEN)
    yield desk
    assert verify().problems == []


def start(desk, nominal=TEN):
    return desk.start(("PBS001", nominal), tenor="14D")


def sell(desk):
    return desk.act("sell-outright", start(desk), early=True)


def edit(coupon="6", matures="2037-06-15", a_year=2):
    header = "series,kind,coupon,coupons_per_year,maturity_date"
    before = list(Line.objects.values_list())
    table_files.load("securities", f"{header}\nPBS001,sukuk,{coupon},{a_year},{matures}")
    assert list(Line.objects.values_list()) == before


def paid(kind="coupon"):
    """From the ledger alone: what stands paid to the bank, and to the desk."""
    lines = [
        *Line.objects.filter(entry__kind=kind),
        *Line.objects.filter(entry__reverses__kind=kind),
    ]
    return tuple(
        -sum(line.amount for line in lines if line.account.kind in accounts)
        for accounts in (("giro", "arrears"), ("securities-income", "securities-bought"))
    )


def differences(desk):
    """As the API, verify and Today all name them."""
    items = Caller(desk.operator).get("/banks/A/payment-differences")["items"]
    assert len(verify().warnings) == len(items)
    assert ("is not what is owed" in Visitor(desk.supervisor).open("/")) == bool(items)
    return [(x["date"], Decimal(x["owed"]), Decimal(x["paid"])) for x in items]


def holdings(desk):
    return [desk.held(kind, "PBS001") / BILLION for kind in ("free", "under-repo", "sold")]


def test_a_date_corrected_after_its_coupon_does_not_pay_it_again(desk):
    start(desk), sell(desk)
    desk.close("2026-06-16")
    edit(matures="2037-06-18")
    assert differences(desk) == []
    desk.close("2026-06-19")
    assert (paid(), differences(desk)) == ((COUPON, COUPON), [])
    assert not WatchedSeries.objects.exists()


def test_the_close_pays_the_rest_of_a_moved_coupon_but_takes_none_back(desk):
    first = start(desk)
    desk.close("2026-06-16")
    edit(matures="2037-06-18")
    desk.act("second-leg", first, early=True)
    desk.close("2026-06-18")
    assert (paid(), differences(desk)) == ((COUPON, 0), [("2026-06-18", 0, COUPON)])
    desk.price("PBS001", "100")
    start(desk, 2 * TEN)
    edit(matures="2037-06-19")
    desk.close()
    assert (paid(), differences(desk)) == ((2 * COUPON, 0), [])


def test_a_coupon_moved_into_the_past_is_paid_by_the_next_close(desk):
    edit(matures="2037-06-18")
    start(desk), sell(desk)
    desk.close("2026-06-17")
    edit()
    assert (paid(), differences(desk)) == ((0, 0), [])
    desk.close()
    desk.close()
    assert (paid(), differences(desk)) == ((COUPON, COUPON), [])


@pytest.mark.parametrize(("month", "is_caught_up"), [("09-14", True), ("09-16", False)])
def test_only_a_move_of_less_than_half_a_period_is_caught_up(desk, month, is_caught_up):
    # 15 September lies half way between the coupons of June and December.
    edit(matures=f"2037-{month}")
    start(desk)
    desk.close("2026-06-17")
    edit()
    desk.close()
    assert paid() == (COUPON * is_caught_up, 0)
    assert differences(desk) == ([] if is_caught_up else [("2026-06-15", COUPON, 0)])


def test_a_mistyped_frequency_pays_no_past_coupon(desk):
    desk.settings(custody=True)
    sell(desk)
    desk.close("2026-11-17")
    edit(a_year=12)
    desk.close()
    desk.close()
    assert paid() == (COUPON, COUPON)
    assert len(differences(desk)) == 2 * 6  # June to November, for the bank and for the desk.
    edit()
    assert differences(desk) == []


@pytest.mark.parametrize("is_repaid_first", [False, True])
def test_a_redemption_through_a_mistyped_year_is_named_and_settled(desk, is_repaid_first):
    deal = start(desk)
    edit(matures="2026-06-15")
    desk.close("2026-06-16")
    assert paid("redemption") == (TEN, 0)
    if is_repaid_first:
        desk.act("second-leg", deal, early=True)
        assert holdings(desk) == [10, 0, 0]
    edit()
    if not is_repaid_first:
        desk.act("second-leg", deal, early=True)
    desk.close()
    assert differences(desk) == [("2037-06-15", 0, TEN)]
    desk.correct(SETTLE)
    assert (paid("redemption"), paid(), holdings(desk)) == ((0, 0), (COUPON, 0), [20, 0, 0])
    assert differences(desk) == []


def test_a_wrong_redemption_of_holdings_and_of_the_portfolio_is_settled(desk):
    desk.settings(custody=True)
    sell(desk)
    cost = desk.held("securities-bought", "IDR")
    edit(matures="2026-06-15")
    desk.close("2026-06-16")
    assert holdings(desk) == [0, 0, 0]
    edit()
    desk.correct(SETTLE)
    assert (holdings(desk), paid("redemption")) == ([10, 0, 10], (0, 0))
    assert (desk.held("securities-bought", "IDR"), differences(desk)) == (cost, [])


def test_a_maturity_mistyped_into_the_past_redeems_nothing_unasked(desk):
    desk.settings(custody=True)
    deal = start(desk)
    desk.close("2026-06-16")
    edit(matures="2026-06-15")
    desk.close()
    desk.act("second-leg", deal, early=True)
    assert (holdings(desk), differences(desk)) == ([20, 0, 0], [("2026-06-15", 2 * TEN, 0)])
    desk.correct(SETTLE)
    assert (holdings(desk), paid("redemption"), differences(desk)) == ([0, 0, 0], (2 * TEN, 0), [])


@pytest.mark.parametrize(("action", "billions"), [("deposit", 90), ("withdrawal", -10)])
def test_a_reversed_transfer_takes_its_coupon_with_it(desk, action, billions):
    desk.settings(custody=True)
    mistake = desk.do(transfer("PBS001", abs(billions) * BILLION, action=action))
    desk.close("2026-06-16")
    assert paid() == ((20 + billions) * 30_000_000, 0)
    desk.correct(reversal(mistake))
    assert (paid(), differences(desk)) == ((2 * COUPON, 0), [])


def test_nothing_is_owed_for_the_days_before_a_holding_came_in(desk):
    desk.settings(custody=True)
    desk.close("2026-06-15")
    desk.deposit("PBS001", TEN)
    desk.close()
    assert (paid(), differences(desk)) == ((2 * COUPON, 0), [])


@pytest.mark.parametrize("custody", [False, True])
@pytest.mark.parametrize("mend", ["rebook", "settle"])
def test_a_corrected_coupon_is_named_and_then_paid_in_full(desk, custody, mend):
    desk.commit(transfer("PBS001", TEN, action="withdrawal"))
    desk.settings(custody=custody)
    deal = start(desk)
    desk.close("2026-06-16")
    edit(coupon="8")
    desk.close()
    assert differences(desk) == [("2026-06-15", 400_000_000, COUPON)]
    desk.rebook(deal) if mend == "rebook" else desk.correct(SETTLE)
    assert (paid(), differences(desk)) == ((400_000_000, 0), [])


def test_a_step_made_again_leaves_a_named_difference_as_it_was(desk):
    desk.settings(custody=True)
    deal = sell(desk)
    desk.close("2026-06-16")
    desk.undo(deal)
    edit(coupon="4")
    desk.act("sell-outright", deal, early=True)
    # The bank gives up 4% on the Rp10bn sold, and has still had 2% too much on Rp20bn.
    assert paid() == (2 * COUPON - 200_000_000, 200_000_000)
    assert differences(desk) == [("2026-06-15", 200_000_000, 400_000_000)]


def test_a_back_coupon_is_collected_before_all_is_resold(desk, earlier_release):
    deal = sell(desk)
    with earlier_release():
        desk.close("2026-06-16")
    assert (paid(), differences(desk)) == ((0, 0), [])
    desk.commit(resale(deal, TEN, "100"))
    desk.close()
    assert (paid(), differences(desk)) == ((0, COUPON), [])


def test_a_payment_on_a_deal_that_the_plan_moves_stores_the_deals_new_state(desk):
    deal = sell(desk)
    desk.close("2026-06-16")
    desk.act("sell-outright", desk.undo(deal), early=True)
    assert Event.objects.filter(action="desk-coupon").last().state == "cancelled"


def test_a_holding_past_the_limit_on_one_amount_matures(desk):
    desk.settings(custody=True, approval_threshold=10**15)
    for _ in range(3):
        desk.deposit("PBS001", 9 * 10**14)
    edit(matures="2026-06-15")
    desk.close("2026-06-16")
    assert (paid("redemption"), holdings(desk)) == ((27 * 10**14 + 2 * TEN, 0), [0, 0, 0])


def test_a_reserved_holding_is_paid_at_maturity_and_leaves_when_it_is_let_go(desk):
    desk.settings(custody=True)
    desk.close("2026-06-12")
    desk.price("PBS001", "100")
    desk.terms("sbsn", value_lag_days=1)
    deal = desk.propose(("PBS001", TEN))
    edit(matures="2026-06-15")
    desk.close()
    assert (paid("redemption"), desk.held("reserved", "PBS001")) == ((2 * TEN, 0), TEN)
    desk.act("fail-first-leg", deal)
    assert (holdings(desk), differences(desk)) == ([0, 0, 0], [])


def test_arrears_that_a_wrong_coupon_paid_off_are_owed_again(desk):
    start(desk)
    desk.drain()
    desk.act("fail-first-leg", desk.propose(("PBS001", TEN)))
    desk.close("2026-06-16")
    desk.drain()
    edit(matures="2037-06-01")
    with refused("insufficient_funds", "Fund it with Rp290,000,000.00"):
        desk.commit(SETTLE)
    desk.deposit("IDR", 290_000_000)
    desk.correct(SETTLE)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 10_000_000)


def test_a_difference_is_settled_once_from_the_pages_with_its_working_and_a_notice(desk):
    start(desk)
    desk.close("2026-06-16")
    with refused("no_difference"):
        desk.commit(SETTLE)
    edit(coupon="8")
    operator, api = Visitor(desk.operator), Caller(desk.operator)
    assert "is owed Rp400,000,000.00, and was paid Rp300,000,000.00" in operator.open("/banks/A/")
    page = operator.open("/banks/A/settle-payments/")
    assert "Credit Bank A with Rp100.0 million" in page
    assert "Rp400,000,000.00 − Rp300,000,000.00" in page
    request = page.confirm(reason="It pays 8%.")
    again = api.refused("/banks/A/payment-differences/settle", {"reason": "Twice."})
    assert again["code"] == "approval_waiting"
    Visitor(desk.supervisor).open(request.url).send(decision="approve")
    assert (paid(), differences(desk)) == ((400_000_000, 0), [])
    event = Event.objects.get(action="settle-payments")
    assert_says(
        operator.download(f"/corrections/{event.pk}/notice.pdf"),
        "Series Date Payment Owed Paid Difference",
        "PBS001 15 Jun 2026 Coupon Rp400,000,000.00 Rp300,000,000.00 Rp100,000,000.00",
    )


def test_a_settlement_is_refused_once_the_table_has_changed_again(desk):
    start(desk)
    desk.close("2026-06-16")
    edit(coupon="8")
    request = desk.commit(SETTLE)
    edit(coupon="7")
    with refused("figures_changed"):
        actions.approve(request, by=desk.supervisor)


def test_an_upgrade_posts_nothing_and_names_what_to_settle(
    committing, desk, earlier_release, tmp_path
):
    deal = start(desk)
    with earlier_release():
        desk.close("2026-06-16")
    lines = all_records()["Line"]
    for command in (["init"], ["verify"], ["backup", tmp_path / "desk.backup"]):
        call_command(*command, stdout=StringIO(), stderr=(errors := StringIO()))
        assert "Warning: A, PBS001, the coupon of 15 Jun 2026" in errors.getvalue()
    desk.close()
    assert (all_records()["Line"], differences(desk)) == (lines, [("2026-06-15", COUPON, 0)])
    assert actions.plan(correction("void", deal)).warnings == []


def test_a_redemption_moved_to_a_day_without_custody_is_taken_back_for_good(desk):
    """A sale that is made again takes part of it back, so the settlement cannot just reverse it."""
    desk.settings(custody=True)
    deal = desk.act("sell-outright", desk.start(("PBS001", TEN)), early=True)
    edit(matures="2026-06-15")
    desk.close("2026-06-15")
    desk.act("sell-outright", desk.undo(deal), early=True)
    desk.settings(custody=False)
    edit(matures="2026-06-17")
    desk.close("2026-06-18")
    assert ("2026-06-17", 0, TEN) in differences(desk)
    desk.correct(SETTLE)
    assert (differences(desk), paid("redemption")[0], holdings(desk)[0]) == ([], 0, 10)
