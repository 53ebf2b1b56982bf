"""A bank has Rp100bn of a bill under a 90-day repo at 6%. After 30 days, 97 has fallen to 90."""

import csv
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from deals.desk.repos.suggestions import restoring
from deals.models import Approval, Deal, Event
from deals.queries.day_report import day_report
from deals.queries.exposure import exposures
from deals.queries.verification import verify
from deals.reference.models import Bank, Facility, FacilityRate
from deals.reports.income import income
from deals.reports.outstanding import outstanding
from tests.api.caller import Caller
from tests.desk.test_outlook import movements
from tests.files.test_documents import text
from tests.reports.test_general_ledger import export
from tests.sample_desk import (
    BILLION,
    SampleDesk,
    amendment,
    correction,
    proposal,
    rebooking,
    refused,
    ringgit,
    transfer,
)
from tests.web.visitor import Visitor, deal_page

M = 1_000_000
FIRST_DAY = date(2026, 3, 2)


@pytest.fixture
def desk(db):
    desk = SampleDesk.for_current_rules(FIRST_DAY)
    Bank.objects.filter(code="A").update(kind="conventional")
    desk.security("SPN1", "bill", "0", "2027-01-05")
    desk.price("SPN1", "97")
    desk.haircut("term-repo", "SPN1", "2")
    desk.deposit("SPN1", 120 * BILLION)
    yield desk
    findings = verify()
    assert (findings.problems, findings.lasting, findings.warnings) == ([], [], [])


@pytest.fixture
def deal(desk):
    """It starts on Tuesday 3 March, so that its 90th day is a business day."""
    desk.close()
    desk.price("SPN1", "97")
    facility = desk.facility("term-repo")
    FacilityRate.objects.create(date=FIRST_DAY, facility=facility, tenor="90D", rate=6)
    deal = desk.start(("SPN1", 100 * BILLION), facility="term-repo", tenor="90D")
    assert (deal.first_leg, deal.maturity_date) == (95 * BILLION, date(2026, 6, 1))
    desk.close("2026-04-02")
    desk.price("SPN1", "90")
    return deal


def fresh(deal):
    return Deal.objects.get(pk=deal.pk)


@pytest.mark.parametrize(
    ("millions", "first_leg", "giro", "fee"),
    [
        (100_000, 88_000_000_000, -7_475_000_000, 880_000_000),
        (108_494, 95_474_720_000, -280_000, 954_747_200),
        (50_000, 44_000_000_000, -51_475_000_000, 440_000_000),
    ],
    ids=["margin in cash", "margin in securities", "part repayment"],
)
def test_one_action_gives_margin_and_part_repayment(desk, deal, millions, first_leg, giro, fee):
    """The fee so far is 95bn × 6% × 30/360. The successor is priced at 90 − 2, for 60 days."""
    new = desk.amend(deal, ("SPN1", millions * M))
    assert (new.first_leg, desk.giro() - 95 * BILLION, new.fee) == (first_leg, giro, fee)
    assert (new.amends, new.rate, new.maturity_date) == (deal.pk, 6, deal.maturity_date)
    old = fresh(deal)
    assert (old.state, old.ending, old.fee) == ("settled", "amended", 475 * M)
    assert (desk.held("under-repo", "SPN1"), old.reprimands.count()) == (millions * M, 0)
    assert [x.shortfall for x in exposures(on=desk.today)] == [0]


def test_a_substitution_frees_the_old_series(desk, deal):
    desk.price("SRBI1", "98")
    desk.deposit("SRBI1", 90 * BILLION)
    desk.amend(deal, ("SRBI1", 90 * BILLION))
    assert (desk.held("free", "SPN1"), desk.held("free", "SRBI1")) == (120 * BILLION, 0)


def test_it_never_pays_the_bank(desk, deal):
    with refused("pays_the_bank", "Rp95,475,000,000.00 is repaid", "SPN1 Rp108,494,000,000"):
        desk.commit(amendment(deal, ("SPN1", 108_495 * M)))


