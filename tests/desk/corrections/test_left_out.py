"""A deal that was left out is booked as of its own day."""

from datetime import date
from decimal import Decimal

import pytest

from deals import desk as actions
from deals.files.documents.letters import correction_pdf
from deals.ledger.balances import book
from deals.models import Deal, Reprimand
from deals.queries.day_report import day_report
from deals.queries.verification import verify
from deals.reference.models import Bank, FacilityRate
from deals.reports.income import income
from deals.reports.outstanding import outstanding
from tests.opening.books import COUPON, FEE, FIRST_LEG, new_desk, sanction, sanctions_file
from tests.sample_desk import BILLION, proposal, refused, ringgit

TRADED = date(2026, 6, 3)


@pytest.fixture(params=[False, True], ids=["", "custody"])
def desk(db, request):
    """On 3 June, a deal in PBS001 would have had the figures of the opening book's tests."""
    desk = new_desk(TRADED)
    desk.settings(custody=request.param)
    desk.custody = request.param
    desk.price("PBS001", "100")
    desk.deposit("PBS001", 10 * BILLION)
    yield desk
    findings = verify()
    assert (findings.problems, findings.warnings) == ([], [])


def left_out(*lots, trade_date=TRADED, **changes):
    asked = proposal(
        *lots or [("PBS001", 10 * BILLION)], **{"tenor": "14D", "settle_first_leg": True} | changes
    )
    stated = asked.model_dump(exclude={"action", "rolls_over"})
    return actions.LeftOutDeal(**stated, trade_date=trade_date, reason="The fax was mislaid.")


def test_it_is_priced_on_its_own_day_and_paid_today(desk):
    desk.close()
    desk.price("PBS001", "90")
    closed = day_report(TRADED)
    request = desk.commit(left_out())
    assert not Deal.objects.exists()
    request = actions.approve(request, by=desk.supervisor)
    deal = request.deal
    assert (deal.trade_date, deal.start_date, deal.maturity_date) == (
        TRADED,
        TRADED,
        date(2026, 6, 17),
    )
    assert (desk.giro(), deal.second_leg) == (FIRST_LEG, FIRST_LEG + FEE)
    assert {x.date for x in desk.bank.entries.filter(deal_number=deal.pk)} == {desk.today}
    assert day_report(TRADED) == closed
    report = day_report(desk.today)
    assert (report.steps, [x.cash for x in report.corrections]) == ([], [{"IDR": FIRST_LEG}])
    assert correction_pdf(request.event).startswith(b"%PDF")


def test_the_coupon_since_then_is_paid_once(desk):
    desk.close("2026-06-16")
    deal = desk.correct(left_out()).deal
    assert desk.giro() == FIRST_LEG + COUPON
    desk.void(deal)
    assert desk.giro() == COUPON * desk.custody


def test_one_that_has_matured_is_repaid_as_of_its_day_and_no_closed_month_changes(desk):
    desk.close("2026-07-02")
    june = {"start_date": date(2026, 6, 1), "end_date": date(2026, 6, 30)}
    before = income(**june).by("total"), outstanding(on=june["end_date"]).rows
    assert "second leg was due on 17 Jun" in actions.plan(left_out()).notes[0]
    deal = desk.correct(left_out()).deal
    with refused("legs_due"):
        desk.close()
    deal = desk.act("second-leg", deal)
    assert (deal.ending, deal.end_date, desk.giro()) == ("repaid", date(2026, 6, 17), COUPON - FEE)
    assert (income(**june).by("total"), outstanding(on=june["end_date"]).rows) == before
    (july,) = income(start_date=date(2026, 7, 1), end_date=desk.today).by("total")
    assert july.figures.fee_earned == FEE


def test_one_that_ended_before_the_coupon_earns_it_only_in_custody(desk):
    desk.close("2026-06-10")
    desk.price("PBS001", "99")
    desk.close("2026-06-16")
    deal = desk.correct(left_out(tenor="7D")).deal
    assert desk.giro() == FIRST_LEG + COUPON * desk.custody
    deal = desk.act("sell-outright", deal)
    assert deal.figures["sale_value"] == "9900000000.00"
    assert Reprimand.objects.get().date == deal.end_date == date(2026, 6, 10)


