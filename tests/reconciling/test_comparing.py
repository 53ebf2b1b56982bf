"""Reading a statement, and finding where it differs."""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from deals import desk as the_desk
from deals.files import balances
from deals.models import Reconciliation
from deals.models.reconciliations import BalanceDifference, DifferenceBooking, DifferenceNote
from deals.queries.reconciling.comparing import OutsideStatement
from deals.reference.models import Bank
from tests.reconciling.statements import (
    HEADER,
    booked,
    content,
    found,
    giro_at,
    reconciled,
    statuses,
)
from tests.sample_desk import BILLION, all_records, refused

MILLION = 1_000_000


@pytest.fixture
def dealing(desk):
    """Of Rp6bn of IFR0001, 2 are under repo, 1 is reserved and 3 are free. The giro has Rp100."""
    desk.deposit("IFR0001", 5 * BILLION)
    desk.start(("IFR0001", 2 * BILLION), tenor="7D")
    desk.propose(("IFR0001", BILLION))
    desk.drain(leave=100)
    return desk


def run(*arguments):
    """Return a command's exit status, its standard output and its standard error."""
    status, out, err = 0, StringIO(), StringIO()
    try:
        call_command(*arguments, stdout=out, stderr=err)
    except SystemExit as stop:
        status = stop.code
    return status, out.getvalue(), err.getvalue()


def test_the_export_counts_what_is_reserved_as_held_and_reconciles_with_itself(dealing, tmp_path):
    _status, export, _err = run("export", "balances")
    assert export.splitlines() == [
        HEADER,
        "A,IDR,giro,100.00",
        "A,IFR0001,held,4000000000.00",
        "A,IFR0001,under-repo,2000000000.00",
    ]
    for text in (export, run("export", "balances", "--indonesian")[1]):
        (path := tmp_path / "own.csv").write_text(text, encoding="utf-8")
        status, out, _err = run("reconcile", path, "--user=operator")
        assert (status, out) == (0, "bank,asset,account,desk,statement,difference\n")


def test_the_command_prints_the_statement_less_the_desk_and_exits_with_3(dealing, tmp_path):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    (path := tmp_path / "night.csv").write_text("Bank;Aset;Saldo\na;idr;1.099,50\nA;ifr-1;0\n")
    status, out, err = run("reconcile", path, "--user=operator")
    assert (status, out.splitlines()[1:]) == (
        3,
        [
            "A,IDR,giro,100.00,1099.50,999.50",
            "A,IFR0001,held,4000000000.00,0.00,-4000000000.00",
        ],
    )
    assert "Banks left out: 1." in err
    result = Reconciliation.objects.get()
    assert (result.file_name, result.event.actor) == ("night.csv", dealing.operator)


def test_a_closed_day_is_taken_at_its_close_and_the_open_one_now(desk):
    desk.deposit("IDR", 100)
    closed = desk.close().date
    desk.deposit("IDR", 7)
    assert found(giro_at(desk, 100, on=closed)) == []
    assert found(giro_at(desk, 100)) == [("A", "IDR", "giro", 107, 100)]
    assert "A,IDR,giro,100.00" in run("export", "balances", f"--date={closed}")[1]


def test_a_holding_that_is_lacking_differs_only_if_the_file_lists_securities(dealing):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    held, under_repo = ("A", "IFR0001", "held", 4 * BILLION, 0), 2 * BILLION
    assert found(giro_at(dealing, 100)) == []
    assert found(reconciled(dealing, "B,IFR0001,held,0")) == []
    both = reconciled(dealing, "A,IDR,giro,100", "B,IFR0001,held,0")
    assert found(both) == [held, ("A", "IFR0001", "under-repo", under_repo, 0)]
    # Without the column, a file has no way to say what is under repo.
    plain = reconciled(dealing, "A,IDR,100", "B,IFR0001,0", header="bank,asset,balance")
    assert found(plain) == [held]


