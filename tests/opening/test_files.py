"""The opening book's files, through the table reader and on the command line."""

from datetime import date
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals import desk as actions
from deals.files.opening import OPENING_TABLES, DealsTable, OpeningImport
from deals.files.spreadsheets import csv_chunks
from deals.files.tables.inputs import Options, TableFile
from deals.models import Approval, Deal, Reprimand
from tests.opening.books import FIRST_LEG, HEADER, ROW, read
from tests.sample_desk import BILLION, all_records
from tests.table_files import workbook

RINGGIT = "7,A,ccr-myr,2026-06-03,2026-07-06,1.825,{},3000000000,101.5,7.5,{},3500"
BOOK = [
    f"{HEADER},amount,fx_rate",
    RINGGIT.format("PBS001", 1_000_000),
    f"{ROW},,",
    RINGGIT.format("FR0044", ""),
]


@pytest.fixture
def run(desk, tmp_path):
    def run(lines, *options, table="opening-deals"):
        path, out = tmp_path / "book.csv", StringIO()
        path.write_text("\n".join(lines))
        call_command("import", table, path, *options, stdout=out, stderr=out)
        return out.getvalue()

    return run


def problems(*lines, table="opening-deals"):
    found = read("\n".join(lines), table)
    assert found.plan is None
    return [(x.row, x.column, x.cause) for x in found.problems]


def test_a_dry_run_gives_the_totals_and_a_real_one_makes_one_request(desk, run):
    before = all_records()
    totals = "2 deals, with first legs of Rp9,778,688,524.59 + MYR1,000,000.00 on a nominal of "
    totals += "Rp16,000,000,000."
    assert f"{totals} Dry run" in run(BOOK, "--dry-run")
    for options in ((), ("--user", "supervisor")):
        with pytest.raises(CommandError, match="operator"):
            run(BOOK, *options)
    assert all_records() == before
    assert f"{totals} Request A000001 waits" in run(BOOK, "--user", "operator")
    actions.approve(Approval.objects.get(), by=desk.supervisor)
    # MYR1m x 1.825% x 32/365, from 4 June.
    assert Deal.objects.get(label="7").fee == 1600
    assert Deal.objects.get(label="7").listed_lots == "FR0044 3000000000; PBS001 3000000000"


def test_another_format_or_order_changes_nothing_while_it_waits_or_after(desk, run):
    run(BOOK, "--user", "operator")
    indonesian = [
        "Buku awal",
        "Kurs;Jumlah ringgit;Referensi;Nama bank;Fasilitas;Tanggal transaksi;"
        "Jatuh tempo;Imbalan;Seri;Nominal;Harga;Haircut",
        ";;r-1;Bank A;SBSN repo;03/06/2026;17/06/2026;7,20%;pbs1;10.000.000.000;100,00;5",
        *(
            f"3.500,00;1.000.000;007;a;CCR-MYR;03/06/2026;06/07/2026;1,825;{x};3.000.000.000;101,50;7,5"
            for x in ("FR44", "PBS001")
        ),
        "Total;;;;;;;;;16.000.000.000;;",
    ]
    cells = [
        "R-1",
        "A",
        "sbsn",
        date(2026, 6, 3),
        date(2026, 6, 17),
        0.072,
        "PBS001",
        10 * BILLION,
        100,
        0.05,
    ]
    sheet = workbook({"Deals": [HEADER.split(","), cells]})
    for reason in ("It waits in request A000001.", "It was brought in before."):
        before, out = all_records(), run(indonesian, "--user", "operator")
        assert f"{reason}\nThere is nothing new to bring in." in out
        assert read(sheet, name="book.xlsx").skipped == {reason: [2]}
        assert all_records() == before
        if not Deal.objects.exists():
            actions.approve(Approval.objects.get(), by=desk.supervisor)