@pytest.mark.parametrize("step", ["first-leg", "fail-first-leg"])
def test_one_left_unpaid_takes_its_first_step_as_of_its_value_date(desk, step):
    desk.close("2026-06-16")
    asked = left_out(settle_first_leg=False)
    assert "first leg was due on 3 Jun" in actions.plan(asked).notes[0]
    deal = desk.act(step, desk.correct(asked).deal)
    assert (deal.start_date or deal.end_date) == TRADED
    if step == "first-leg":
        assert desk.giro() == FIRST_LEG + COUPON


def test_a_ringgit_deal_of_yesterday_has_its_first_leg_today(desk):
    FacilityRate.objects.create(date=TRADED, facility=desk.facility("ccr-myr"), tenor="1M", rate=2)
    desk.fx("3500")
    desk.close()
    deal = desk.correct(left_out(**ringgit(1_000_000))).deal
    assert (deal.start_date, deal.fx_rate, desk.giro("MYR")) == (desk.today, 3500, 1_000_000)
    assert [x.action for x in day_report(desk.today).steps] == ["first-leg"]


def test_what_bars_a_new_deal_only_warns_and_a_void_brings_the_arrears_back(desk):
    desk.correct(
        sanctions_file(sanction("arrears", TRADED, amount=700), sanction("suspension", TRADED))
    )
    Bank.objects.update(limit=BILLION)
    desk.close()
    before, warnings = book(desk.bank.pk), " ".join(actions.plan(left_out()).warnings)
    assert all(x in warnings for x in ("arrears", "was suspended on 3 Jun", "over its limit"))
    deal = desk.correct(left_out()).deal
    assert (desk.giro(), desk.held("arrears", "IDR")) == (FIRST_LEG - 700, 0)
    desk.void(deal)
    assert book(desk.bank.pk) == before


def test_it_warns_of_a_twin_that_was_booked_or_waits(desk):
    twin = desk.start(("PBS001", BILLION), tenor="14D")
    desk.close()
    assert (
        f"{twin} has the same bank, trade date"
        in actions.plan(left_out(("PBS001", BILLION))).warnings[0]
    )
    request = desk.commit(left_out(("PBS001", 2 * BILLION)))
    assert str(request) in actions.plan(left_out(("PBS001", 2 * BILLION))).warnings[0]


def test_it_can_be_rebooked(desk):
    desk.close()
    desk.rebook(desk.correct(left_out()).deal, ("PBS001", 5 * BILLION))
    assert desk.giro() == Decimal("4889344262.30")  # Rp5bn x (95% + 6%/2 x 170/183).


@pytest.mark.parametrize(
    ("asked", "code"),
    [
        (left_out(trade_date="2026-06-08"), "not_an_earlier_day"),
        (left_out(trade_date="2026-06-06"), "closed_day"),
        (left_out(trade_date="2026-06-02"), "before_first_day"),
        (left_out(trade_date="2026-06-04"), "missing_price"),
        (left_out(tenor="15D"), "tenor_too_long"),
        (left_out(bank="B"), "bank_not_eligible"),
        (left_out(facility="sharia-term-repo"), "by_tender_only"),
        (left_out(("PBS001", 11 * BILLION)), "insufficient_holding"),
        (left_out().model_copy(update={"reason": " "}), "reason_required"),
    ],
)
def test_refusals(desk, asked, code):
    desk.close("2026-06-08")
    with refused(code):
        desk.commit(asked)


def test_securities_that_were_redeemed_since_come_back_for_the_deal(desk):
    desk.security("SPNS1", "sukuk-bill", "0", "2026-06-25")
    desk.price("SPNS1", "99")
    desk.deposit("SPNS1", BILLION)
    desk.close("2026-06-26")
    asked = left_out(("SPNS1", BILLION), tenor="1D")
    desk.deposit("IDR", BILLION)
    before = desk.giro()
    desk.act("second-leg", desk.correct(asked).deal)
    # The deal ended before the redemption. Its fee is Rp1bn x 7.2% / 360.
    assert before - desk.giro() == 200_000
    assert desk.held("free", "SPNS1") == (0 if desk.custody else BILLION)
