from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction

from deals import desk as actions
from deals.core.refusal import Refusal
from deals.desk.tenders import bidding as bid_rules
from deals.models import Bid, Deal, Event, Suspension
from deals.queries.tenders import all_tenders, awards, previewed_awards, ranked
from deals.queries.workbench import rejections
from deals.reference.models import Bank, Facility, Price
from deals.staff.models import AuditRecord
from tests.sample_desk import (
    BILLION,
    all_records,
    allotting,
    announcement,
    bidding,
    rebooking,
    refused,
    transition,
)

BIDS = [
    ("B", "FR0080", 10 * BILLION, "5.60"),
    ("C", "FR0080", 20 * BILLION, "5.50"),
    ("B", "SRBI1", 10 * BILLION, "5.50"),
    ("C", "FR0080", 5 * BILLION, "5.40"),
]


@pytest.fixture
def tender(desk):
    Bank.objects.create(code="C", name="Bank C", kind="conventional")
    desk.deposit("FR0080", 25 * BILLION, bank="C")
    return desk.announce(*BIDS)


def strike(tender, place):
    return actions.StrikeOut(tender=tender.pk, bid=tender.bids.all()[place].pk, reason="Late.")


def test_each_winner_gets_a_deal_at_its_own_rate_and_today_settles_them(desk, tender):
    desk.settings(approval_threshold=BILLION)
    deals = desk.allot(tender, 25 * BILLION)
    # 15 is left for the 30 bid at 5.5%.
    assert [(x.bank.code, x.nominal / BILLION, x.rate, x.state) for x in deals] == [
        ("B", 10, Decimal("5.6"), "proposed"),
        ("C", 10, Decimal("5.5"), "proposed"),
        ("B", 5, Decimal("5.5"), "proposed"),
    ]
    assert (tender.state, tender.average_rate) == ("allotted", Decimal("5.54"))
    # The bill has no haircut and no accrued: 5bn × 96.9%, and 5.5% of that for 7 days of 360.
    assert (deals[2].first_leg, deals[2].fee) == (4_845_000_000, Decimal("5181458.33"))
    assert desk.held("reserved", "FR0080", bank="C") == 10 * BILLION
    assert {x.approver for x in Event.objects.filter(action="propose")} == {desk.supervisor}

    result = actions.settle_everything_due(by=desk.operator)
    assert (len(result.settled), result.waiting) == (3, [])
    assert desk.giro(bank="C") == deals[1].first_leg
    trail = AuditRecord.objects.filter(kind="tender").order_by("pk")
    assert [x.action for x in trail] == ["announce", "bid", "allot"]


def test_a_tenders_deal_is_priced_as_one_on_request_is(desk, tender):
    won = desk.allot(tender, 25 * BILLION)[1]
    asked = desk.propose(("FR0080", 10 * BILLION), bank="B", facility="term-repo", tenor="7D")
    assert won.figures == asked.figures


def test_a_fixed_sharia_tender_for_the_next_business_day(desk):
    desk.holiday("2026-03-03")
    bid = ("a", "pbs034", 3 * BILLION)
    tender = desk.announce(bid, bid, facility="sharia-term-repo", rate="5.125", value_lag_days=1)
    deals = desk.allot(tender, 1_001_000_001)  # Below the least that can be bid.
    assert [(x.nominal, x.rate) for x in deals] == [(501_000_000, Decimal("5.125"))] * 2
    assert (deals[0].value_date, deals[0].maturity_date) == (date(2026, 3, 4), date(2026, 3, 11))
    desk.close()
    assert desk.act("first-leg", deals[0]).state == "first_leg"


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"facility": "lending", "tenor": "1D"}, "not_by_tender"),
        ({"method": "fixed"}, "invalid"),
        ({"method": "variable", "rate": 5}, "invalid"),
        ({"rate": 550}, "invalid"),
        ({"target": 1}, "invalid"),
        ({"tenor": "13M"}, "tenor_too_long"),
    ],
)
def test_an_announcement_is_checked(desk, terms, code):
    with refused(code):
        desk.commit(announcement(**terms))


