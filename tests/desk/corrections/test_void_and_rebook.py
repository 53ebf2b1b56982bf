from datetime import date
from decimal import Decimal

import pytest

from deals import desk as actions
from deals.ledger.balances import book
from deals.models import Approval, Deal
from deals.queries import history
from deals.queries.day_report import day_report
from deals.reference.models import FacilityTerms, PolicyRate, Price
from deals.reports.outstanding import outstanding
from tests.sample_desk import BILLION, adjustment, correction, rebooking, refused, ringgit, transfer

# SBSN example 1, for each billion.
FIRST_LEG, SECOND_LEG = Decimal("901289617.49"), Decimal("901497950.82")
COUPON = 59_000_000  # Half of 11.8%.


def test_a_deal_for_the_wrong_bank_is_voided_for_nothing(desk):
    before = book(desk.bank.pk)
    deal = desk.start(("IFR0001", 90 * BILLION))
    request = desk.commit(correction("void", deal))
    assert (type(request), Deal.objects.get().state) == (Approval, "first_leg")
    voided = actions.approve(request, by=desk.supervisor).event.deal
    assert (voided, voided.state, voided.ending) == (deal, "cancelled", "voided")
    assert (book(desk.bank.pk), desk.bank.reprimands.count()) == (before, 0)
    assert desk.bank.entries.latest("pk").reverses.kind == "first-leg"
    assert history.totals(Deal.objects.all()) == []


def test_three_miskeyed_ringgit_proposals_are_voided_next_morning(ccr_desk):
    desk, before = ccr_desk, book(ccr_desk.bank.pk)
    deals = [desk.propose(("FR0080", 2 * BILLION), **ringgit(500_000)) for _ in range(3)]
    desk.close()
    assert [desk.void(deal).ending for deal in deals] == ["voided"] * 3
    assert (book(desk.bank.pk), desk.bank.suspensions.count()) == (before, 0)


def test_a_void_leaves_a_closed_day_as_it_was_and_counts_in_no_chart(desk):
    deal, day = desk.start(tenor="7D"), desk.today
    desk.close()
    report = day_report(day)
    desk.void(deal)
    assert day_report(day) == report
    assert outstanding(on=desk.today).rows == []
    (shown,) = day_report(desk.today).corrections
    assert shown.cash == {"IDR": -FIRST_LEG}
    assert shown.facts == [("Takes back", "Proposal, 19 Aug 2010; First leg, 19 Aug 2010")]


def test_a_void_that_the_giro_cannot_meet_names_the_amount_to_fund(desk):
    deal = desk.start()
    desk.drain(leave=FIRST_LEG - Decimal("0.01"))
    with refused("insufficient_funds", "Fund it with Rp0.01."):
        desk.void(deal)
    desk.deposit("IDR", Decimal("0.01"))
    desk.void(deal)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 0)


@pytest.mark.parametrize("rebooked", [False, True])
def test_arrears_that_a_voided_first_leg_paid_off_are_owed_again(desk, rebooked):
    deal = desk.propose()
    desk.act("fail-first-leg", desk.propose())
    deal = desk.act("first-leg", deal)
    assert desk.held("arrears", "IDR") == 0
    desk.void(desk.rebook(deal, ("IFR0001", 2 * BILLION)) if rebooked else deal)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 10_000_000)


def test_only_an_open_deal_is_voided_or_rebooked_and_only_for_a_reason(desk):
    deal = desk.propose()
    with refused("reason_required"):
        desk.commit(actions.Correction(action="void", deal=deal.pk, reason=" "))
    desk.void(deal)
    for again in (correction("void", deal), correction("undo", deal), rebooking(deal)):
        with refused("wrong_state", "Voided"):
            desk.commit(again)


def test_a_waiting_correction_holds_its_deal_and_needs_someone_else(desk):
    deal, both = desk.propose(), desk.user("both", is_operator=True, is_supervisor=True)
    request = desk.commit(correction("void", deal), by=both)
    with refused("approval_waiting", str(request)):
        desk.act("first-leg", deal)
    with refused("own_request"):
        actions.approve(request, by=both)


def test_a_rebooking_keeps_the_dates_and_the_giro_meets_only_the_difference(desk):
    old = desk.start(("IFR0001", 2 * BILLION), tenor="7D", label="Bid 7")
    desk.drain(leave=old.first_leg - FIRST_LEG - 1)
    desk.close()
    with refused("insufficient_funds", "Fund it with Rp1.00."):
        desk.rebook(old, ("IFR0001", BILLION))
    desk.deposit("IDR", 1)
    new = desk.rebook(old, ("IFR0001", BILLION))
    assert (new.replaces, new.state, new.label, new.first_leg) == (
        old,
        "first_leg",
        "Bid 7",
        FIRST_LEG,
    )
    assert {new.trade_date, new.value_date, new.start_date} == {date(2010, 8, 19)}
    assert (desk.giro(), desk.held("free", "IFR0001")) == (0, 90 * BILLION)
    assert Deal.objects.get(pk=old.pk).ending == "voided"


