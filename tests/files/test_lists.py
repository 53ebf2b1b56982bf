import csv
import io
from datetime import date, datetime
from decimal import Decimal as D  # noqa: N817

from python_calamine import CalamineWorkbook

from deals.files import lists
from deals.files.columns import sheet
from deals.files.spreadsheets import csv_chunks, xlsx_chunks
from deals.ledger.models import Line
from deals.ledger.statements import giro_account, statement, trial_balance
from deals.models import Deal
from deals.queries.table_changes import trail
from deals.reference.models import Bank
from deals.web.views.audit import audit_columns
from tests.sample_desk import BILLION, ringgit


def read_csv(sheet):
    return list(csv.DictReader(io.StringIO("".join(csv_chunks(sheet)), newline="")))


def read_xlsx(sheet):
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(b"".join(xlsx_chunks(sheet))))
    headers, *rows = workbook.get_sheet_by_index(0, load_merged_cells=False).to_python()
    return [dict(zip(headers, row, strict=True)) for row in rows]


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def giro_statement(desk, day):
    return statement(giro_account(desk.bank, "IDR"), start_date=day, end_date=day)


def test_a_deal_of_the_cross_currency_annex(ccr_desk):
    deal = ccr_desk.propose(("FR44", 2 * BILLION), ("FR80", 1_600_000_000), **ringgit(1_000_000))
    assert read_csv(lists.deals_sheet(Deal.objects.all())) == [
        {
            **{"deal": str(deal), "label": "", "bank": "A", "bank_name": "Bank A"},
            **{
                "facility": "ccr-myr",
                "state": "proposed",
                "ending": "",
                "tenor": "1M",
                "amends": "",
            },
            **{"trade_date": "2022-03-21", "value_date": "2022-03-22", "end_date": ""},
            **{"maturity_date": "2022-04-22", "rate": "1.86", "currency": "MYR"},
            **{"first_leg": "1000000.00", "fee": "1579.73", "second_leg": "1001579.73"},
            **{"nominal": "3600000000.00", "securities": "FR0044 2000000000; FR0080 1600000000"},
            **{"fx_rate": "3446.79", "rolled_from": "", "proposed_by": "operator"},
            **{"ssi": "SSI", "purpose": "LCS", "amends": "", "agreed_first_leg": "1000000.00"},
        }
    ]


def test_a_name_stays_text_and_amounts_and_dates_are_real(desk):
    Bank.objects.update(name="=1+1")
    desk.start()
    (row,) = read_xlsx(lists.deals_sheet(Deal.objects.all()))
    assert (row["bank_name"], row["first_leg"]) == ("=1+1", 901289617.49)
    assert row["maturity_date"] == date(2010, 8, 20)
    assert read_csv(lists.deals_sheet(Deal.objects.all()))[0]["bank_name"] == "'=1+1"


def test_deals_keep_their_order_and_are_read_in_batches(
    desk, monkeypatch, django_assert_num_queries
):
    monkeypatch.setattr(lists, "ROWS_PER_READ", 2)
    for millions in (2, 5, 1, 4, 3):
        desk.propose(("IFR0001", millions * 1_000_000))
    as_a_page_has_them = Deal.objects.only("nominal").prefetch_related("events")
    with django_assert_num_queries(1 + 3 * 5):
        rows = read_csv(lists.deals_sheet(as_a_page_has_them.order_by("-nominal")))
    assert [row["securities"] for row in rows] == [f"IFR0001 {n}000000" for n in (5, 4, 3, 2, 1)]


def test_the_journal_of_a_first_leg(desk):
    deal = desk.start()
    lines = Line.objects.filter(entry__kind="first-leg")
    rows = read_csv(lists.journal_sheet(lines))
    assert columns(rows, "account", "asset", "debit", "credit", "balance") == [
        ("receivable", "IDR", "901289617.49", "", "901289617.49"),
        ("giro", "IDR", "", "901289617.49", "901289617.49"),
        ("under-repo", "IFR0001", "1000000000.00", "", "1000000000.00"),
        ("reserved", "IFR0001", "", "1000000000.00", "0.00"),
    ]
    assert set(columns(rows, "date", "entry", "kind", "deal", "hash")) == {
        ("2010-08-19", "A/3", "first-leg", str(deal), lines[0].entry.hash)
    }
    assert isinstance(read_xlsx(lists.journal_sheet(lines))[0]["posted_at"], date | datetime)


def test_all_130_entries_of_one_date_come_once_in_one_query(
    desk, monkeypatch, django_assert_num_queries
):
    monkeypatch.setattr(lists, "ROWS_PER_READ", 50)
    for amount in range(1, 131):
        desk.deposit("IDR", amount)
    sheet = lists.journal_sheet(Line.objects.filter(account__kind="giro").order_by("-id"))
    with django_assert_num_queries(1):
        assert [D(row["credit"]) for row in read_csv(sheet)] == list(range(130, 0, -1))


def test_a_statement_opens_and_closes_even_with_no_lines(desk):
    desk.deposit("IDR", 100)
    desk.close()
    desk.deposit("IDR", 50, note="-50, or so")
    names = ("kind", "credit", "balance", "note")
    assert columns(read_csv(lists.statement_sheet(giro_statement(desk, desk.today))), *names) == [
        ("opening", "", "100.00", ""),
        ("deposit", "50.00", "150.00", "'-50, or so"),
        ("closing", "", "150.00", "provisional"),
    ]
    desk.close()
    rows = read_csv(lists.statement_sheet(giro_statement(desk, desk.today)))
    assert columns(rows, "kind", "balance") == [("opening", "150.00"), ("closing", "150.00")]


def test_the_trial_balance(desk):
    desk.deposit("IDR", D("0.05"))
    rows = read_csv(lists.trial_balance_sheet(trial_balance(on=desk.today)))
    assert columns(rows, "asset", "account", "debit", "credit") == [
        ("IDR", "giro", "0.00", "0.05"),
        ("IDR", "outside", "0.05", "0.00"),
        ("IFR0001", "free", "1000000000.00", "0.00"),
        ("IFR0001", "outside", "0.00", "1000000000.00"),
    ]


def test_the_audit_trail(desk):
    deal = desk.act("withdraw", desk.propose(), reason="Two\nlines")
    last, *_, first = read_csv(sheet("Audit", audit_columns({}), trail()))
    assert columns([last], "user", "action", "deal", "note") == [
        ("operator", "withdraw", str(deal), "Two\nlines")
    ]
    assert last["changes"] == "state: proposed → cancelled\nending:  → withdrawn"
    assert (first["user"], first["kind"]) == ("", "table")
