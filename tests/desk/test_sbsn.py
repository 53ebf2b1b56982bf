"""The SBSN annex's examples, through the real transitions."""

from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest
from django.core.exceptions import PermissionDenied

from deals import desk as actions
from deals.models import Deal, Suspension
from deals.reference.models import Bank, PolicyRate, Price, Security
from tests.sample_desk import BILLION, proposal, refused, transition


def test_example_1_from_proposal_to_settlement(desk):
    deal = desk.propose()
    assert (deal.state, desk.held("free", "IFR0001"), desk.giro()) == ("proposed", 0, 0)
    assert desk.held("reserved", "IFR0001") == BILLION

    assert desk.act("first-leg", deal).state == "first_leg"
    assert (desk.giro(), desk.held("under-repo", "IFR0001")) == (D("901289617.49"), BILLION)

    desk.close()
    with refused("insufficient_funds", "holds Rp901,289,617.49 and Rp901,497,950.82 is due"):
        desk.act("second-leg", deal)
    desk.deposit("IDR", D("208333.33"))
    deal = desk.act("second-leg", deal)
    assert (deal.state, deal.ending, desk.giro()) == ("settled", "repaid", 0)
    assert desk.last_entries() == [
        (
            "second-leg",
            {
                ("giro", "IDR"): D("901497950.82"),
                ("receivable", "IDR"): D("-901289617.49"),
                ("fee-income", "IDR"): D("-208333.33"),
                ("free", "IFR0001"): BILLION,
                ("under-repo", "IFR0001"): -BILLION,
            },
        )
    ]


def test_example_1_sold_outright(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    deal = desk.act("sell-outright", deal)
    assert (deal.state, deal.ending) == ("cancelled", "sold_outright")
    assert desk.last_entries() == [
        (
            "sale",
            {
                ("securities-bought", "IDR"): 950_000_000,
                ("receivable", "IDR"): D("-901289617.49"),
                ("fee-income", "IDR"): D("-208333.33"),
                ("penalty-income", "IDR"): -10_000_000,
                ("giro", "IDR"): D("-38502049.18"),
                ("sold", "IFR0001"): BILLION,
                ("under-repo", "IFR0001"): -BILLION,
            },
        )
    ]


def test_example_2_runs_over_a_weekend(desk):
    desk.close()
    desk.price("IFR0001", "95")
    deal = desk.propose()
    assert (deal.maturity_date, deal.second_leg) == (date(2010, 8, 23), D("902237021.86"))


def test_a_shortfall_beyond_the_giro_is_arrears_until_later_credits_pay_it(desk):
    deal = desk.start()
    desk.drain(leave=1_000_000)
    desk.close()
    desk.price("IFR0001", "85")
    desk.act("sell-outright", deal)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, D("60497950.82"))

    desk.deposit("IFR0001", BILLION)
    desk.deposit("IDR", 60_000_000)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, D("497950.82"))
    with refused("bank_in_arrears", "Rp497,950.82"):
        desk.propose()
    desk.deposit("IDR", 500_000)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (D("2049.18"), 0)
    assert desk.propose().state == "proposed"


def test_an_event_keeps_who_the_inputs_and_the_working(desk):
    event = desk.propose().events.get()
    assert (event.actor, event.date) == (desk.operator, date(2010, 8, 19))
    assert event.inputs["securities"] == [
        {"series": "IFR0001", "nominal": "1000000000", "price": "95", "haircut": "5"}
    ]
    lines = [step.render() for step in event.steps]
    assert lines[0].startswith("Rate, 2010-01-01 = 6.5% + 1% = 7.5%")
    assert "Fee = Rp1,000,000,000.00 × 7.5% × 1/360 = Rp208,333.33" in lines


