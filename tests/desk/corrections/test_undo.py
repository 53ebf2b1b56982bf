from datetime import date
from decimal import Decimal

import pytest

from deals import desk as actions
from deals.core.refusal import Refusal
from deals.ledger.balances import book
from deals.models import Deal, Reprimand
from deals.queries.agenda import Agenda
from deals.queries.positions import failures_counted
from deals.reference.models import Bank, Price
from tests.sample_desk import BILLION, adjustment, correction, lift, refused, reversal, ringgit

SECOND_LEG = Decimal("901497950.82")  # SBSN example 1.
FIRST_LEG = Decimal("901289617.49")  # The first example's.
COUPON = 59_000_000  # Half of 11.8% on a billion.


@pytest.fixture
def sold_at_59(desk):
    deal = desk.start(("IFR0001", 90 * BILLION))
    desk.drain()
    desk.close()
    desk.price("IFR0001", "59")
    return desk.act("sell-outright", deal)


def failures(desk, *days):
    """One failed second leg on each of these days of August 2010."""
    deals = [desk.start(tenor=f"{day - 19}D") for day in days]
    for deal in deals:
        if deal.maturity_date > desk.today:
            desk.close(deal.maturity_date)
        desk.price("IFR0001", "95")
        desk.act("sell-outright", deal)
    return deals


def test_a_sale_at_59_for_95_is_undone_and_made_again_as_of_its_day(desk, sold_at_59):
    # Owed: 81,116,065,573.77 + 18,750,000 + 10,000,000. Sold for 53.1 billion, then 85.5.
    assert desk.held("arrears", "IDR") == Decimal("28044815573.77")
    desk.deposit("IDR", 5 * BILLION)
    desk.close("2010-08-25")
    desk.price("IFR0001", "70")
    deal = desk.undo(sold_at_59)
    assert (deal.state, deal.ending, deal.end_date) == ("first_leg", "", None)
    assert "sale_value" not in deal.figures
    assert (desk.held("arrears", "IDR"), desk.giro()) == (0, 5 * BILLION)
    assert (desk.held("penalty-income", "IDR"), desk.bank.reprimands.count()) == (0, 0)
    assert [leg.deal for leg in Agenda(on=desk.today).due] == [deal]

    Price.objects.filter(date="2010-08-20").update(price=95)
    deal = desk.act("sell-outright", deal)
    assert desk.giro() - 5 * BILLION == Decimal("4355184426.23")
    assert (deal.ending, deal.reprimand.date) == ("sold_outright", date(2010, 8, 20))
    assert (desk.bank.reprimands.count(), Reprimand.ever.count()) == (1, 2)


def test_a_leg_paid_with_another_banks_deposit_is_undone_and_the_deposit_reversed(desk):
    deal = desk.start()
    desk.drain()
    desk.close()
    deposit = desk.deposit("IDR", SECOND_LEG)
    desk.undo(desk.act("second-leg", deal))
    desk.correct(reversal(deposit))
    assert (desk.giro(), desk.held("fee-income", "IDR")) == (0, 0)
    assert desk.held("under-repo", "IFR0001") == BILLION


@pytest.mark.parametrize(("tenor", "early"), [("1D", False), ("14D", True)])
def test_a_leg_settled_again_costs_no_extra_fee(desk, tenor, early):
    deal = desk.start(tenor=tenor)
    desk.deposit("IDR", BILLION)
    desk.close()
    desk.act("second-leg", deal, early=early)
    desk.close("2010-08-27")
    assert desk.act("second-leg", desk.undo(deal), early=early).second_leg == SECOND_LEG


def test_an_early_end_that_is_not_made_again_that_day_is_forgotten(desk):
    deal = desk.start(tenor="7D")
    desk.deposit("IDR", BILLION)
    desk.undo(desk.act("second-leg", deal, early=True))
    desk.close("2010-08-23")
    # Four days at 7.5% on a billion.
    assert desk.act("second-leg", deal, early=True).fee == Decimal("833333.33")


