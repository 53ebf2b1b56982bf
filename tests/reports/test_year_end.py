"""The portfolio and Outstanding on any date, and the pages that lead between the reports."""

import re
from collections import Counter
from datetime import date
from decimal import Decimal as D  # noqa: N817
from functools import partial

from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals.files.columns import Total
from deals.files.reports import income_tables
from deals.queries.portfolio import portfolio
from deals.reference.models import Bank, Facility, FxRate, Price, Security
from deals.reports.income import income
from deals.reports.outstanding import outstanding
from deals.web.views import reports
from tests.api.caller import Caller
from tests.reports.test_agreement import exported, page_and_pdf
from tests.reports.test_closed_periods import edit
from tests.sample_desk import BILLION, SampleDesk, adjustment, resale, reversal, ringgit
from tests.web.visitor import Visitor

DAY = date(2010, 8, 20)


def sold_at_95(desk):
    """The desk buys Rp1bn of IFR0001 on 20 August 2010, for Rp950m."""
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    return desk.act("sell-outright", deal)


def test_the_portfolio_on_a_closed_day_stands_through_resales_undoing_and_new_prices(desk):
    deal, api = sold_at_95(desk), Caller(desk.supervisor)
    desk.price("IFR0001", "96")
    desk.close()
    # A unit has accrued 1,000,000 × 11.8%/2 × 5/184 = Rp1,603 since 15 August.
    that_day = [("1000000000.00", "950000000.00", "96", "961603000.00")]

    def held(day):
        reply = api.get("/portfolio", date=day)
        assert [x["reported"] for x in reply["checks"]] == [x["ledger"] for x in reply["checks"]]
        return [(x["nominal"], x["cost"], x["price"], x["value"]) for x in reply["items"]]

    assert (held("2010-08-19"), held("2010-08-20")) == ([], that_day)
    sale = desk.commit(resale(deal, 400_000_000, 96))
    edit(Price.objects.get(date=DAY), price=D(97))
    # Eight days have accrued Rp2,565 a unit, and the open day has the corrected price.
    assert held("2030-01-01") == [("600000000.00", "570000000.00", "97", "583539000.00")]
    desk.correct(reversal(sale))
    desk.undo(deal)
    edit(Security.objects.get(), coupon=D(5))
    assert (held("2010-08-20"), held("2010-08-23")) == (that_day, [])
    url = "/reports/portfolio/?date=2010-08-20"
    page = Visitor(desk.operator).open(url)
    assert "was worth Rp961,603,000.00 on 20 Aug 2010" in page
    assert "Resell" not in page
    assert [x["value"] for x in exported(desk, f"{url}&export=csv")] == ["961603000.00"]


def test_a_closed_day_has_the_latest_price_that_stood_at_its_close(desk):
    desk.start(tenor="7D")
    desk.close()
    desk.price("IFR0001", "10")
    Price.objects.get(date=DAY).delete()
    desk.close()
    desk.price("IFR0001", "96")
    monday = Price.objects.get(date=desk.today)
    Price.objects.create(date=DAY, security=monday.security, price=D(94))
    desk.close()
    edit(monday, date=date(2010, 8, 30))
    rows = [outstanding(on=date(2010, 8, day)).rows[0] for day in (20, 23, 24)]
    # A unit accrues Rp59,000 in 184 days: Rp1,603 in five, Rp2,565 in eight, Rp2,886 in nine.
    assert [(x.price_date.day, x.market_value) for x in rows] == [
        *((19, 951_603_000), (23, 962_565_000), (20, 942_886_000))
    ]


def test_ringgit_is_shown_in_rupiah_at_the_rate_known_at_the_close(ccr_desk):
    desk = ccr_desk
    desk.start(("SPN12230105", 3_650_000_000), **ringgit(1_000_000))
    desk.close("2022-03-31")
    desk.fx("3400")
    desk.close()
    edit(FxRate.objects.get(date="2022-03-31"), selling_rate=D(3500))
    # MYR509.59 has accrued, and the bill is worth Rp3.65bn × 99.126%.
    expected = {
        **{"first_leg_idr": "3400000000.00", "accrued_fee_idr": "1732606.00"},
        **{"selling_rate": "3400", "selling_rate_date": "2022-03-31"},
        **{"market_value": "3618099000.00", "price_date": "2022-03-21"},
    }
    url = "/reports/outstanding/?date=2022-03-31"
    (item,) = Caller(desk.supervisor).get("/reports/outstanding", date="2022-03-31")["items"]
    for row in (item, *exported(desk, f"{url}&export=csv")):
        assert {name: row[name] for name in expected} == expected
    for text in (*page_and_pdf(desk, url), *page_and_pdf(desk, "/reports/?month=2022-03")):
        assert "At Rp3,400.00 a ringgit, the rate of 31 Mar 2022" in text
        assert "Rp3,618,099,000.00 Rp3,400,000,000.00 Rp1,732,606.00" in text


def test_the_portfolios_totals_are_its_rows_with_a_coupon_left_to_the_bank_or_no_price(db):
    """A sale on the business day before 15 June leaves that day's coupon to the bank."""
    desk = SampleDesk.for_current_rules(date(2026, 6, 10))
    desk.settings(failures_to_suspend=100)
    for _ in "12":
        deal = desk.start(("FR0080", 10 * BILLION), bank="B", facility="lending")
        desk.deposit("IDR", BILLION, bank="B")
        desk.close()
        desk.usual_prices()
        desk.act("sell-outright", deal)
    held = portfolio(on=desk.today)
    # Of Rp37,500 in 182 days, 179 have accrued Rp36,882. The second buyer is owed 3, or Rp618.
    assert [x.value for x in held.rows] == [11_118_820_000, 10_743_820_000]
    assert held.value == 11_118_820_000 + 10_743_820_000
    Price.objects.all().delete()
    assert portfolio(on=desk.today).value == held.cost


