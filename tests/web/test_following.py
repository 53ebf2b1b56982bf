"""A statement's line leads to its cause, and a search or a filter to what was meant."""

import re
from urllib.parse import urlencode

from django.utils import translation

from deals import desk as actions
from deals.files.documents.pages import table
from deals.files.lists import CORRECTED
from deals.models import Deal
from deals.queries.day_report import day_report
from tests import table_files
from tests.sample_desk import BILLION


def follow(visitor, words):
    statement = visitor.open("/banks/A/statement/?since=2010-01-01").main
    rows = [row for row in statement.split("<tr>") if words in row]
    return visitor.open(re.search(r'href="(/banks/A/entries/\d+/)"', rows[-1])[1])


def paid_coupon(desk):
    """The bank holds Rp10 billion of a 14% sukuk over its coupon of 20 August."""
    desk.settings(custody=True)
    desk.security("PBS001", "sukuk", "14", "2018-08-20")
    desk.deposit("PBS001", 10 * BILLION)
    desk.close()


def test_arrears_collected_leads_to_the_sale_and_its_working(desk, operator):
    desk.run_up_arrears("1000")
    page = follow(operator, "Arrears collected")
    deal = Deal.objects.get()
    assert f"Where the arrears arose Outright sale {deal}" in page
    assert re.search("Sale value [^A-Z]*Rp3,000,000,000.*Rp1,500,000,000.00", page.text)
    desk.deposit("IDR", 1000)
    desk.run_up_arrears("1000")
    assert str(deal) not in follow(operator, "Arrears collected")


def test_a_coupon_on_a_holding_leads_to_its_working(desk, operator):
    paid_coupon(desk)
    page = follow(operator, "Coupon")
    assert "Series PBS001 Nominal Rp10,000,000,000 Coupon date 20 Aug 2010" in page
    assert re.search("Working.*14%.*Rp700,000,000.00", page.text)


def test_a_lowered_coupon_is_one_row_with_its_net(desk, operator):
    paid_coupon(desk)
    table_files.load("securities", "series,kind,coupon,maturity_date\nPBS001,sukuk,11,2018-08-20")
    desk.correct(actions.PaymentSettlement(bank="A", reason="The coupon was mistyped. " * 8))
    (row,) = day_report(desk.today).corrections
    assert row.cash == {"IDR": -150_000_000}
    for url in ("/day/report/", "/reports/", "/banks/A/"):
        assert "-Rp150,000,000.00" in operator.open(url), url
    with translation.override("id"):
        widths = table(CORRECTED, [row])._colWidths
    assert widths[2] == max(widths) > sum(widths) / 3


def test_an_open_periods_statement_says_so_on_the_page_and_in_its_sheet(desk, operator):
    desk.deposit("IDR", 5)
    desk.close()
    for until, is_open in (("2010-08-19", False), ("2010-08-31", True)):
        url = f"/banks/A/statement/?since=2010-08-01&until={until}"
        assert ("Provisional: 20 Aug 2010 is not closed yet" in operator.open(url)) == is_open
        closing = operator.download(f"{url}&export=csv").decode().splitlines()[-1]
        assert closing.endswith(",provisional") == is_open


def test_search_knows_a_series_beginning_an_amount_in_words_and_a_former_name(desk, operator):
    desk.security("FR0100", "bond", "6", "2030-01-15")
    deal = desk.start(("IFR0001", 600_000_000))
    table_files.load("banks", "code,name,kind\nA,Melati,sharia")
    assert "FR0100" in operator.open("/search/?q=FR01")
    for url in (
        "/search/?q=Rp 600 juta",
        "/search/?q=Bank A",
        "/deals/?q=Rp 600 juta",
        "/deals/?q=Bank A",
    ):
        assert str(deal) in operator.open(url), url


def test_a_period_chosen_after_dates_replaces_them(desk, operator):
    deal = desk.start()
    dated = operator.open("/deals/?period=30d&until=2010-08-01")
    assert (str(deal) in dated, dated.value("period")) == (False, "all")
    chosen = operator.open(
        f"/deals/?{urlencode(dated.form['values'] | {'period': '7d'}, doseq=True)}"
    )
    assert (str(deal) in chosen, chosen.value("period")) == (True, "7d")
    assert "until" not in chosen.main.partition('class="chips"')[2].partition("</div>")[0]


def test_deals_sort_by_the_fee_that_they_show(desk, operator):
    desk.deposit("IFR0001", 9 * BILLION)
    small, void = desk.start(), desk.void(desk.start(("IFR0001", 5 * BILLION)))
    assert re.search(f"{small}.*{void}", operator.open("/deals/?sort=-fee").text)


def test_charts_open_on_the_period_that_another_report_shows(desk, supervisor):
    desk.start(tenor="14D")
    desk.close("2010-09-01")
    (url,) = re.findall(r'href="(/charts/[^"]*)"', supervisor.open("/reports/?month=2010-08").main)
    days = re.findall(r"<title>(\d+ \w+ 2010)", supervisor.open(url.replace("&amp;", "&")).main)
    assert (days[0], days[-1]) == ("1 Aug 2010", "31 Aug 2010")
    assert "at most 366 days" in supervisor.open("/charts/?since=2000-01-01")