def test_an_undone_ringgit_sale_gives_back_its_own_penalty_and_the_exchange_position(ccr_desk):
    desk = ccr_desk
    deal = desk.start(("FR0080", 6 * BILLION), **ringgit(1_000_000))
    desk.close("2022-04-22")
    desk.price("FR0080", "50")
    desk.fx("3445.51")
    before = book(desk.bank.pk)
    desk.undo(desk.act("sell-outright", deal))
    assert book(desk.bank.pk) == before


def test_an_undone_failed_first_leg_is_due_again(desk):
    deal = desk.propose(tenor="7D")
    before = book(desk.bank.pk)
    desk.act("fail-first-leg", deal)
    desk.close()
    assert (desk.undo(deal).state, book(desk.bank.pk)) == ("proposed", before)
    assert desk.act("first-leg", deal).start_date == date(2010, 8, 19)


@pytest.mark.parametrize("action", ["first-leg", "fail-first-leg"])
def test_a_leg_that_was_marked_failed_on_a_holiday_is_due_again_as_of_its_moved_day(
    ccr_desk, action
):
    desk = ccr_desk
    deal = desk.propose(("FR080", 4 * BILLION), **ringgit(1_000_000))
    assert deal.value_date == date(2022, 3, 22)  # A Tuesday.
    desk.holiday("2022-03-22", "kuala-lumpur")
    desk.close("2022-03-22")
    desk.act("fail-first-leg", deal)
    desk.close("2022-03-24")
    desk.act(action, desk.undo(deal))
    assert deal.events.filter(action=action).last().as_of == date(2022, 3, 23)


def test_a_withdrawal_and_an_open_deal_have_nothing_to_undo(desk):
    for deal in (desk.start(), desk.act("withdraw", desk.propose())):
        with refused("wrong_state"):
            desk.undo(deal)


def test_a_coupon_missed_through_a_wrong_early_end_is_paid_once(desk):
    desk.close("2011-02-11")
    desk.price("IFR0001", "95")
    deal = desk.start(tenor="7D")
    desk.act("sell-outright", deal, early=True)
    sold = desk.giro()
    desk.close("2011-02-16")
    desk.undo(deal)
    assert desk.giro() == deal.first_leg + COUPON
    desk.act("sell-outright", deal, early=True)  # As of the 11th, so the coupon is not the bank's.
    assert desk.giro() == sold
    desk.undo(deal)
    desk.close("2011-02-18")
    assert desk.giro() == deal.first_leg + COUPON


def test_an_undo_names_what_the_giro_or_the_holdings_lack(desk):
    sold, repaid = desk.start(), desk.start(("IFR0001", 89 * BILLION))
    desk.close()
    desk.price("IFR0001", "98")
    desk.act("second-leg", repaid)
    desk.act("sell-outright", sold)
    desk.drain()
    later = desk.propose(("IFR0001", 2 * BILLION))
    with refused("insufficient_funds", "Rp68,502,049.18"):  # Example 3A's surplus.
        desk.undo(sold)
    with refused("insufficient_holding", "Rp1,000,000,000 more", str(later)):
        desk.undo(repaid)


@pytest.mark.parametrize(("kind", "is_linked"), [("write-off", False), ("penalty", True)])
def test_what_was_forgiven_since_must_be_reversed_first(desk, sold_at_59, kind, is_linked):
    desk.correct(adjustment("compensation", 7, deal=sold_at_59))
    forgiven = desk.correct(adjustment(kind, 100, deal=sold_at_59 if is_linked else None))
    with refused("later_step", f"A/{reversal(forgiven).entry} "):
        desk.undo(sold_at_59)
    desk.correct(reversal(forgiven))
    desk.undo(sold_at_59)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (7, 0)


def test_a_suspension_ends_with_a_failure_that_it_rested_on(desk):
    first, *_ = failures(desk, 20, 23, 24)
    desk.close()
    desk.price("IFR0001", "95")
    with refused("bank_suspended"):
        desk.propose()
    desk.undo(first)
    assert (desk.propose().state, failures_counted(desk.bank, desk.today)) == ("proposed", 2)
    desk.act("sell-outright", first)
    assert desk.bank.suspensions.get().first_date == date(2010, 8, 25)


def test_a_later_failure_takes_the_place_of_one_that_is_undone(desk):
    desk.undo(failures(desk, 20, 23, 24, 25)[0])
    assert desk.bank.suspensions.get().date == date(2010, 8, 25)


