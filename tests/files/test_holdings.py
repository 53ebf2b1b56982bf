from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from deals.models import Approval, Event
from tests.reports.test_general_ledger import lines
from tests.sample_desk import BILLION, all_records, reversal
from tests.web.visitor import Visitor

FILE = "Bank;Seri;Nominal\nA;ifr-1;2.000.000.000\na;IDR;1.500.000,25\n"


@pytest.fixture
def run(desk, tmp_path):
    def import_holdings(content, *options):
        (path := tmp_path / "holdings.csv").write_text(content)
        call_command("import", "holdings", path, *options, stdout=(out := StringIO()), stderr=out)
        return out.getvalue()

    return import_holdings


def test_a_file_is_previewed_then_deposited_once(desk, run):
    operator = Visitor(desk.operator)
    page = operator.open("/holdings/").send(file=SimpleUploadedFile("saldo.csv", FILE.encode()))
    assert ("Rp1,500,000.25" in page, desk.giro()) == (True, 0)
    assert "Deposited: 2." in page.send()
    assert "imported already" in page.send()
    assert "It was imported before." in run(FILE, "--user=operator")
    assert (str(desk.giro()), desk.held("free", "IFR0001")) == ("1500000.25", 3 * BILLION)


def test_a_second_tab_with_the_same_file_is_told_that_it_was_imported(desk):
    operator = Visitor(desk.operator)
    first, second = (
        operator.open("/holdings/").send(file=SimpleUploadedFile("saldo.csv", FILE.encode()))
        for _ in range(2)
    )
    first.send()
    assert "It was imported before." in second.send()
    assert str(desk.giro()) == "1500000.25"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Z;IDR;5", "No bank has the code Z"),
        ("A;IDR;5", "in row 3 too"),
        ("A;FR99;1000000", "FR0099"),
        ("A;DOLLAR;2500,50", "DOLLAR is not on file"),
        ("A;MYR;Rp 2500000", "is in IDR, but this figure must be in MYR"),
        ("A;MYR;1,23457E+12", "digits were lost"),
        ("Catatan: dalam juta rupiah", "states a scale"),
    ],
)
def test_one_bad_row_holds_back_the_file(run, row, cause):
    before = all_records()
    with pytest.raises(CommandError, match=cause):
        run(FILE + row, "--user=operator")
    assert all_records() == before


def test_it_needs_an_operator_and_a_large_holding_waits_like_any_deposit(desk, run):
    large = f"bank,asset,amount\nA,IDR,{100 * BILLION}"
    assert "Dry run" in run(large, "--dry-run")
    with pytest.raises(CommandError, match="role operator"):
        run(large, "--user=admin")
    assert "1 waiting for a supervisor" in run(large, "--user=operator")
    run(large, "--user=operator")
    assert (Approval.objects.count(), desk.giro()) == (1, 0)


def test_a_shortened_amount_is_warned_of(run):
    assert "Warning: Row 2: A spreadsheet may" in run("bank,asset,amount\nA,IDR,2E+12", "--dry-run")


def test_the_limit_on_rows_is_named(run):
    with pytest.raises(CommandError, match="limit of 5,000 rows"):
        run("bank,asset,amount\n" + "A,IDR,5\n" * 5001, "--dry-run")


def test_a_holding_in_two_rows_can_be_left_out(desk, run):
    assert "Skipped rows 3, 4" in run(FILE + "A;IDR;5", "--user=operator", "--skip-conflicts")
    assert (desk.giro(), desk.held("free", "IFR0001")) == (0, 3 * BILLION)


def test_the_page_offers_to_leave_such_rows_out_too(desk):
    operator, file = Visitor(desk.operator), (FILE + "A;IDR;5").encode()
    page = operator.open("/holdings/").send(file=SimpleUploadedFile("saldo.csv", file))
    assert "Deposited: 1." in page.send(skip_conflicts="on", read_again="1").send()
    assert (desk.giro(), desk.held("free", "IFR0001")) == (0, 3 * BILLION)


@pytest.mark.parametrize("account", ["under-repo", "Dalam Repo"])
def test_a_statements_securities_under_repo_are_not_deposited_as_free(desk, run, account):
    rows = f"A,IFR0001,held,{2 * BILLION}\nA,IFR0001,{account},{5 * BILLION}\nA,IDR,giro,7"
    said = run(f"bank,asset,account,balance\n{rows}", "--user=operator")
    assert "come in with their deals" in said
    assert (desk.held("free", "IFR0001"), desk.giro()) == (BILLION + 2 * BILLION, 7)


def test_opening_cash_is_marked_in_the_general_ledgers_file(desk, run):
    run("bank,asset,amount\nA,IDR,700", "--user=operator")
    opening = Event.objects.last()
    desk.deposit("IDR", 900)
    desk.close()
    desk.correct(reversal(opening))
    desk.close()
    assert [x for x in lines("2010-08-19", "2010-08-20") if ",giro," in x] == [
        "2010-08-19,giro,Giro,IDR,,700.00,Opening: brought in",
        "2010-08-19,giro,Giro,IDR,,900.00,Entries of the day",
        "2010-08-20,giro,Giro,IDR,700.00,,Opening: taken back",
    ]
