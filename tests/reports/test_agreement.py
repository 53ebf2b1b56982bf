"""Wherever a page, its export, its PDF and the API name one figure, they agree."""

import csv
from datetime import date
from decimal import Decimal as D  # noqa: N817
from io import StringIO

from deals.queries.day_report import day_report
from deals.reports.income import income
from deals.reports.month import Month
from deals.reports.outstanding import outstanding
from tests.api.caller import Caller
from tests.reports.test_month_end import text_of
from tests.sample_desk import BILLION, SampleDesk, adjustment, reversal
from tests.web.visitor import Visitor

WEEKLY = {"bank": "B", "facility": "term-repo", "tenor": "7D"}
LOT = ("FR0080", 10 * BILLION)


def page_and_pdf(desk, url):
    visitor = Visitor(desk.supervisor)
    return visitor.open(url).text, text_of(visitor.download(f"{url}&export=pdf"))


def exported(desk, url):
    return list(csv.DictReader(StringIO(Visitor(desk.supervisor).download(url).decode())))


def test_the_deal_lists_export_has_no_fee_where_the_page_has_none(desk):
    desk.deposit("IFR0001", BILLION)
    desk.start()
    desk.void(desk.start())
    for ending in ("withdraw", "fail-first-leg"):
        desk.act(ending, desk.propose())
    fees = [row["fee"] for row in exported(desk, "/deals/?period=all&export=csv")]
    assert fees == ["0.00", "0.00", "0.00", "208333.33"]


def test_the_packs_penalties_have_one_total_and_next_months_stand_apart(db):
    """Each failure costs the least penalty, Rp10m, which is debited on the next business day."""
    desk = SampleDesk.for_current_rules(date(2026, 3, 25))
    desk.settings(failures_to_suspend=100)
    desk.deposit("IDR", BILLION, bank="B")
    for next_day in ("2026-03-26", "2026-03-27", "2026-03-31", "2026-04-01"):
        desk.usual_prices()
        deal = desk.act("fail-first-leg", desk.propose(LOT, bank="B", facility="lending"))
        desk.close(next_day)
    for text in page_and_pdf(desk, "/reports/?month=2026-03"):
        assert "Penalties charged Rp30,000,000.00" in text
        assert "Total Rp30,000,000.00 Rp10,000,000.00" in text

    def april():
        month = Month(desk.today)
        charged = sum(x.figures.penalties for x in month.income.by("total"))
        assert (month.penalties_charged, month.penalties_deferred) == (charged, 0)
        return [(x.deal_number, x.charged) for x in month.penalties]

    desk.correct(adjustment("penalty", 4_000_000, bank="B"))
    assert april() == [(deal.pk, 10_000_000)]
    desk.undo(deal)
    assert april() == [(deal.pk, 10_000_000), (deal.pk, -10_000_000)]
    assert "Penalties charged, less those taken back" in dict(day_report(desk.today).summary)


def test_a_failure_that_is_undone_in_its_month_is_neither_charged_nor_due(modern_desk):
    desk = modern_desk
    deal = desk.act("fail-first-leg", desk.propose(LOT, bank="B", facility="lending"))
    desk.undo(deal)
    desk.act("fail-first-leg", deal)
    rows = Month(desk.today).penalties
    assert [(x.is_taken_back, x.charged, x.deferred) for x in rows] == [
        *((True, 0, 0), (False, 0, 10_000_000))
    ]