def test_what_cannot_be_done_names_its_way_out(desk, deal):
    desk.drain()
    with refused("insufficient_funds", "Fund the giro with Rp7,475,000,000.00"):
        desk.commit(amendment(deal, ("SPN1", 100 * BILLION)))
    with refused("missing_price", "SRBI1"):
        desk.commit(amendment(deal, ("SRBI1", BILLION)))
    desk.do(transfer("SPN1", 15 * BILLION, action="withdrawal"))
    with refused("insufficient_holding", "SPN1"):
        desk.commit(amendment(deal, ("SPN1", 108 * BILLION)))
    desk.security("SPN2", "bill", "0", "2026-05-20")
    with refused("security_matures_too_soon"):
        desk.commit(amendment(deal, ("SPN2", BILLION)))


@pytest.mark.parametrize(
    ("day", "way_out"),
    [("2026-03-03", "Rebook it"), ("2026-03-07", "is a holiday"), ("2026-04-03", "has not come")],
)
def test_it_is_for_the_business_days_between(desk, deal, day, way_out):
    with refused("cannot_amend", way_out):
        desk.commit(amendment(deal, ("SPN1", BILLION), as_of=day))


def test_on_the_day_due_a_deal_is_rolled_over(desk, deal):
    desk.close(deal.maturity_date)
    with refused("cannot_amend", "Roll it over"):
        desk.commit(amendment(deal, ("SPN1", BILLION)))


def test_what_guards_new_lending_does_not_bar_it(desk, deal):
    Bank.objects.filter(code="A").update(blocked=True, limit=M)
    desk.terms("term-repo", made_by="tender", longest_tenor="7D", year_days=365)
    Facility.objects.update(closed_from=desk.today)
    assert desk.amend(deal, ("SPN1", 999 * M)).fee == Decimal("8791200.00")  # × 88% × 6% × 60/360


def test_it_always_waits_and_is_stale_once_its_price_changes(desk, deal):
    desk.settings(approval_threshold=10**15)
    request = desk.commit(amendment(deal, ("SPN1", 100 * BILLION)))
    with refused("approval_waiting"):
        desk.commit(amendment(deal, ("SPN1", 99 * BILLION)))
    desk.price("SPN1", "90.5")
    with refused("figures_changed"):
        desk.approve(request)
    with pytest.raises(DatabaseError, match="second person"), transaction.atomic():
        Event.objects.create(action="amend", date=desk.today, actor=desk.operator)


def test_a_void_puts_the_earlier_deal_back_and_it_is_amended_again_as_of_that_day(desk, deal):
    wrong = desk.amend(deal, ("SPN1", 5 * BILLION))
    desk.close("2026-05-04")
    with refused("cannot_rebook", "Void it, and amend again"):
        desk.commit(rebooking(wrong, ("SPN1", 50 * BILLION)))
    with refused("later_step", f"Void its successor, {wrong}"):
        desk.commit(correction("undo", deal))
    desk.void(wrong)
    assert (fresh(deal).state, fresh(deal).fee) == ("first_leg", 1425 * M)
    assert (desk.giro(), desk.held("under-repo", "SPN1")) == (95 * BILLION, 100 * BILLION)
    right = desk.amend(deal, ("SPN1", 50 * BILLION))
    assert (right.value_date, right.fee) == (date(2026, 4, 2), 440 * M)
    assert desk.giro() == 95 * BILLION - 51_475 * M
    report = day_report(desk.today)
    assert (report.steps, report.other_cash) == ([], [])


def test_an_sbsn_repo_pays_the_same_fee_in_all(db):
    """Its fee is on the nominal: Rp1bn × 7.5% × 14/360."""
    desk = SampleDesk.for_sbsn()
    deal = desk.start(tenor="14D")
    desk.close("2010-08-24")
    desk.price("IFR0001", "85")
    new = desk.amend(deal, ("IFR0001", BILLION))
    assert abs(fresh(deal).fee + new.fee - Decimal("2916666.67")) <= Decimal("0.01")
    assert new.first_leg < deal.first_leg