@pytest.mark.parametrize(("rate", "count"), [("1.75", 0), ("1.74", 1), ("7.76", 1)])
def test_a_fixed_rate_far_from_the_policy_rate_is_pointed_out(desk, rate, count):
    warnings = actions.plan(announcement(rate=rate)).warnings
    assert warnings == [f"{rate}% is far from the policy rate, 4.75%."] * count


def test_a_second_tender_of_the_same_kind_is_pointed_out(desk, tender):
    assert "T00" in actions.plan(announcement()).warnings[0]
    assert actions.plan(announcement(tenor="14D")).warnings == []


@pytest.mark.parametrize(
    ("bid", "code"),
    [
        (("X", "FR0080", BILLION, 5), "unknown_bank"),
        (("A", "FR0080", BILLION, 5), "bank_not_eligible"),
        (("B", "FR9999", BILLION, 5), "unknown_series"),
        (("B", "FR0080", 900_000_000, 5), "wrong_size"),
        (("B", "FR0080", 1_050_000_000, 5), "wrong_size"),
        (("B", "FR0080", BILLION, "5.505"), "invalid"),
        (("B", "FR0080", BILLION, "55"), "invalid"),
        (("B", "FR0080", BILLION), "invalid"),
    ],
)
def test_one_bad_bid_stops_those_that_came_with_it(desk, tender, bid, code):
    with refused(code):
        desk.commit(bidding(tender, BIDS[0], bid))


def test_a_bid_must_fit_the_tender(desk):
    tender = desk.announce(tenor="6M", rate=5)
    with refused("security_matures_too_soon"):
        desk.commit(bidding(tender, ("B", "SRBI1", BILLION)))
    with refused("invalid", "fixed at 5.00%"):
        desk.commit(bidding(tender, ("B", "FR0080", BILLION, 6)))
    with refused("invalid", "at least one"):
        desk.commit(bidding(tender))


def test_a_suspended_bank_cannot_bid(desk, tender):
    for _ in range(3):
        deal = desk.propose(("FR0080", BILLION), bank="B", facility="conventional")
        desk.deposit("IDR", BILLION, bank="B")
        desk.act("fail-first-leg", deal)
    desk.commit(actions.Cancellation(tender=tender.pk, reason="Not today."))
    desk.close(Suspension.objects.get().last_date)
    tender = desk.announce()
    with refused("bank_suspended"):
        desk.commit(bidding(tender, BIDS[0]))


@pytest.mark.parametrize(
    ("bid", "warning"),
    [
        (("B", "FR0080", 80 * BILLION, "5.55"), None),
        (("B", "FR0080", 80_100_000_000, "5.55"), "has bid Rp90,100,000,000 of FR0080 in all"),
        (BIDS[0], "entered twice"),
        (("B", "FR0080", BILLION, "6.50"), None),
        (("B", "FR0080", BILLION, "6.51"), "far from the others"),
    ],
)
def test_a_doubtful_bid_is_taken_with_a_warning(desk, tender, bid, warning):
    warnings = desk.commit(bidding(tender, bid)).inputs["warnings"]
    assert [warning in each for each in warnings] == [True] * bool(warning)
    assert desk.held("reserved", "FR0080", bank="B") == 0


def test_a_facility_that_closes_meanwhile_takes_no_bid_and_allots_nothing(desk, tender):
    Facility.objects.update(closed_from=desk.today)
    for instruction in (bidding(tender, BIDS[0]), allotting(tender, BILLION)):
        with refused("facility_closed"):
            desk.commit(instruction)


def test_a_rejected_allotment_stays_on_today_until_its_own_tender_moves_on(desk, tender):
    request = desk.commit(allotting(tender, BILLION))
    actions.reject(request, by=desk.supervisor, reason="Too little.")
    desk.commit(allotting(desk.announce(BIDS[0]), BILLION))
    assert rejections(desk.operator) == [request]
    desk.commit(actions.Cancellation(tender=tender.pk, reason="No need."))
    assert rejections(desk.operator) == []