def test_editing_tables_never_changes_a_deal(desk):
    deal = desk.propose()
    desk.price("IFR0001", "80")
    desk.haircut("sbsn", "IFR0001", "20")
    PolicyRate.objects.update(rate=D(9))
    Security.objects.update(coupon=D(3))
    desk.terms("sbsn", year_days=365, penalty_minimum=D(0))
    desk.act("first-leg", deal)
    desk.close()
    desk.price("IFR0001", "95")
    assert desk.act("sell-outright", deal).figures["giro_movements"] == ["38502049.18"]


def test_a_table_edited_after_the_preview_refuses_the_confirmation(desk):
    seen = actions.plan(proposal()).digest
    desk.haircut("sbsn", "IFR0001", "6")
    with refused("figures_changed"):
        desk.commit(proposal(), seen=seen)


def test_a_confirmation_from_a_closed_day_is_refused(desk):
    deal = desk.start(tenor="7D")
    desk.deposit("IDR", 1_000_000)
    early = transition("second-leg", deal, early=True)
    seen = actions.plan(early).digest
    desk.close()  # The fee is for one day either way: only the date differs.
    with refused("figures_changed"):
        desk.commit(early, seen=seen)


def test_a_repeated_key_gets_the_first_result(desk):
    first = desk.commit(proposal(), key="k")
    entries = desk.bank.entries.count()
    assert desk.commit(proposal(("IFR0001", "1000000000.00")), key="k") == first
    assert (Deal.objects.count(), desk.bank.entries.count()) == (1, entries)
    with refused("key_reused"):
        desk.commit(proposal(tenor="2D"), key="k")


def test_a_proposal_can_settle_its_first_leg_at_once(desk):
    deal = desk.propose(settle_first_leg=True)
    assert [event.state for event in deal.events.all()] == ["proposed", "first_leg"]
    assert desk.giro() == D("901289617.49")


def test_withdrawing_is_free_and_failing_a_first_leg_is_not(desk):
    assert desk.act("withdraw", desk.propose()).ending == "withdrawn"
    assert (desk.held("free", "IFR0001"), desk.bank.reprimands.count()) == (BILLION, 0)
    desk.deposit("IDR", 4_000_000)
    assert desk.act("fail-first-leg", desk.propose()).ending == "first_leg_failed"
    assert (desk.held("free", "IFR0001"), desk.bank.reprimands.count()) == (BILLION, 1)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 6_000_000)


@pytest.mark.parametrize(("days_in", "fee"), [(0, "208333.33"), (4, "833333.33")])
def test_early_repayment_charges_the_days_elapsed(desk, days_in, fee):
    deal = desk.start(tenor="14D")
    desk.deposit("IDR", 1_000_000)
    if days_in:
        desk.close(date(2010, 8, 19 + days_in))
    with refused("not_due", "2 Sep 2010"):
        desk.act("second-leg", deal)
    deal = desk.act("second-leg", deal, early=True)
    assert (deal.ending, deal.fee, desk.giro()) == ("repaid_early", D(fee), 1_000_000 - D(fee))


def test_an_early_sale_needs_a_reason_and_draws_no_sanction(desk):
    deal = desk.start(tenor="14D")
    with refused("reason_required"):
        desk.act("sell-outright", deal, early=True, reason=" ")
    deal = desk.act("sell-outright", deal, early=True)
    assert (deal.ending, desk.bank.reprimands.count()) == ("sold_early", 0)
    assert deal.figures["giro_movements"] == ["48502049.18"]  # Example 1 without its penalty


def test_a_sale_warns_when_the_giro_could_pay(desk):
    deal = desk.start()
    desk.deposit("IDR", BILLION)
    desk.close()
    with refused("missing_price", "IFR0001", "20 Aug 2010"):
        desk.act("sell-outright", deal)
    desk.price("IFR0001", "95")
    assert "could pay" in actions.plan(transition("sell-outright", deal)).warnings[0]


def test_the_price_fall_charge_is_an_entry_of_its_own(desk):
    desk.terms("sbsn", charges_price_fall=True)
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "85")
    desk.act("sell-outright", deal)
    charge = {("giro", "IDR"): 100_000_000, ("penalty-income", "IDR"): -100_000_000}
    assert desk.last_entries()[1] == ("price-fall", charge)