def test_a_foreign_amount_is_at_most_the_old_one_and_must_be_covered(ccr_desk):
    desk = ccr_desk
    deal = desk.start(("FR0080", 4 * BILLION), **ringgit(M))
    desk.close("2022-04-01")
    desk.fx("4200")
    desk.price("FR0080", "106.85")
    with refused("not_covered", "Rp4,200,000,000.00 is required"):
        desk.commit(amendment(deal, ("FR0080", 4 * BILLION)))
    with refused("pays_the_bank", "at most MYR1,000,000.00"):
        desk.commit(amendment(deal, ("FR0080", 6 * BILLION), amount=M + 1))
    lots, amount = restoring(fresh(deal))  # 4,200m / (106.85% − 7.5%), rounded up
    assert ([(x.series, x.nominal) for x in lots], amount) == ([("FR0080", 4228 * M)], M)
    desk.deposit("MYR", 1000)
    new = desk.amend(deal, ("FR0080", 4228 * M))
    # The bank pays the fee of ten days: 1m × 1.86% × 10/365.
    assert (new.value_date, desk.giro("MYR")) == (desk.today, M + 1000 - Decimal("509.59"))


def test_without_free_securities_a_foreign_deal_is_restored_in_cash(ccr_desk):
    desk = ccr_desk
    deal = desk.start(("FR0080", 6 * BILLION), **ringgit(1_500_000))
    desk.close("2022-04-01")
    desk.fx("4200")
    desk.price("FR0080", "106.85")
    lots, amount = restoring(fresh(deal))
    assert amount == Decimal("1419285.71")  # 6bn × (106.85% − 7.5%) / 4,200, rounded down
    desk.deposit("MYR", 1000)
    new = desk.amend(deal, *((x.series, x.nominal) for x in lots), amount=amount)
    assert (new.nominal, new.first_leg) == (6 * BILLION, amount)


def test_the_cover_is_restored_with_free_securities_or_else_in_cash(desk, deal):
    assert [x.nominal for x in restoring(deal)[0]] == [108_494 * M]
    desk.do(transfer("SPN1", 15 * BILLION, action="withdrawal"))
    assert [x.nominal for x in restoring(deal)[0]] == [100 * BILLION]


def test_while_a_bank_is_short_a_payment_to_it_waits(desk, deal):
    desk.settings(approval_threshold=10**15)
    short = "collateral is Rp5,475,000,000.00 short"  # It owes 95,475m, and a sale brings 90bn.
    lending = proposal(("SPN1", BILLION), facility="lending", settle_first_leg=True)
    for asked in (transfer("IDR", M, action="withdrawal"), lending):
        request = desk.commit(asked)
        assert short in Visitor(desk.supervisor).open(request.get_absolute_url())
    desk.amend(deal, ("SPN1", 100 * BILLION))
    assert not isinstance(desk.commit(transfer("IDR", 2 * M, action="withdrawal")), Approval)


def test_the_reports_count_an_amendment_and_no_new_deal(desk, deal):
    new = desk.amend(deal, ("SPN1", 50 * BILLION))
    report = day_report(desk.today)
    assert report.headline == (
        "New deals: 0. Repaid: 0. Sold or failed: 0. Corrections: 0. Amended: 1."
    )
    summary = dict(report.summary)
    assert (summary["First legs paid"], summary["Second legs collected"]) == (["Rp0.00"],) * 2
    assert summary["Repaid by amendments"] == ["Rp51,475,000,000.00"]
    desk.close("2026-05-04")
    # April earns one day on 95bn and 29 days on 44bn, at 6% of 360.
    april = {"start_date": date(2026, 4, 1), "end_date": date(2026, 4, 30)}
    (row,) = income(**april).by("total")
    assert row.figures.fee_earned == Decimal("15833333.33") + Decimal("212666666.67")
    for day, out in ((date(2026, 4, 1), deal), (date(2026, 4, 2), new)):
        assert [x.deal.pk for x in outstanding(on=day).rows] == [out.pk]