def test_the_limit_on_bids(desk, tender, monkeypatch):
    monkeypatch.setattr(bid_rules, "MAX_BIDS", 5)
    desk.commit(bidding(tender, BIDS[0]))
    with refused("too_many_bids", "at most 5 bids"):
        desk.commit(bidding(tender, BIDS[0]))


def test_a_winner_without_the_securities_stops_it_until_the_bid_is_struck_out(desk, tender):
    desk.commit(bidding(tender, ("C", "SRBI1", BILLION, "5.7")))
    with refused("insufficient_holding", "C, SRBI1"):
        desk.commit(allotting(tender, 10 * BILLION))
    desk.commit(again := strike(tender, 4))
    with refused("unknown_bid"):
        desk.commit(again)
    assert [x.rate for x in desk.allot(tender, 10 * BILLION)] == [Decimal("5.6")]


def test_a_banks_limit_counts_all_that_it_wins(desk, tender):
    # 10bn × (107.5% − 7.5%) with some 160m accrued, and 5bn × 96.9%: just over 15bn.
    Bank.objects.filter(code="B").update(limit=15 * BILLION)
    with refused("over_limit", "Bank B"):
        desk.commit(allotting(tender, 25 * BILLION))
    assert len(desk.allot(tender, 22 * BILLION)) == 3


def test_an_allotment_waits_for_another_person_and_nothing_changes_meanwhile(desk, tender):
    both = desk.user("both", is_operator=True, is_supervisor=True)
    with pytest.raises(PermissionDenied):
        desk.commit(allotting(tender, BILLION), by=desk.supervisor)
    request = desk.commit(allotting(tender, BILLION), by=both, key="k")
    assert desk.commit(allotting(tender, BILLION), by=both, key="k") == request
    with refused("own_request"):
        actions.approve(request, by=both)
    for instruction in (bidding(tender, BIDS[0]), strike(tender, 0), allotting(tender, 0)):
        with refused("approval_waiting"):
            desk.commit(instruction)
    Price.objects.update(price=100)
    with refused("figures_changed"):
        actions.approve(request, by=desk.supervisor)
    actions.reject(request, by=desk.supervisor, reason="Stale.")
    assert desk.allot(tender, 0) == []
    assert (tender.state, tender.total_allotted, tender.stop_out_rate) == ("allotted", 0, None)


def test_an_allotment_that_is_cut_short_books_nothing(desk, tender, monkeypatch):
    monkeypatch.setattr("deals.desk.machinery.recording.PLANS_AT_ONCE", 1)
    request = desk.commit(allotting(tender, 25 * BILLION))
    before = all_records()

    def fail(done):
        assert (done, Deal.objects.count()) == (2, 2)
        raise ConnectionError

    with pytest.raises(ConnectionError):
        actions.approve(request, by=desk.supervisor, progress=fail)
    assert all_records() == before


@pytest.mark.parametrize("ending", ["allotted", "cancelled"])
def test_an_open_tender_blocks_the_close_and_one_that_is_over_takes_nothing(desk, tender, ending):
    with refused("tenders_open", str(tender)):
        desk.close()
    with refused("reason_required"):
        desk.commit(actions.Cancellation(tender=tender.pk, reason=" "))
    cancel = actions.Cancellation(tender=tender.pk, reason="No need.")
    desk.allot(tender, 0) if ending == "allotted" else desk.commit(cancel)
    for instruction in (bidding(tender, BIDS[0]), allotting(tender, BILLION), cancel):
        with refused("tender_over"):
            desk.commit(instruction)
    desk.close()


def test_one_tenders_failed_first_legs_count_once(desk):
    desk.deposit("IDR", BILLION, bank="B")
    for number in (1, 2, 3):
        assert not Suspension.objects.exists()
        tender = desk.announce(*[("B", "FR0080", BILLION, 5)] * 3)
        for deal in desk.allot(tender, 3 * BILLION)[: 4 - number]:
            desk.commit(transition("fail-first-leg", deal))
    assert Suspension.objects.count() == 1


