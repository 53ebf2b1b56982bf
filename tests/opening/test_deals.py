"""Bringing in running deals."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from deals import desk as actions
from deals.desk.opening import deals as planning
from deals.files.documents.letters import confirmation_pdf
from deals.models import Approval, Deal, Event, Review
from deals.queries.agenda import Agenda
from deals.queries.day_report import day_report
from deals.queries.gaps import gaps
from deals.queries.verification import verify
from deals.reference.changes import RowChange
from deals.reference.models import Bank, PolicyRate
from tests.opening.books import (
    COUPON,
    FEE,
    FIRST_LEG,
    TODAY,
    bring,
    deals_file,
    lot,
    new_desk,
    sanction,
    sanctions_file,
    stated,
)
from tests.sample_desk import BILLION, all_records, refused

RINGGIT = {
    "facility": "ccr-myr",
    "amount": 1_000_000,
    "fx_rate": 3500,
    "rate": "1.825",
    "maturity_date": "2026-07-06",
}


def warnings(*deals):
    return " ".join(actions.plan(deals_file(*deals)).warnings)


def test_a_running_deal_comes_in_against_the_outside_world_and_moves_no_cash(desk):
    request = desk.commit(deals_file())
    assert (type(request), request.worth, Deal.objects.count()) == (Approval, FIRST_LEG, 0)
    actions.approve(request, by=desk.supervisor)
    deal = Deal.objects.get()
    assert (deal.label, deal.state, deal.tenor) == ("R-1", "first_leg", "14D")
    assert (deal.start_date, deal.brought_in_on) == (date(2026, 6, 3), TODAY)
    assert (deal.first_leg, deal.second_leg) == (FIRST_LEG, FIRST_LEG + FEE)
    entry = desk.bank.entries.get()
    assert (entry.kind, entry.date) == ("opening", TODAY)
    assert {(x.account.kind, x.account.asset): x.amount for x in entry.lines.all()} == {
        ("receivable", "IDR"): FIRST_LEG,
        ("outside", "IDR"): -FIRST_LEG,
        ("under-repo", "PBS001"): 10 * BILLION,
        ("outside", "PBS001"): -10 * BILLION,
    }
    assert (verify().problems, verify().warnings) == ([], [])
    assert confirmation_pdf(deal).startswith(b"%PDF")


def test_the_days_report_lists_the_file_and_counts_no_new_deal_or_leg(desk):
    desk.deposit("PBS001", 10 * BILLION)
    bring(desk, stated(), stated("R-2", trade_date=TODAY))
    report = day_report(TODAY)
    assert report.steps == []
    assert "2 deals" in report.brought_in[0]
    assert "Not yet paid: 1." in report.brought_in[0]
    desk.act("first-leg", Deal.objects.get(label="R-2"))
    assert [(x.action, x.is_new) for x in day_report(TODAY).steps] == [("first-leg", False)]


@pytest.mark.parametrize("custody", [False, True])
@pytest.mark.parametrize(("first_day", "paid"), [(12, COUPON), (15, 0), (16, 0)])
def test_coupons_up_to_the_day_that_it_came_in_are_taken_as_paid(db, custody, first_day, paid):
    desk = new_desk(date(2026, 6, first_day))
    desk.settings(custody=custody)
    bring(desk)
    desk.close("2026-06-17")
    assert (desk.giro(), verify().warnings) == (paid, [])


def test_a_bank_that_joins_was_paid_its_earlier_coupons_elsewhere(desk):
    desk.settings(custody=True)
    desk.close("2026-06-16")
    bring(desk, as_of=desk.today)
    assert (desk.giro(), verify().warnings) == (0, [])


def test_a_first_leg_that_the_opening_giro_cannot_hold_draws_a_warning(desk):
    """Sent on the 10th, the second deal would have been a proposal, and the desk would pay it."""
    desk.deposit("IDR", BILLION)
    desk.close()
    assert warnings(stated(trade_date="2026-06-09")) == ""
    assert "If the giro here never got that cash" in warnings(stated(trade_date=TODAY))
    deal, moved = bring(desk), actions.Restatement(trade_date=TODAY, value_date=TODAY)
    rebooking = actions.Rebooking(deal=deal.pk, reason="Misdated.", stated=moved)
    assert "never got that cash" in " ".join(actions.plan(rebooking).warnings)


def test_its_securities_earn_as_a_holding_once_it_is_repaid(desk):
    desk.settings(custody=True)
    deal = bring(desk)
    desk.deposit("IDR", FIRST_LEG + FEE / 2)  # Seven of its 14 days have run.
    desk.act("second-leg", deal, early=True)
    desk.close("2026-06-15")
    assert (desk.giro(), desk.held("free", "PBS001")) == (COUPON, 10 * BILLION)


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"trade_date": "2026-06-09"}, "first_leg"),
        ({"trade_date": "2026-06-10"}, "proposed"),
        ({"trade_date": "2026-06-09", "value_date": "2026-06-11"}, "proposed"),
        ({"trade_date": "2026-06-09", **RINGGIT}, "proposed"),  # It settles a day later.
    ],
)
def test_a_deal_not_yet_paid_is_a_proposal_on_the_banks_own_holdings(desk, changes, state):
    desk.deposit("PBS001", 10 * BILLION)
    deal, is_proposal = bring(desk, stated(**changes)), state == "proposed"
    assert (deal.state, deal.brought_in_on is None) == (state, is_proposal)
    assert desk.held("reserved", "PBS001") == 10 * BILLION * is_proposal
    assert desk.held("free", "PBS001") == 10 * BILLION * (not is_proposal)


def test_two_proposals_cannot_reserve_one_holding(desk):
    desk.deposit("PBS001", 15 * BILLION)
    with refused("insufficient_holding", "Row 3, nominal"):
        desk.commit(deals_file(*(stated(f"R-{n}", trade_date=TODAY, row=n) for n in (2, 3))))


def test_a_second_leg_that_a_holiday_moved_to_today_is_still_running(desk):
    desk.holiday("2026-06-09")
    deal = bring(desk, stated(maturity_date="2026-06-09"))
    desk.deposit("IDR", FIRST_LEG + 12_000_000)  # Rp10bn x 7.2% x 6/360.
    assert (desk.act("second-leg", deal).ending, desk.giro()) == ("repaid", 0)


def test_a_stated_first_leg_stands_and_a_stated_second_leg_is_a_check(desk):
    own = {"bank": "B", "facility": "term-repo", "first_leg": 9 * BILLION}
    # The fee of a term repo is on the first leg: Rp9bn x 7.2% x 14/360.
    right = Decimal(9_025_200_000)
    assert "R-1: The stated first leg, Rp9,000,000,000.00, stands." in warnings(stated(**own))
    with refused("second_leg_differs", "Rp9,025,200,000.01", "Rp9,025,200,000.00"):
        desk.commit(deals_file(stated(**own, second_leg=right + Decimal("0.01"))))
    deal = bring(desk, stated(**own, second_leg=right))
    assert (deal.first_leg, deal.figures["second_leg"]) == (9 * BILLION, "9025200000.00")
    assert warnings(stated("R-2", first_leg=FIRST_LEG, second_leg=FIRST_LEG + FEE)) == ""


@pytest.mark.parametrize(
    ("deal", "words"),
    [
        (stated(bank="B"), "is open only to"),
        (stated("R-1", lot("FR0044")), "does not take FR0044"),
        (stated(maturity_date="2026-06-18"), "runs for at most 14 days"),
        (stated(tenor="7D"), "7 days would end on 10 Jun"),
        (stated("R-1", lot(nominal=BILLION), **RINGGIT), "is required"),
        (stated("R-1", lot(nominal=10**6), bank="B", facility="term-repo"), "takes a nominal from"),
        (stated(bank="B", facility="term-repo", trade_date="2025-10-17"), "takes them too"),
    ],
)
def test_a_breach_is_only_a_warning(desk, deal, words):
    assert words in warnings(deal)
    assert bring(desk, deal).state == "first_leg"


def test_the_limit_counts_the_whole_file(desk):
    Bank.objects.update(limit=2 * FIRST_LEG - 1)
    assert warnings(stated()) == ""
    assert "Rp1.00 over its limit" in warnings(stated(), stated("R-2"))


@pytest.mark.parametrize(
    ("deal", "code", "words"),
    [
        (
            stated(maturity_date="2026-06-09"),
            "not_running",
            "maturity_date: Its second leg was due",
        ),
        (stated(trade_date="2026-06-11"), "not_traded_yet", "trade_date"),
        (stated(value_date="2026-06-02"), "invalid", "value_date"),
        (stated(maturity_date="2026-06-03"), "invalid", "maturity_date"),
        (stated(maturity_date="2036-06-03"), "invalid", "999 days"),
        (stated(trade_date="0026-06-03"), "invalid", "1990"),
        (stated(bank="Z"), "unknown_bank", "bank"),
        (stated(facility="repo"), "unknown_facility", "facility"),
        (stated(rate=720), "invalid", "rate"),
        (stated(rate="7.1234567"), "invalid", "6 decimals"),
        (stated(tenor="soon"), "invalid", "tenor"),
        (stated(first_leg=-1), "invalid", "first_leg"),
        (stated(first_leg=10**15), "amount_too_large", "Split it"),
        (stated(amount=5), "invalid", "Only a cross-currency deal"),
        (stated(**RINGGIT | {"fx_rate": None}), "invalid", "fx_rate"),
        (stated("x" * 81), "invalid", "reference"),
        (stated("R-1", lot("FR9999")), "unknown_series", "series"),
        (stated("R-1", lot(), lot("pbs1")), "invalid", "listed twice"),
        (stated("R-1", lot(nominal=1500)), "invalid", "nominal"),
        (stated("R-1", lot(price=1)), "invalid", "price"),
        (stated("R-1", lot(price=20, haircut=20)), "no_collateral_value", "haircut"),
        (stated("good"), "invalid", "Two deals"),
    ],
)
def test_one_bad_deal_stops_the_file(desk, deal, code, words):
    with refused(code, words):
        desk.commit(deals_file(stated("Good"), deal))


def test_the_limit_of_a_file(desk, monkeypatch):
    monkeypatch.setattr(planning, "MAX_DEALS", 2)
    with refused("too_many_deals", "at most 2"):
        desk.commit(deals_file(*map(stated, "123")))
    bring(desk, *map(stated, "12"))


def test_a_deal_comes_in_once_however_often_it_is_sent(desk):
    first = desk.commit(deals_file(stated("007")))
    with refused("nothing_new", str(first)):
        desk.commit(deals_file(stated("7", first_leg=FIRST_LEG)))
    with refused("approval_waiting", str(first)):
        desk.commit(deals_file(stated("007", rate=7)))
    second = desk.commit(deals_file(stated("R-2", rate=7), stated("007")))
    for request in (first, second):
        actions.approve(request, by=desk.supervisor)
    assert [x.label for x in Deal.objects.order_by("pk")] == ["007", "R-2"]
    with refused("reference_taken", "R000001"):
        desk.commit(deals_file(stated("007", lot(price=99))))
    desk.close("2026-06-17")
    desk.deposit("IDR", 20 * BILLION)
    actions.settle_everything_due(by=desk.operator)
    desk.close()
    with refused("nothing_new", "brought in before"):
        desk.commit(deals_file(stated("r-2", rate=7), stated("007")))


def test_a_rejected_file_can_be_sent_again(desk):
    actions.reject(desk.commit(deals_file()), by=desk.supervisor, reason="No.")
    assert bring(desk).label == "R-1"


def test_the_same_deal_under_another_reference_draws_a_warning(desk):
    bring(desk)
    assert "R000001 has the same bank" in warnings(stated("R-9"))


def test_approval_stops_if_a_table_edit_has_changed_a_figure(desk):
    request = desk.commit(deals_file(stated(), stated("R-2")))
    desk.terms("sbsn", year_days=365)
    with refused("figures_changed"):
        actions.approve(request, by=desk.supervisor)


def test_a_failure_half_way_through_an_approval_books_nothing(desk):
    deals = (stated(str(n), rate=f"7.{n:02}") for n in range(60))
    request, before = desk.commit(deals_file(*deals)), all_records()

    def fail(_done):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        actions.approve(request, by=desk.supervisor, progress=fail)
    assert all_records() == before


def test_the_database_holds_the_opening_book_to_its_rules(desk):
    bring(desk)
    with pytest.raises(IntegrityError, match="never changes"), transaction.atomic():
        Deal.objects.update(brought_in_on=None)
    with pytest.raises(IntegrityError, match="second person"), transaction.atomic():
        Event.objects.create(action="bring-deals", date=TODAY, actor=desk.operator)


def test_a_corrected_rate_does_not_flag_a_deal_that_states_its_own(desk):
    bring(desk)
    before, after = PolicyRate.objects.get(), PolicyRate.objects.get()
    after.rate = Decimal(6)
    assert actions.commit(actions.TableChange([RowChange(before, after)]), by=None) is None
    assert not Review.objects.exists()


def test_today_leads_a_new_desk_through_the_files_in_order(desk):
    def pages():
        return [
            gap.page for gap in gaps(Agenda(on=desk.today)) if gap.page and gap.role == "operator"
        ]

    assert pages() == ["holdings", "opening-deals", "opening-sanctions"]
    desk.deposit("PBS001", BILLION)
    bring(desk)
    assert pages() == ["opening-sanctions"]
    request = desk.commit(sanctions_file(sanction("reprimand", "2026-05-04")))
    assert pages() == []
    actions.take_back(request, by=desk.operator)
    assert pages() == ["opening-sanctions"]
    desk.close()
    assert pages() == []


def test_only_an_unpaid_deal_warns_that_its_bank_is_blocked(desk):
    desk.deposit("PBS001", 10 * BILLION)
    file = deals_file(stated(), stated("R-2", trade_date="2026-06-10"))
    assert actions.plan(file).warnings == []
    actions.commit(actions.Blocking(desk.bank.pk, reason="Under review."), by=desk.supervisor)
    assert actions.plan(file).warnings == [
        "R-2: Bank A is blocked, and this deal's first leg is still to be paid to it."
    ]