def test_a_winners_result_is_marked_once_its_deal_is_void_or_rebooked(modern_desk):
    desk, api = modern_desk, Caller(modern_desk.supervisor)
    tender = desk.announce(("B", *LOT), ("B", "FR0080", 20 * BILLION), rate=D("5.5"))
    voided, rebooked = desk.allot(tender, 30 * BILLION)

    def letter():
        url = f"/api/v1/tenders/{tender.pk}/winners/B/result.pdf"
        return text_of(api.client.get(url).getvalue())

    assert "for which it receives" in letter()
    desk.void(voided)
    for nominal in (15 * BILLION, 12 * BILLION):
        desk.rebook(tender.deals.latest("pk"), ("FR0080", nominal))
    latest = tender.deals.latest("pk")
    assert "for which it receives" not in letter()
    assert f"Deal {voided} ended on 2 Mar 2026: voided. Its cash no longer stands." in letter()
    assert f"Deal {latest} replaces it, with a first leg of Rp{latest.first_leg:,}." in letter()
    assert f"{rebooked} (Voided)" in letter()
    url = tender.get_absolute_url()
    page = Visitor(desk.supervisor).open(url)
    assert f"Voided Replaced by {latest}" in page
    assert "Cash to pay" not in page
    rows, bids = exported(desk, f"{url}?export=csv"), api.get(f"/tenders/{tender.pk}")["bids"]
    assert [(x["called_off"], x["replaced_by"]) for x in [*rows, *bids]] == [
        *(("voided", ""), ("voided", str(latest)), ("voided", None), ("voided", latest.pk))
    ]


def test_one_banks_income_does_not_call_the_whole_desks_totals_its_own(modern_desk):
    modern_desk.correct(adjustment("compensation", 1000, bank="B"))
    for text in page_and_pdf(modern_desk, "/reports/income/?bank=A"):
        assert "The whole desk's, adjustments included." in text
        assert "Account The whole desk The ledger" in text
        assert "This report" not in text


def busy_day():
    """On 15 June: three rebookings, a refund, custody coupons, and a reversed deposit."""
    desk = SampleDesk.for_current_rules(date(2026, 6, 12))
    desk.settings(custody=True)
    desk.deposit("IDR", 5 * BILLION, bank="B")
    deals = [desk.start(LOT, **WEEKLY) for _ in range(3)]
    desk.close()
    for deal in deals:
        desk.rebook(deal, ("FR0080", 9 * BILLION))
    desk.correct(adjustment("penalty", 4_000_000, bank="B"))
    desk.correct(reversal(desk.deposit("IDR", 77)))
    return desk


def test_on_the_days_report_corrections_stand_apart_and_every_credit_has_its_line(db):
    desk = busy_day()
    report = day_report(desk.today)
    assert report.headline == "New deals: 0. Repaid: 0. Sold or failed: 0. Corrections: 5."
    assert {x.action for x in report.steps} == {"coupon"}
    (row,) = income(start_date=desk.today, end_date=desk.today).by("total")
    assert (report.charges, row.figures.penalties) == ([], 0)
    # Half a year's coupon: 6.5% on A's Rp90bn, and 7.5% on the Rp60bn that B holds free.
    assert [(x.label, x.credits) for x in report.other_cash] == [
        ("Coupon on a holding: PBS034", 2_925_000_000),
        ("Coupon on a holding: FR0080", 2_250_000_000),
        ("Deposit", 77),
    ]
    (giros,) = report.giro_totals
    for side in ("debits", "credits"):
        assert sum(getattr(x, side) for x in report.giro_by_kind) == getattr(giros, side)
    assert giros.credits - giros.debits == (
        sum(x.amount for x in report.steps)
        + sum(x.cash.get("IDR", 0) for x in report.corrections)
        + sum(x.credits - x.debits for x in report.other_cash)
    )
    for text in page_and_pdf(desk, f"/day/report/?date={desk.today}"):
        for words in ("Penalties charged Rp0.00", "PBS034 Rp2,925,000,000.00", "by kind"):
            assert words in text


def test_a_deal_that_is_rebooked_on_its_own_day_counts_once(modern_desk):
    desk = modern_desk
    desk.rebook(desk.start(LOT, **WEEKLY), ("FR0080", 9 * BILLION))
    report = day_report(desk.today)
    assert report.headline == "New deals: 1. Repaid: 0. Sold or failed: 0. Corrections: 1."
    assert [x.is_reversed for x in report.steps] == [True, False]


def test_a_desk_with_nothing_out_still_checks_its_rupiah_against_the_ledger(desk):
    checks = outstanding(on=desk.today).checks
    assert [(check.asset, check.reported, check.ledger) for check in checks] == [("IDR", 0, 0)] * 2
