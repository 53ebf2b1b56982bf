import csv
import io
import re
from datetime import date

import pytest

from deals.queries import positions
from deals.queries.search import search
from deals.reference.models import Bank, Price
from deals.reports.outstanding import by_day
from deals.staff.models import AuditRecord
from tests.sample_desk import BILLION, ringgit
from tests.web.visitor import Visitor


def listed(page):
    return [int(number) for number in dict.fromkeys(re.findall(r"\bR(\d{6})", page.text))]


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.fixture
def three_deals(desk):
    """One sold in August, then one open and one withdrawn in October."""
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    desk.security("PBS001", "sukuk", "6", "2018-02-15")
    desk.deposit("PBS001", 9 * BILLION, bank="B")
    sold = desk.start(label="Annex example")
    desk.close()
    desk.price("IFR0001", "85")
    desk.act("sell-outright", sold)
    desk.close("2010-10-01")
    desk.price("PBS001", "100")
    running = desk.start(("PBS001", 2 * BILLION), bank="B", tenor="7D")
    withdrawn = desk.propose(("PBS001", 3 * BILLION), bank="B")
    desk.operator = desk.user("second", is_operator=True)
    desk.act("withdraw", withdrawn)
    return {"s": sold.pk, "r": running.pk, "w": withdrawn.pk}


def test_the_deal_list_filters_and_sorts(three_deals, supervisor):
    for query, expected in {
        "": "wr",
        "period=all": "wrs",
        "period=all&bank=A": "s",
        "period=all&state=cancelled": "ws",
        "period=all&ending=sold_outright": "s",
        "period=all&security=PBS001": "wr",
        "period=all&facility=ccr-myr": "",
        "state=open": "r",
        "user=second": "w",
        "period=all&least=1.000.000.000&most=2,000,000,000": "r",
        "until=2010-08-31": "s",
        "since=2010-10-01": "wr",
        "period=all&q=annex": "s",
        "period=all&q=pbs1": "wr",
        "period=all&sort=first_leg": "srw",
        "period=all&sort=nonsense&page=99": "wrs",
        "bank=NOBODY": "",
        "since=yesterday": "",
    }.items():
        found = listed(supervisor.open(f"/deals/?{query}"))
        assert found == [three_deals[letter] for letter in expected], query


def test_totals_leave_out_a_withdrawn_deal_and_a_chip_removes_its_filter(three_deals, supervisor):
    page = supervisor.open("/deals/?period=all&facility=sbsn")
    # Fees: 208,333.33, and 2,000,000,000 × 7.5% × 7/360 = 2,916,666.67.
    assert re.search(r"Rupiah 2 Rp3,000,000,000 \S+ Rp3,125,000.00", page.text)
    assert '<a href="?period=all">Facility: SBSN repo' in page.html
    assert '<a href="?period=all">Period: Last 30 days' in supervisor.open("/deals/").html


def test_a_deal_needs_reviewing_again_once_it_moves_on(desk, supervisor):
    deal = desk.propose()
    pending, flagged = (f"/deals/?review={verdict}" for verdict in ("pending", "flagged"))
    page = supervisor.open(deal.get_absolute_url())
    assert "Say in the note why" in page.send(verdict="flagged")
    assert "Odd price" in page.send(verdict="flagged", note="Odd price")
    assert (listed(supervisor.open(pending)), listed(supervisor.open(flagged))) == ([], [deal.pk])
    desk.act("first-leg", deal)
    assert listed(supervisor.open(pending)) == listed(supervisor.open(flagged)) == [deal.pk]
    assert "has moved on" in page.send(verdict="reviewed")


def test_search_finds_deals_banks_and_series(three_deals, supervisor):
    sold = three_deals["s"]
    assert supervisor.open(f"/search/?q=r{sold}").url == f"/deals/{sold}/"
    assert listed(supervisor.open("/search/?q=EXAMPLE")) == [sold]
    assert listed(supervisor.open("/search/?q=ifr-1")) == [sold]
    assert "since=2010-09-01&amp;until=2010-09-30" in supervisor.open("/search/?q=bank a").html
    assert "Nothing was found" in supervisor.open("/search/?q=%25")


def test_paging_shows_each_entry_once_and_an_export_has_them_all(desk, supervisor):
    for amount in range(1, 131):
        desk.deposit("IDR", amount)
    pages = [supervisor.open(f"/banks/A/statement/?page={n}") for n in (1, 2, 3)]
    shown = [int(n) for page in pages for n in re.findall(r"A/(\d+)", page.text)]
    assert shown == list(range(2, 132))
    assert "Closing balance Rp8,515.00" in pages[1]  # 130 × 131 / 2
    exported = rows_of(supervisor.download("/banks/A/statement/?page=2&export=csv"))
    assert [row["credit"] for row in exported[1:-1]] == [f"{n}.00" for n in range(1, 131)]
    journal = rows_of(supervisor.download("/journal/?account=giro&page=2&export=csv"))
    assert len(journal) == 130


def test_a_statement_takes_any_period_that_runs_forwards(desk, operator):
    desk.deposit("IDR", 100)
    desk.close()
    desk.deposit("IDR", 50)
    page = operator.open("/banks/A/statement/?since=2010-08-20&until=2010-08-20")
    assert "Opening balance Rp100.00" in page
    assert "Closing balance Rp150.00" in page
    assert "must not end before" in operator.open("/banks/A/statement/?since=2011-01-01")
    assert "Nothing moved" in operator.open("/banks/A/statement/?currency=MYR")