def test_every_bad_row_is_named_with_its_column_and_nothing_is_stored(desk, run):
    lines = [
        f"{HEADER},second_leg",
        f"{ROW},{FIRST_LEG}",
        ROW.replace("R-1", "R-2").replace("7.2", "high") + ",",
        ROW.replace("R-1", "R-3") + ",",
        ROW.replace("R-1", "R-3").replace("PBS001", "FR0099") + ",",
        ROW.replace("R-1", "R-4") + ",",
        ROW.replace("R-1", "R-4").replace("06-17", "06-16") + ",",
        ROW.replace("R-1", "#5").replace(",100,", ",,") + ",",
    ]
    found = problems(*lines)
    assert [x[:2] for x in found] == [
        (2, "second_leg"),
        (3, "rate"),
        (5, "series"),
        (7, "maturity_date"),
        (8, "price"),
    ]
    assert (
        found[0][2]
        == "The stated second leg is Rp9,778,688,524.59, and the desk works out Rp9,806,688,524.59."
    )
    before = all_records()
    with pytest.raises(CommandError, match="Row 5, column series: FR0099 is not on file"):
        run(lines, "--user", "operator")
    assert all_records() == before


def test_dates_that_can_be_read_two_ways_ask_once(desk):
    row = ROW.replace("2026-06-03", "03/06/2026").replace("2026-06-17", "12/06/2026")
    lines = [HEADER, row, row.replace("R-1", "R-2")]
    ((_row, _column, cause),) = problems(*lines)
    assert "nothing in the file tells which" in cause
    assert read("\n".join(lines), date_order="dmy").problems == []


def test_a_ringgit_sign_is_right_on_a_ringgit_deals_cash_only(desk):
    row = RINGGIT.format("PBS001", "RM1000000")
    assert read(f"{BOOK[0]}\n{row}").problems == []
    assert problems(BOOK[0], row.replace("RM", "Rp"))[0][1] == "amount"


def test_a_file_over_its_limit_is_refused(desk, monkeypatch):
    monkeypatch.setattr(DealsTable, "max_rows", 2)
    assert "limit of 2 rows" in problems(*BOOK)[0][2]


@pytest.mark.parametrize("name", OPENING_TABLES)
def test_a_blank_form_reads_back_as_nothing(desk, name):
    found = read("".join(csv_chunks(OPENING_TABLES[name].blank_form)), name)
    assert (found.problems, found.plan.parts) == ([], [])


def test_sanctions_on_the_command_line(desk, run):
    lines = [
        "Bank;Jenis;Tanggal;Jumlah;Catatan",
        "A;Teguran;21/04/2026;;=1+1",
        "B;tunggakan;21/04/2026;1.500.000,50;",
    ]
    out = run(lines, "--user", "operator", table="opening-sanctions")
    assert "Arrears: Rp1,500,000.50. Reprimands: 1. Suspensions: 0. Request A000001" in out
    actions.approve(Approval.objects.get(), by=desk.supervisor)
    assert Reprimand.objects.get().brought_in_by.note == "=1+1"
    assert "nothing new" in run(lines, "--user", "operator", table="opening-sanctions")
    found = problems(
        "bank,kind,date", "A,fine,2026-04-21", "A,arrears,2026-04-21", table="opening-sanctions"
    )
    assert [x[:2] for x in found] == [(2, "kind"), (3, "amount")]


def test_reading_foreign_deals_asks_no_more_for_more_rows(desk):
    def queries(count):
        rows = (f"{n}{RINGGIT.format('PBS001', 'MYR 1000000')}" for n in range(count))
        file, table = TableFile("book.csv", "\n".join([BOOK[0], *rows]).encode()), DealsTable()
        with CaptureQueriesContext(connection) as asked:
            found = OpeningImport()
            stated = table.instruction(found.open(table, file, Options()), found)
        assert (len(stated.items), found.problems) == (count, [])
        return len(asked)

    assert queries(1) == queries(5)