def test_a_lifted_suspension_has_still_answered_its_failures(desk):
    failures(desk, 20, 23, 24)
    suspension = desk.bank.suspensions.get()
    desk.close("2010-08-31")  # Its last day.
    desk.price("IFR0001", "95")
    desk.correct(lift(suspension))
    assert (desk.propose().state, failures_counted(desk.bank, desk.today)) == ("proposed", 0)
    with refused("no_sanction"):
        desk.correct(lift(suspension))


def test_a_suspension_that_is_over_cannot_be_lifted(desk):
    failures(desk, 20, 23, 24)
    desk.close("2010-09-01")
    with refused("no_sanction"):
        desk.correct(lift(desk.bank.suspensions.get()))


def test_a_lifted_reprimand_takes_its_suspension_with_it_and_leaves_the_penalty(desk):
    deal = failures(desk, 20, 23, 24)[1]
    desk.correct(lift(deal.reprimand))
    assert (desk.bank.suspensions.count(), failures_counted(desk.bank, desk.today)) == (0, 2)
    assert desk.held("penalty-income", "IDR") == 30_000_000
    assert Deal.objects.get(pk=deal.pk).ending == "sold_outright"


@pytest.mark.parametrize(
    ("kind", "amount", "account", "held"),
    [
        ("fee", 70, "fee-income", -70),
        ("fee", -70, "fee-income", 70),
        ("penalty", 70, "penalty-income", -70),
        ("compensation", 70, "compensation", 70),
    ],
)
def test_an_adjustment_moves_cash_between_the_giro_and_its_account(
    desk, kind, amount, account, held
):
    desk.deposit("IDR", 70)
    desk.correct(adjustment(kind, amount))
    assert (desk.giro(), desk.held(account, "IDR")) == (70 + amount, held)


def test_the_deposit_offered_for_a_correction_covers_the_arrears_too(desk):
    desk.act("fail-first-leg", desk.propose())  # The penalty of Rp10,000,000 stays owed.
    with pytest.raises(Refusal) as caught:
        desk.commit(adjustment("fee", -5))
    assert caught.value.shortfall == ("A", "IDR", 10_000_005, None)
    desk.deposit(*caught.value.shortfall[1:3])
    desk.correct(adjustment("fee", -5))
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 0)


def test_a_write_off_lowers_arrears_and_no_adjustment_makes_any(desk):
    desk.act("fail-first-leg", desk.propose())
    for code, words, instruction in [
        ("over_arrears", "Rp10,000,000.00", adjustment("write-off", Decimal("10000000.01"))),
        ("insufficient_funds", "Rp10,000,005.00", adjustment("fee", -5)),
        ("invalid", "reverse its entry", adjustment("write-off", -1)),
        ("invalid", "other than zero", adjustment("fee", 0)),
        ("invalid", "two decimals", adjustment("fee", Decimal("0.001"))),
        ("invalid", "in rupiah", adjustment("penalty", 1, asset="MYR")),
        ("unknown_currency", "Those are: IDR, MYR", adjustment("fee", 1, asset="IFR0001")),
        ("unknown_deal", "no deal 0", adjustment("fee", 1, deal=Deal(pk=0))),
    ]:
        with refused(code, words):
            desk.commit(instruction)
    assert "ever paid" in actions.plan(adjustment("penalty", 10_000_001)).warnings[0]
    assert actions.plan(adjustment("penalty", 10_000_000)).warnings == []
    desk.correct(adjustment("write-off", 10_000_000))
    assert (desk.held("arrears", "IDR"), desk.held("written-off", "IDR")) == (0, 10_000_000)


def test_a_sale_made_again_gives_back_a_coupon_before_it_makes_arrears(desk):
    desk.close("2011-02-11")
    desk.price("IFR0001", "95")
    deal = desk.start(tenor="7D")
    desk.drain()
    desk.price("IFR0001", "50")
    desk.act("sell-outright", deal, early=True)
    desk.close("2011-02-16")
    before = book(desk.bank.pk)
    assert desk.act("sell-outright", desk.undo(deal), early=True).ending == "sold_early"
    assert book(desk.bank.pk) == before