@pytest.mark.parametrize(
    "url",
    [
        *("/deals/", "/banks/", "/approvals/", "/exposure/", "/audit/", "/journal/"),
        *("/trial-balance/", "/banks/A/statement/"),
    ],
)
def test_every_list_exports(desk, supervisor, url):
    desk.start()
    desk.settings(approval_threshold=0)
    desk.deposit("IDR", 1)
    assert rows_of(supervisor.download(f"{url}?export=csv"))
    assert supervisor.download(f"{url}?export=xlsx").startswith(b"PK")


def test_documents_download(desk, operator):
    deal = desk.start()
    for url in (f"/deals/{deal.pk}/confirmation.pdf", "/day/report/?export=pdf"):
        assert operator.download(url).startswith(b"%PDF")
    assert operator.download("/banks/A/statement/?export=pdf").startswith(b"%PDF")
    assert b"901289617.49" in operator.download("/banks/A/statement/?export=camt")
    assert operator.client.get(f"/deals/{deal.pk}/notice.pdf").status_code == 404


def test_exposure_puts_the_under_covered_first_and_shows_the_sale(desk, supervisor):
    desk.security("PBS001", "sukuk", "6", "2018-02-15")
    desk.price("PBS001", "100")
    desk.deposit("PBS001", BILLION)
    covered, fallen = desk.start(("PBS001", BILLION), tenor="7D"), desk.start()
    desk.close()
    desk.price("IFR0001", "85")
    page = supervisor.open("/exposure/")
    assert listed(page) == [fallen.pk, covered.pk]
    # Example 3B. It breaks even at what is owed over the nominal: 911,497,950.82 / 10 million.
    assert "A sale falls short Rp51,497,950.82 -Rp61,497,950.82 91.150%" in page
    assert "100.000% 19 Aug 2010" in page
    Price.objects.filter(security__series="PBS001").delete()
    page = supervisor.open("/exposure/?sort=cover_percent")
    assert "No price or rate" in page


def test_the_charts_figures(ccr_desk):
    ccr_desk.deposit("IDR", 7)
    ccr_desk.start(("FR0080", 4 * BILLION), **ringgit(1_000_000))
    facility = ccr_desk.facility("ccr-myr")
    days = positions.days_up_to(date(2022, 3, 22), count=3)
    assert by_day(days)[facility] == [0, 0, 3_446_790_000]
    assert positions.giro_balances(ccr_desk.bank, days) == [0, 7, 7]
    page = Visitor(ccr_desk.supervisor).open("/charts/")
    # The axis runs to 4 billion over 200 pixels: 3.44679 billion is 172.
    assert re.search(r'<rect class="series-1" x="\S+" y="40" width="\S+" height="172"', page.html)


def test_the_audit_trail_shows_before_and_after(desk, supervisor):
    deal = desk.start()
    desk.price("IFR0001", "85")
    assert "Price: 95 → 85" in supervisor.open("/audit/?kind=table")
    page = supervisor.open(f"/audit/?q={deal}")
    assert "State: Proposed → First leg settled" in page
    assert "Price:" not in page


def test_the_trial_balance_leads_to_an_account_and_its_deal(desk, supervisor):
    deal = desk.start()
    page = supervisor.open("/trial-balance/?bank=A")
    assert "Total Rp901,289,617.49 Rp901,289,617.49" in page
    account = re.search(r'href="(/accounts/[^?]*)[^>]*>Repo receivable', page.html)[1]
    assert listed(supervisor.open(account)) == [deal.pk]
    assert "No account had a balance" in supervisor.open("/trial-balance/?date=2010-08-18")


def test_the_trial_balance_leaves_out_matured_series_until_asked(desk, supervisor):
    assert "IFR0001" in supervisor.open("/trial-balance/?date=2015-08-15")
    assert "IFR0001" not in supervisor.open("/trial-balance/?date=2015-08-16")
    assert "IFR0001" in supervisor.open("/trial-balance/?date=2015-08-16&series=all")


def test_an_export_menu_keeps_the_lists_filters_but_not_its_page(desk):
    page = Visitor(desk.supervisor).open("/deals/?period=all&page=2")
    assert 'href="?period=all&amp;export=csv-id"' in page.main


def test_a_filter_that_cannot_be_read_is_not_taken_for_an_empty_desk(desk):
    page = Visitor(desk.operator).open("/deals/?since=never")
    assert ("Mend the marked filter" in page, "books a deal" in page) == (True, False)


def test_a_search_for_more_than_any_amount_finds_nothing(desk):
    desk.start()
    assert len(search("1000000000").deals) == 1
    assert search("9" * 25).deals == search("9" * 25).entries == []


def test_the_list_says_how_many_deals_it_sums(desk):
    desk.act("withdraw", desk.propose())
    desk.start()
    page = Visitor(desk.operator).open("/deals/?period=all")
    assert "2 deals. The first leg of the 1 not voided or called off: Rp901,289,617.49" in page


def test_the_audit_trail_writes_a_bid_in_words_and_leaves_out_the_desks_own_mark(desk):
    desk.terms("sbsn", made_by="either")
    desk.announce(("A", "IFR0001", BILLION, "7.5"), facility="sbsn")
    page = Visitor(desk.supervisor).open("/audit/?kind=tender")
    assert "Bid: A · IFR0001 · Rp1,000,000,000 · 7.50%" in page
    changes = [("is_sample", "False", "True"), ("custody", "False", "True")]
    about = {"table": "reference.desksettings", "subject": "Repodesk", "changes": changes}
    AuditRecord.objects.create(kind="table", action="changed", **about)
    page = Visitor(desk.supervisor).open("/audit/?q=desk settings")
    assert ("No → Yes" in page, "sample" in page) == (True, False)