def test_a_page_of_the_portfolio_reads_only_its_own_sales(desk, monkeypatch):
    monkeypatch.setattr(reports, "page_of", partial(reports.page_of, size=2))
    desk.settings(failures_to_suspend=100)
    desk.deposit("IFR0001", 4 * BILLION)
    deals = [desk.start() for _ in range(5)]
    desk.close()
    desk.price("IFR0001", "95")
    for deal in deals:
        desk.act("sell-outright", deal)
    with CaptureQueriesContext(connection) as made:
        page = Visitor(desk.operator).open("/reports/portfolio/?page=2")
    assert re.findall(r"R\d{6}", page.text) == [str(deal) for deal in deals[2:4]]
    assert "Total Rp5,000,000,000 Rp4,750,000,000.00 Rp4,758,015,000.00" in page
    (read,) = (x["sql"] for x in made if '"deals_event"."working"' in (x["sql"] or ""))
    assert sorted(map(int, re.search(r"IN \((.*?)\)", read)[1].split(","))) == [
        deal.pk for deal in deals[2:4]
    ]
    assert len(Caller(desk.supervisor).get("/portfolio")["items"]) == 5


def test_coupons_stand_apart_from_gains_and_the_pack_holds_the_portfolio(desk):
    deal = sold_at_95(desk)
    desk.close("2011-02-15")
    desk.commit(resale(deal, 400_000_000, 94))
    desk.correct(adjustment("fee", 1000, deal=deal))
    desk.correct(adjustment("compensation", 50))
    (item, _) = Caller(desk.supervisor).get("/reports/income")["items"]
    # Half a year's 11.8% on Rp1bn, and a point lost on Rp400m.
    names = ("coupons", "gains", "securities_income", "fee_adjustments", "adjustments")
    assert [D(item[x]) for x in names] == [59_000_000, -4_000_000, 55_000_000, -1000, -1000]
    page, pdf = page_and_pdf(desk, "/reports/?month=2011-02")
    for text in (page, pdf):
        assert "total Rp0.00 -Rp1,000.00 -Rp50.00 Rp59,000,000.00 -Rp4,000,000.00" in text
        assert "Rp600,000,000 Rp570,000,000.00 Rp570,000,000.00 Rp0.00" in text

    assert f"Adjustment {deal} operator, approved by supervisor Bank A 15 Feb 2011" in pdf


def test_no_two_rows_of_an_income_table_have_one_name(ccr_desk):
    desk = ccr_desk
    Bank.objects.create(code="B", name="Bank B", kind="conventional")
    desk.security("PBS034", "sukuk", "6.5", "2039-06-15")
    desk.price("PBS034", "100")
    desk.deposit("PBS034", BILLION)
    desk.deposit("FR0080", BILLION, bank="B")
    desk.start(("PBS034", BILLION), tenor="7D")
    desk.start(("FR0080", BILLION), bank="B", facility="conventional")
    desk.start(("FR0044", 4 * BILLION), **ringgit(1_000_000))
    for bank in "AB":
        desk.correct(adjustment("compensation", 50, bank=bank))
    Facility.objects.update(name="Repo")
    report, names = income(start_date=date(2022, 3, 1), end_date=desk.today), []
    for by in ("facility", "bank", "deal"):
        for columns, rows in income_tables(report.by(by), report.by("total")):
            own = [x.label if isinstance(x, Total) else columns[0].words(x).text for x in rows]
            assert set(Counter(own).values()) == {1}
            names += own
    assert {"Bank A (Sharia, rupiah)", "No deal (Sharia)", "Conventional total (ringgit)"} <= {
        *names
    }


def test_a_period_that_has_not_begun_has_no_income_and_keeps_its_dates(desk):
    desk.start()
    period = {"start_date": "2011-01-01", "end_date": "2011-01-31"}
    reply = Caller(desk.supervisor).get("/reports/income", **period)
    assert (reply["start_date"], reply["end_date"], reply["items"]) == (*period.values(), [])
    page = Visitor(desk.operator).open("/reports/income/?since=2011-01-01&until=2011-01-31")
    assert "That period has not begun. The business date is 19 Aug 2010." in page
    assert "were earned" not in page


def test_the_tabs_keep_the_month_and_lead_to_the_days_report_and_the_charts(desk):
    desk.close("2010-09-06")
    supervisor = Visitor(desk.supervisor)

    def tabs(visitor, url):
        nav = re.search(r'<nav class="tabs".*?</nav>', visitor.open(url).main, re.DOTALL)[0]
        return re.findall(r'href="(.*?)"', nav.replace("&amp;", "&"))

    august = tabs(supervisor, "/reports/?month=2010-08")
    period = "?since=2010-08-01&until=2010-08-31"
    assert august == [
        *("/reports/?month=2010-08", "/day/report/?date=2010-08-31", "/reports/outlook/"),
        f"/reports/income/{period}",
        *("/reports/outstanding/?date=2010-08-31", "/reports/portfolio/?date=2010-08-31"),
        *(f"/reports/general-ledger/{period}", f"/reports/reconciling/{period}"),
        f"/charts/{period}",
    ]
    for url in set(august) - {"/reports/outlook/"}:  # It has no month to keep.
        assert tabs(supervisor, url) == august
    plain = tabs(Visitor(desk.operator), "/reports/outstanding/?date=nonsense")
    assert plain == [x.partition("?")[0] for x in august if "charts" not in x]