def test_the_outlook_and_the_general_ledger_follow_the_successor(desk, deal):
    desk.amend(deal, ("SPN1", 50 * BILLION))
    # 44bn, and 60 days at 6% of 360.
    assert movements(desk, days=60) == [("2026-06-01", "second-leg", "-44440000000.00")]
    desk.close("2026-05-04")
    net = Counter()
    for row in csv.DictReader(export("2026-04-01", "2026-04-30")[0].splitlines()):
        net[row["code"]] += Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
    assert (net["receivable"], net["giro"]) == (-51_000 * M, 51_475 * M)
    assert -net["fee-income"] == Decimal("15833333.33") + Decimal("212666666.67")


def test_exposure_offers_the_cover_only_where_it_can_be_restored(desk, deal):
    link, both = (
        f"/deals/{deal.pk}/amend/?restore",
        desk.user("both", is_operator=True, is_supervisor=True),
    )
    assert link in Visitor(both).open("/exposure/").html
    assert link not in Visitor(both).open("/exposure/?price_move=-1").html
    assert link not in Visitor(desk.supervisor).open("/exposure/").html
    desk.close("2026-06-01")
    assert link not in Visitor(both).open("/exposure/").html


def test_the_api_amends_and_prints_the_letter_first(desk, deal):
    operator = Caller(desk.operator)
    body = {"securities": [{"series": "SPN1", "nominal": "50000000000"}], "reason": "Half."}
    path = f"/deals/{deal.pk}/amend"
    letter = operator.client.post(f"/api/v1{path}/letter.pdf", body, "application/json")
    words = text(letter.getvalue())
    assert "The bank pays Rp51,475,000,000.00, net" in words
    assert "any cap on their price is by its own prices" in words
    assert not Approval.objects.filter(action="amend").exists()
    number = operator.post(path, body | {"accept_warnings": True}, expect=202)["approval_id"]
    approved = Caller(desk.supervisor).post(
        f"/approvals/{number}/approve", {"accept_warnings": True}
    )
    new, old = (operator.get(f"/deals/{x}") for x in (approved["deal_id"], deal.pk))
    assert (new["amends"], new["rolled_from"], old["ending"]) == (deal.pk, None, "amended")
    confirmation = text(
        operator.client.get(f"/api/v1/deals/{new['id']}/confirmation.pdf").getvalue()
    )
    assert f"Amends {deal}" in confirmation
    assert "Net repayment" in confirmation


def test_the_pages_lead_from_a_short_deal_to_its_chain(desk, deal):
    operator = Visitor(desk.operator)
    assert f"/deals/{deal.pk}/amend/?restore" in operator.open(deal.get_absolute_url()).html
    form = operator.open(f"/deals/{deal.pk}/amend/?restore")
    assert "SPN1 Rp20,000,000,000" in form  # What is free.
    review = form.send()
    assert "SPN1 Rp100,000,000,000 Rp108,494,000,000 +Rp8,494,000,000" in review
    assert "btn-danger" not in review.html
    letter = operator.client.post(review.url, review.form["values"] | {"step": "letter"})
    assert "The bank pays Rp280,000.00, net" in text(letter.getvalue())
    review.confirm(**review.tick)
    desk.approve_all()
    second = Deal.objects.latest("pk")
    desk.close()
    desk.price("SPN1", "90")
    third = desk.amend(second, ("SPN1", 60 * BILLION))
    for each in (deal, second, third):
        chain = f"Amendments {deal} 3 Mar 2026 {second} 2 Apr 2026 {third} 3 Apr 2026"
        assert chain in deal_page(desk, each)