def test_a_fifty_trillion_deal(desk):
    desk.settings(approval_threshold=D(10**15))
    desk.deposit("IFR0001", 50_000 * BILLION)
    deal = desk.start(("IFR0001", 50_000 * BILLION))
    # 45,000,000,000,000 + 2,950,000,000,000 x 4/183
    assert deal.first_leg == desk.giro() == D("45064480874316.94")


def test_the_conventional_facility_runs_on_its_terms_alone(desk):
    Bank.objects.update(kind="conventional")
    Price.objects.update(accrued_per_unit=D("1300.5"))
    deal = desk.start(facility="conventional")
    # 900,000,000 + 1,000 x 1,300.50, then x (6.5% + 0.75%) x 1/360
    assert (deal.first_leg, deal.fee) == (D("901300500"), D("181511.91"))
    desk.close()
    desk.price("IFR0001", "95")
    # 950,000,000 + 1,000 x 1,603 accrued (59,000 x 5/184) - 901,482,011.91, then the penalty
    assert desk.act("sell-outright", deal).figures["giro_movements"] == [
        "50120988.09",
        "-10000000.00",
    ]


@pytest.mark.parametrize("done", ["withdraw", "first-leg"])
@pytest.mark.parametrize("action", ["first-leg", "withdraw", "fail-first-leg"])
def test_a_move_out_of_another_state_is_refused(desk, done, action):
    deal = desk.act(done, desk.propose())
    with refused("wrong_state"):
        desk.act(action, deal)


def test_only_an_operator_operates(desk):
    root = desk.user("root", is_superuser=True, is_staff=True)
    for user in (desk.supervisor, desk.admin, root):
        with pytest.raises(PermissionDenied):
            desk.commit(proposal(), by=user)


def test_a_deal_repaid_before_its_coupon_reports_none(desk):
    desk.close("2011-02-11")
    desk.price("IFR0001", "95")
    deal = desk.start(tenor="7D")
    assert deal.figures["coupons_in_term"] == "59000000.00"  # Half of 11.8%, on 15 February.
    desk.deposit("IDR", BILLION)
    assert desk.act("second-leg", deal, early=True).figures["coupons_in_term"] == "0.00"


def test_a_quoted_accrued_is_not_used_for_another_day(modern_desk):
    desk, lot = modern_desk, ("FR0080", BILLION)
    desk.price("FR0080", "107.5", accrued_per_unit=15_900)
    today = desk.propose(lot, bank="B", facility="conventional")
    desk.terms("conventional", value_lag_days=1)
    tomorrow = desk.propose(lot, bank="B", facility="conventional")
    # 15 December to 3 March is 78 days of 182: 37,500 × 78 / 182 = 16,071.43 on a unit.
    assert [x.figures["accrued"] for x in (today, tomorrow)] == ["15900000.00", "16071000.00"]


def test_a_sale_uses_that_days_quoted_accrued(modern_desk):
    desk = modern_desk
    deal = desk.start(("FR0080", BILLION), bank="B", facility="conventional")
    desk.close()
    desk.price("FR0080", "107.5", accrued_per_unit=16_100)
    figures = desk.act("sell-outright", deal).figures
    assert (figures["sale_accrued"], figures["sale_value"]) == ("16100000.00", "1091100000.00")


@pytest.mark.parametrize(("third", "suspensions"), [("2011-02-23", 1), ("2011-02-24", 0)])
def test_a_failure_exactly_six_months_old_still_counts(desk, third, suspensions):
    desk.deposit("IDR", BILLION)
    for day in ("2010-08-23", "2010-12-01", third):
        desk.close(day)
        desk.price("IFR0001", "95")
        desk.act("fail-first-leg", desk.propose())
    assert Suspension.objects.count() == suspensions
