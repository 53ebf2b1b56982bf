from datetime import date
from decimal import Decimal

import pytest

from deals import desk as actions
from deals.desk.repos.proposing import MAX_DEAL
from deals.reference.models import Bank, FacilityTerms, Haircut, PolicyRate, Price, Security
from tests.sample_desk import (
    BILLION,
    refused,
)

MILLION = 1_000_000


@pytest.mark.parametrize(
    ("lots", "more", "code", "words"),
    [
        ([], {"bank": "Z"}, "unknown_bank", "code Z"),
        ([], {"facility": "x"}, "unknown_facility", "code x"),
        ([], {"facility": "conventional"}, "bank_not_eligible", "only to conventional banks"),
        ([], {"tenor": "15D"}, "tenor_too_long", "at most 14 days"),
        ([], {"tenor": "1M"}, "tenor_too_long", "at most 14 days"),
        ([], {"tenor": "soon"}, "invalid", "7D or 1M"),
        ([], {"amount": 5}, "invalid", "Leave the amount out"),
        ([], {"label": "a\x00"}, "invalid", "null"),
        ([("FR9", MILLION)], {}, "unknown_series", "FR0009"),
        ([("IFR1", 1_500_000)], {}, "invalid", "Rp1,000,000 units"),
        ([("IFR1", -MILLION)], {}, "invalid", "above zero"),
        ([("IFR1", 10**25)], {}, "invalid", "1,000 trillion"),
        ([("IFR1", MILLION), ("IFR-0001", MILLION)], {}, "invalid", "listed twice"),
        ([("IFR1", BILLION + MILLION)], {}, "insufficient_holding", "Rp1,000,000,000 of IFR0001"),
    ],
)
def test_refusals(desk, lots, more, code, words):
    with refused(code, words):
        desk.propose(*lots, **more)


def test_securities_cannot_be_pledged_twice(desk):
    desk.propose()
    with refused("insufficient_holding"):
        desk.propose()


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (Price, "missing_price"),
        (PolicyRate, "missing_policy_rate"),
        (Haircut, "missing_haircut"),
        (FacilityTerms, "missing_terms"),
    ],
)
def test_a_missing_row_is_named(desk, table, code):
    table.objects.all().delete()
    with refused(code):
        desk.propose()


def test_a_security_must_be_of_an_eligible_kind_and_issued(desk):
    Security.objects.update(issue_date=date(2010, 8, 20))
    with refused("security_not_issued"):
        desk.propose()
    Security.objects.update(kind="bond")
    with refused("security_not_eligible", "Government sukuk"):
        desk.propose()


def test_a_security_needs_ten_business_days_after_the_repo(desk):
    Security.objects.update(maturity_date=date(2010, 9, 3))  # Ten after Friday 20 August
    desk.propose(("IFR0001", MILLION))
    desk.holiday("2010-08-30")
    with refused("security_matures_too_soon", "10 business days"):
        desk.propose(("IFR0001", MILLION))


def test_a_bill_needs_only_two_in_the_conventional_facility(desk):
    Bank.objects.update(kind="conventional")
    Security.objects.update(kind="bi-bill", coupon=Decimal(0), maturity_date=date(2010, 8, 24))
    assert desk.propose(facility="conventional").first_leg == 950_000_000


def test_no_deal_is_made_on_a_holiday(desk):
    desk.holiday("2010-08-19")
    with refused("closed_day"):
        desk.propose()


def test_the_latest_rows_in_force_apply_and_a_series_beats_its_kind(desk):
    sbsn = desk.facility("sbsn")
    PolicyRate.objects.create(date=date(2010, 8, 19), rate=Decimal(7))
    PolicyRate.objects.create(date=date(2010, 8, 20), rate=Decimal(9))
    for day, haircut in [(18, 6), (20, 9)]:
        Haircut.objects.create(
            facility=sbsn, kind="sukuk", date=date(2010, 8, day), haircut=haircut
        )
    deal = desk.propose(("IFR0001", MILLION))
    assert (deal.rate, deal.lots[0].haircut) == (8, 6)
    series = {"security": Security.objects.get(), "date": date(2009, 1, 1)}
    Haircut.objects.create(facility=sbsn, haircut=3, **series)
    assert desk.propose(("IFR0001", MILLION)).lots[0].haircut == 3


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