def test_the_depositorys_file_says_nothing_of_a_giro(desk):
    desk.deposit("IDR", 100)
    assert found(reconciled(desk, f"A,IFR0001,held,{BILLION}")) == []


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Z,IDR,giro,1", "No bank has the code “Z”"),
        ("A,USD,giro,1", "USD is not a currency on file"),
        ("A,FR0099,held,1", "“FR0099” is neither a currency"),
        ("a,IDR,,6", "A has IDR in row 2 too"),
        ("A,IDR,giro,5", "A has IDR in row 2 too"),
        ("A,MYR,giro,-0.01", "cannot be negative"),
        ("A,MYR,giro,0.0001", "“0.0001” has more than two decimals"),
        ("A,MYR,giro,90000000000000000.01", "A balance is at most"),
        ("A,MYR,giro,lots", "“lots” is not a number"),
        ("A,MYR,giro,", "A value is needed"),
        ("A,MYR,held,1", "Only cash is in a giro"),
        ("A,IFR0001,giro,1", "Only cash is in a giro"),
        ("A,IFR0001,free,1", "giro, held, under-repo"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(desk, row, cause):
    with refused("invalid", "Row 3", cause):
        reconciled(desk, "A,IDR,giro,5", row)


def test_a_statement_needs_a_balance_and_keeps_to_its_limit(desk, monkeypatch):
    with refused("invalid", "lists no balance"):
        reconciled(desk)
    monkeypatch.setattr(balances.StatementTable, "max_rows", 2)
    rows = ["A,IDR,giro,0", "A,MYR,giro,0", "A,IFR0001,held,0"]
    assert reconciled(desk, *rows[:2]).balance_count == 2
    with refused("invalid", "limit of 2 rows"):
        reconciled(desk, *rows)


@pytest.mark.parametrize(
    ("day", "code"),
    [(18, "before_the_desk"), (21, "not_a_business_day"), (24, "future_date")],
)
def test_the_date_must_be_one_of_the_desks_business_days(desk, day, code):
    desk.close("2010-08-23")
    with refused(code, f"{day} Aug 2010"):
        giro_at(desk, 0, on=date(2010, 8, day))
    # A close that jumped passed over Friday, which still has its balances.
    assert found(giro_at(desk, 0, on=date(2010, 8, 20))) == []


def test_the_command_refuses_a_bad_file_and_anyone_but_an_operator(desk, tmp_path):
    (path := tmp_path / "night.csv").write_bytes(content("A,IDR,giro,5", "Z,IDR,giro,5"))
    before = all_records()
    with pytest.raises(CommandError, match=r"Nothing was stored from night.csv.\nRow 3: No bank"):
        run("reconcile", path, "--user=operator")
    with pytest.raises(CommandError, match="no user supervisor with the role operator"):
        run("reconcile", path, "--user=supervisor")
    with pytest.raises(PermissionDenied):
        the_desk.reconcile(OutsideStatement(desk.today, "", {}), by=desk.auditor)
    with pytest.raises(CommandError, match="has not opened yet"):
        run("export", "balances", "--date=2010-08-20")
    assert all_records() == before


def test_a_kept_result_never_changes(desk):
    result = giro_at(desk, Decimal("0.01"))
    booked(desk, result)
    number = result.differences.get().pk
    the_desk.commit(the_desk.Explanation(result, (number,), note="Rounding."), by=desk.operator)
    desk.deposit("IDR", MILLION)
    assert found(result) == [("A", "IDR", "giro", 0, Decimal("0.01"))]
    for model in (Reconciliation, BalanceDifference, DifferenceBooking, DifferenceNote):
        with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
            model.objects.update(id=99)


def test_the_queries_grow_with_neither_the_statement_nor_the_desks_age(desk):
    def queries(codes):
        closed = desk.close().date
        with CaptureQueriesContext(connection) as made:
            result = reconciled(desk, *(f"{x},IDR,giro,{closed.day}" for x in codes), on=closed)
            assert set(statuses(result)) == {"open"}
        count = len(made)
        booked(desk, result)
        return count

    codes = [Bank.objects.create(code=f"B{n}", name=f"B{n}", kind="sharia").code for n in range(20)]
    queries(codes[:1])  # The first close is on a Thursday, and the first to prepare its queries.
    assert queries(codes[:1]) == queries(codes) == queries(codes)