def test_a_won_deal_is_corrected_like_any_other_and_keeps_its_rate(desk, tender):
    first, second, _third = desk.allot(tender, 25 * BILLION)
    assert desk.void(first).ending == "voided"
    (warning,) = actions.plan(rebooking(second, ("FR0080", 9 * BILLION))).warnings
    assert f"differs from what {tender} allotted" in warning
    assert actions.plan(rebooking(second, label="Only the label")).warnings == []
    replacement = desk.rebook(second, ("FR0080", 9 * BILLION))
    assert (replacement.tender, replacement.rate) == (tender, second.rate)


@pytest.mark.parametrize(
    ("statement", "is_over"),
    [
        ("UPDATE deals_tender SET tenor = '1M'", False),
        ("UPDATE deals_bid SET rate = rate + 1", False),
        ("DELETE FROM deals_bid", False),
        ("UPDATE deals_bid SET struck_for = 'Late'", True),
        ("UPDATE deals_tender SET state = 'open'", True),
        ("UPDATE deals_deal SET bid_id = NULL", True),
    ],
)
def test_the_database_keeps_a_tender_as_it_was(desk, tender, statement, is_over):
    if is_over:
        desk.allot(tender, 25 * BILLION)
    with pytest.raises(IntegrityError), transaction.atomic():
        connection.cursor().execute(statement)


def test_the_database_refuses_a_late_bid(desk, tender):
    desk.allot(tender, 0)
    late = tender.bids.first()
    late.pk = None
    with pytest.raises(IntegrityError, match="the tender is over"), transaction.atomic():
        Bid.objects.bulk_create([late])


def test_an_allotted_first_leg_waits_for_a_bank_in_arrears(desk, tender):
    (won,) = desk.allot(tender, 10 * BILLION)
    desk.act("fail-first-leg", desk.propose(("FR0080", BILLION), bank="B", facility="conventional"))
    assert desk.held("arrears", "IDR", bank="B") == 10_000_000  # The least penalty.
    assert desk.commit(transition("first-leg", won)).is_waiting


def test_an_allotment_warns_of_a_doubtful_price_once(desk):
    desk.close()
    desk.usual_prices()
    desk.price("FR0080", "97.5")
    tender = desk.announce(BIDS[0], ("B", "FR0080", BILLION, "5.5"))
    (warning,) = actions.plan(allotting(tender, 11 * BILLION)).warnings
    assert all(part in warning for part in ("FR0080", "97.5", "107.5"))


def test_an_allotment_names_the_price_that_it_lacks(modern_desk):
    tender = modern_desk.announce(("B", "FR0080", BILLION, 5))
    Price.objects.all().delete()
    with pytest.raises(Refusal) as caught:
        modern_desk.commit(allotting(tender, BILLION))
    assert (caught.value.code, caught.value.missing.model_name) == ("missing_price", "price")


def test_a_tender_counts_its_bids_and_its_request_shows_each_first_leg(modern_desk):
    desk = modern_desk
    bids = [("B", "FR0080", n * BILLION, "5.5") for n in (1, 2)]
    tender = desk.announce(*bids)
    assert all_tenders().get().bid_count == 2
    request = desk.commit(allotting(tender, 3 * BILLION))
    previewed = [award.first_leg for award in previewed_awards(tender, request.seen)]
    actions.approve(request, by=desk.supervisor)
    assert previewed == [deal.first_leg for deal in tender.deals.order_by("bid")]


def test_bids_are_ranked_from_the_highest_rate_with_those_struck_out_last(modern_desk):
    desk = modern_desk
    tender = desk.announce(*(("B", "FR0080", BILLION, rate) for rate in ("5.4", "5.7", "5.6")))
    highest = tender.bids.all()[1]
    desk.commit(actions.StrikeOut(tender=tender.pk, bid=highest.pk, reason="Late."))
    rates = [award.bid.rate for award in ranked(awards(tender))]
    assert rates == [Decimal("5.6"), Decimal("5.4"), Decimal("5.7")]
