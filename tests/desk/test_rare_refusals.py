"""Refusals that a working day seldom meets, each at its edge and with its way out."""

from decimal import Decimal

import pytest

from deals import desk as actions
from deals.core.refusal import Refusal
from deals.desk.repos.proposing import MAX_DEAL
from deals.ledger.chart import AccountKind
from deals.ledger.drafts import debit
from deals.ledger.limits import MAX_BALANCE, balance_after
from deals.models import Approval
from deals.reference.models import Price, Security
from deals.staff.models import User
from tests import table_files
from tests.sample_desk import (
    BILLION,
    adjustment,
    allotting,
    correction,
    rebooking,
    refused,
    resale,
    transfer,
)


def test_the_largest_deal(desk):
    desk.settings(approval_threshold=10**15)
    desk.deposit("IFR0001", MAX_DEAL)
    with refused("amount_too_large", "One deal can be for at most Rp400,000,000,000,000."):
        desk.propose(("IFR0001", MAX_DEAL + 1_000_000))
    assert desk.propose(("IFR0001", MAX_DEAL)).nominal == MAX_DEAL


def test_a_haircut_that_leaves_nothing(desk):
    desk.price("IFR0001", "40")
    desk.haircut("sbsn", "IFR0001", "40")
    with refused("no_collateral_value", "IFR0001 is worth nothing at 40% less 40%"):
        desk.propose()
    desk.haircut("sbsn", "IFR0001", "39")
    assert desk.propose().figures["collateral_value"] == "10000000.00"


def test_a_series_that_is_not_yet_issued(desk):
    Security.objects.update(issue_date="2010-08-20")
    with refused("security_not_issued", "IFR0001 is not issued until 20 Aug 2010"):
        desk.propose()
    Security.objects.update(issue_date="2010-08-19")
    assert desk.propose().figures["accrued"] == "0.00"


def test_what_is_not_on_file(desk):
    with refused("unknown_tender", "There is no tender 7."):
        desk.commit(actions.Allotting(tender=7, amount=0))
    with refused("unknown_deal", "There is no deal 7."):
        desk.commit(actions.Transition(action="first-leg", deal=7))


def test_an_allotment_names_the_price_that_it_lacks(modern_desk):
    tender = modern_desk.announce(("B", "FR0080", BILLION, 5))
    Price.objects.all().delete()
    with pytest.raises(Refusal) as caught:
        modern_desk.commit(allotting(tender, BILLION))
    assert (caught.value.code, caught.value.missing.model_name) == ("missing_price", "price")


def test_a_security_that_has_matured_is_not_resold(desk):
    deal = desk.act("sell-outright", desk.start(), early=True)
    Security.objects.update(maturity_date=desk.today)
    with refused("security_matured", "IFR0001 has matured."):
        desk.commit(resale(deal, BILLION, 100))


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
    desk.commit(transfer("IFR0001", BILLION, action="withdrawal"))
    with refused("insufficient_holding", "Deposit it first."):
        desk.commit(correction("undo", repaid))


def test_a_rebooking_after_that_days_terms_changed_currency(desk):
    deal = desk.propose()
    desk.terms("sbsn", currency="MYR", fee_base="first-leg")
    with refused("terms_changed", "Void the deal instead."):
        desk.commit(rebooking(deal, amount=1000, ssi="SSI", purpose="Trade"))


def test_a_request_whose_maker_is_no_longer_an_administrator(desk):
    table_files.load("policy-rates", "date,rate\n2010-08-19,6.75", by=desk.admin)
    User.objects.update(is_staff=False)
    with refused("maker_not_administrator", "admin no longer has the role"):
        actions.approve(Approval.objects.get(), by=desk.supervisor)


def test_the_largest_balance(desk):
    line = debit(AccountKind.RECEIVABLE, "IDR", Decimal("0.01"))
    assert balance_after(desk.bank, line, MAX_BALANCE - line.amount) == MAX_BALANCE
    with refused("balance_too_large", "Bank A past the limit of Rp90,000,000,000,000,000.00"):
        balance_after(desk.bank, line, MAX_BALANCE)