@pytest.mark.parametrize(("as_of_today", "fee"), [(False, "208333.33"), (True, "833333.33")])
def test_a_replacement_ends_as_of_the_early_end_unless_it_is_a_new_one(desk, as_of_today, fee):
    deal = desk.start(("IFR0001", 2 * BILLION), tenor="7D")
    desk.deposit("IDR", BILLION)
    desk.act("second-leg", deal, early=True)
    desk.close("2010-08-23")
    new = desk.rebook(desk.undo(deal), ("IFR0001", BILLION))
    assert desk.act("second-leg", new, early=True, as_of_today=as_of_today).fee == Decimal(fee)


@pytest.mark.parametrize("sanctions", ["suspensions", "reprimands"])
def test_what_was_lifted_stays_so_when_its_sale_is_made_again(desk, sanctions):
    last = failures(desk, 20, 23, 24)[-1]
    desk.correct(lift(getattr(desk.bank, sanctions).first()))
    before = list(desk.bank.reprimands.values_list("deal")), failures_counted(desk.bank, desk.today)
    desk.act("sell-outright", desk.undo(last))
    after = list(desk.bank.reprimands.values_list("deal")), failures_counted(desk.bank, desk.today)
    assert (after, desk.bank.suspensions.count()) == (before, 0)


def test_a_lifted_reprimand_stays_so_when_the_deal_is_rebooked_before_it_fails_again(desk):
    (deal,) = failures(desk, 20)
    desk.correct(lift(deal.reprimand))
    deal = desk.rebook(desk.rebook(desk.undo(deal), label="Once"), label="Twice")
    assert desk.act("sell-outright", deal).ending == "sold_outright"
    assert desk.bank.reprimands.count() == 0


def test_a_rebooked_deals_failure_is_counted_under_the_limit_of_its_time(desk):
    *_, second = failures(desk, 20, 23)
    desk.settings(failures_to_suspend=2)
    desk.act("sell-outright", desk.rebook(desk.undo(second), label="Corrected"))
    assert (desk.bank.reprimands.count(), desk.bank.suspensions.count()) == (2, 0)


def test_failures_are_counted_again_under_the_limit_and_the_calendar_of_their_time(desk):
    first, *_ = failures(desk, 20, 23, 24)
    desk.settings(failures_to_suspend=2)
    desk.holiday("2010-08-26")
    desk.undo(first)
    assert desk.bank.suspensions.count() == 0
    desk.act("sell-outright", first)
    assert desk.bank.suspensions.get().last_date == date(2010, 8, 31)


def test_a_deposit_that_paid_two_penalties_can_be_reversed_after_one_is_undone(desk):
    failed = [desk.act("fail-first-leg", deal) for deal in (desk.propose(), desk.propose())]
    deposit = desk.deposit("IDR", 25_000_000)
    desk.undo(failed[0])
    desk.correct(reversal(deposit))
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 10_000_000)


@pytest.mark.parametrize(("limit", "count"), [(2 * FIRST_LEG, 0), (2 * FIRST_LEG - 1, 1)])
def test_an_undo_that_takes_a_bank_over_its_limit_is_warned_of(desk, limit, count):
    desk.deposit("IDR", BILLION)
    repaid = desk.act("second-leg", desk.start(tenor="7D"), early=True)
    desk.start(tenor="7D")
    Bank.objects.update(limit=limit)
    warnings = actions.plan(correction("undo", repaid)).warnings
    assert ["Rp1.00 over its limit" in warning for warning in warnings] == [True] * count


def test_a_refund_of_more_than_a_deal_was_charged_is_warned_of(desk):
    def warnings(deal, amount):
        return actions.plan(adjustment("penalty", amount, deal=deal)).warnings

    desk.deposit("IDR", BILLION)
    first, second = (desk.act("fail-first-leg", desk.propose()) for _ in "12")
    assert warnings(first, 10_000_000) == []
    refund = desk.correct(adjustment("penalty", 10_000_000, deal=first))
    (twice,) = warnings(first, 1)
    assert "was charged Rp10,000,000.00 of that kind, and Rp10,000,000.00 has been" in twice
    assert "was charged Rp0.00" in warnings(desk.start(), 1)[0]
    desk.correct(reversal(refund))
    assert warnings(first, 10_000_000) == warnings(second, 10_000_000) == []