def test_a_rebooking_uses_the_trade_dates_tables_as_they_now_stand(desk):
    desk.price("IFR0001", "59")
    old = desk.start(("IFR0001", BILLION))
    desk.close()
    desk.price("IFR0001", "98")
    PolicyRate.objects.create(date=desk.today, rate=9)
    assert "same figures" in actions.plan(rebooking(old)).warnings[-1]
    Price.objects.filter(date=old.trade_date).update(price=95)
    assert (desk.rebook(old).second_leg, desk.giro()) == (SECOND_LEG, FIRST_LEG)


def test_a_rebooking_needs_no_second_set_of_securities(desk):
    old = desk.propose(("IFR0001", 90 * BILLION))
    with refused("insufficient_holding", "Rp1,000,000 more of IFR0001", "Deposit it first"):
        desk.rebook(old, ("IFR0001", 91 * BILLION + 1_000_000))
    assert desk.rebook(old, ("IFR0001", 91 * BILLION)).state == "proposed"
    assert (desk.held("reserved", "IFR0001"), desk.giro()) == (91 * BILLION, 0)


def test_a_rebooking_keeps_the_rules_of_a_deal_but_not_the_bar_on_new_ones(desk):
    old = desk.propose()
    desk.act("fail-first-leg", desk.propose())
    with refused("tenor_too_long"):
        desk.rebook(old, tenor="15D")
    assert desk.rebook(old, tenor="14D", settle_first_leg=True).state == "first_leg"


def test_a_holiday_declared_since_adds_nothing_to_a_rebooked_fee(desk):
    old = desk.start()
    desk.holiday("2010-08-20")
    assert desk.rebook(old, label="Renamed").second_leg == SECOND_LEG


def test_a_shortened_tenor_that_has_run_out_ends_as_of_its_own_day(desk):
    old = desk.start(tenor="14D")
    desk.close()
    desk.price("IFR0001", "85")
    desk.close("2010-08-25")
    sold = desk.act("sell-outright", desk.rebook(old, tenor="1D"))
    assert sold.figures["giro_movements"] == ["-61497950.82"]  # Example 3B.
    assert sold.end_date == sold.reprimand.date == date(2010, 8, 20)


def test_a_coupon_is_paid_once_on_the_nominal_that_stands(desk):
    desk.close("2011-02-14")
    desk.price("IFR0001", "95")
    old = desk.start(("IFR0001", 3 * BILLION), tenor="7D")
    desk.close("2011-02-16")
    new = desk.rebook(old, ("IFR0001", 2 * BILLION))
    assert desk.giro() == new.first_leg + 2 * COUPON
    assert "is taken back too" in actions.plan(correction("void", new)).notes[0]
    desk.void(new)
    assert desk.giro() == 0


def test_a_rebooking_keeps_the_terms_of_its_trade_date(desk):
    old = desk.start(tenor="7D")
    desk.close()
    newer = FacilityTerms.objects.get(facility__code="sbsn")
    newer.pk, newer.date, newer.margin, newer.year_days = None, desk.today, 2, 365
    newer.save()
    # Rp2bn × (6.5% + 1) × 7/360.
    assert desk.rebook(old, ("IFR0001", 2 * BILLION)).fee == Decimal("2916666.67")


def test_a_refund_on_one_deal_does_not_hold_up_anothers_correction(desk):
    desk.deposit("IFR0001", BILLION)
    refunded, other = desk.start(), desk.start()
    desk.correct(adjustment("fee", Decimal(1), deal=refunded))
    with refused("later_step", "Reverse it first"):
        desk.commit(correction("void", refunded))
    assert desk.void(other).ending == "voided"


def test_a_shortfall_names_only_the_deals_that_hold_that_series(desk):
    desk.security("PBS001", "sukuk", "6", "2030-02-15")
    desk.price("PBS001", "100")
    desk.deposit("PBS001", BILLION)
    desk.start(("PBS001", BILLION))
    repaid = desk.act("second-leg", desk.start(), early=True)
    desk.do(transfer("IFR0001", 91 * BILLION, action="withdrawal"))
    with refused("insufficient_holding", "Deposit it first."):
        desk.commit(correction("undo", repaid))


def test_a_rebooking_after_that_days_terms_changed_currency(desk):
    deal = desk.propose()
    desk.terms("sbsn", currency="MYR", fee_base="first-leg")
    with refused("terms_changed", "Void the deal instead."):
        desk.commit(rebooking(deal, amount=1000, ssi="SSI", purpose="Trade"))
