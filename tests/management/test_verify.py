import sqlite3
from contextlib import closing
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from deals.core import guards
from deals.ledger.models import Entry
from deals.queries.verification import verify
from deals.reference.models import Bank
from deals.staff.access import issue_token
from tests.api.caller import Caller
from tests.sample_desk import BILLION
from tests.soak.site import Site


def tamper(*statements, cover_up=True):
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        guards.take_down_guards()
        for sql in statements:
            cursor.execute(sql)
    if cover_up:
        guards.put_up_guards()


@pytest.fixture
def entries(desk):
    """Bank A's five entries, by number, beside a sound book of Bank B's."""
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    desk.deposit("IDR", 5, bank="B")
    desk.deposit("IDR", 100)
    desk.start()
    desk.deposit("IDR", 7)
    return dict(Entry.objects.filter(bank=desk.bank).values_list("number", "pk"))


def test_a_sound_ledger_passes(entries):
    out = StringIO()
    call_command("verify", stdout=out)
    assert out.getvalue() == "The ledger is sound: 2 books, 6 entries, 14 lines.\n"


@pytest.mark.parametrize(
    ("statements", "finding"),
    [
        (["UPDATE ledger_entry SET note = 'x' WHERE id >= {2}"], "A, entry 2: its content"),
        (
            ["UPDATE ledger_line SET amount = amount * 2 WHERE entry_id = {2}"],
            "A, entry 2: the bal",
        ),
        (["UPDATE ledger_line SET date = '2010-01-01' WHERE entry_id = {3}"], "A, entry 3: a line"),
        (
            [
                "DELETE FROM ledger_line WHERE entry_id = {3}",
                "DELETE FROM ledger_entry WHERE id = {3}",
            ],
            "A, entry 3: it is missing",
        ),
        (
            [
                "DELETE FROM ledger_line WHERE entry_id = {5}",
                "DELETE FROM ledger_entry WHERE id = {5}",
            ],
            "it posted 1 entries and the book has 0",
        ),
        (["UPDATE deals_deal SET state = 'settled'"], "receivable IDR is 901289617.49, but"),
    ],
)
def test_it_names_the_first_bad_entry(entries, statements, finding):
    tamper(*(sql.format(None, *map(entries.get, range(1, 6))) for sql in statements))
    with pytest.raises(CommandError, match=finding):
        call_command("verify")


def test_each_bad_book_is_named_once(entries):
    tamper("UPDATE ledger_entry SET note = 'x'")
    with pytest.raises(CommandError) as caught:
        call_command("verify")
    assert [line[:10] for line in str(caught.value).splitlines()[1:]] == [
        "A, entry 1",
        "B, entry 1",
    ]


def test_it_notices_that_the_database_rules_are_off(entries):
    tamper(cover_up=False)
    with pytest.raises(CommandError, match="guard_ledger_line_update is off"):
        call_command("verify")


def refuses_to_verify_or_back_up(site, finding):
    earlier = (backup := site.folder / "desk.backup").read_bytes()
    for command in (["verify"], ["backup", backup]):
        with pytest.raises(AssertionError, match=finding):
            site.run(*command)
    return backup.read_bytes() == earlier


@pytest.fixture
def copied(committing, desk, tmp_path):
    """A copy of a desk with one request key, and a sound backup of it, on SQLite."""
    if connection.vendor != "sqlite":
        pytest.skip("It damages SQLite's file.")
    body, key = {"asset": "IDR", "amount": "1"}, {"Idempotency-Key": "first-key"}
    Caller(desk.operator).client.post(
        "/api/v1/banks/A/deposits", body, "application/json", headers=key
    )
    call_command("backup", tmp_path / "desk.backup", stdout=StringIO())
    with closing(sqlite3.connect(tmp_path / "repodesk.sqlite3")) as copy:
        connection.connection.backup(copy)
    return Site(tmp_path)


@pytest.mark.parametrize(
    "spoil",
    [lambda page: page.replace(b"first-key", b"first-kex"), lambda page: bytes(len(page))],
    ids=["one letter", "the whole page"],
)
def test_a_damaged_index_fails_verify_and_backup(copied, spoil):
    file = copied.folder / "repodesk.sqlite3"
    indexes = "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = ?"
    with closing(sqlite3.connect(file)) as plain:
        pages = plain.execute(indexes, ["deals_receipt"]).fetchall()
        (size,) = plain.execute("PRAGMA page_size").fetchone()
    content = bytearray(file.read_bytes())
    places = [slice((number - 1) * size, number * size) for (number,) in pages]
    place = next(x for x in places if b"first-key" in content[x])
    content[place] = spoil(content[place])
    file.write_bytes(content)
    assert refuses_to_verify_or_back_up(copied, "file is damaged|disk image is malformed")


def test_a_user_deleted_with_plain_sqlite_fails_verify_and_backup(copied):
    with closing(sqlite3.connect(copied.folder / "repodesk.sqlite3")) as plain, plain:
        plain.execute("DELETE FROM staff_user WHERE username = 'operator'")
    assert refuses_to_verify_or_back_up(copied, "deals_event refers to rows that staff_user lacks")


def test_a_row_that_has_lost_its_parent_is_found_on_either_database(desk):
    issue_token(desk.operator)
    with connection.cursor() as cursor:  # The key is checked only at the commit.
        cursor.execute("UPDATE staff_token SET user_id = 9999")
        with pytest.raises(CommandError, match=r"staff_token .* staff_user lacks \(1 in all\)"):
            call_command("verify")
        cursor.execute("UPDATE staff_token SET user_id = %s", [desk.operator.pk])


@pytest.mark.end_to_end
def test_a_closed_month_at_odds_fails_verify_but_backs_up_and_restores(desk, tmp_path, capsys):
    desk.close("2010-08-31")
    desk.price("IFR0001", "95")
    deal = desk.start()
    desk.close()
    desk.deposit("IDR", BILLION)
    desk.act("second-leg", deal)
    tamper("UPDATE deals_deal SET first_leg = first_leg + 1")
    finding = "The closed month 2010-08 disagrees with the ledger"
    with pytest.raises(CommandError, match=finding):
        call_command("verify")
    call_command("backup", tmp_path / "desk.backup")
    assert f"Warning: {finding}" in capsys.readouterr().err
    restored = Site(tmp_path / "restored")
    assert restored.run("restore", tmp_path / "desk.backup").startswith("Restored")
    with pytest.raises(AssertionError, match=finding):
        restored.run("verify")


def test_migrating_backwards_cannot_drop_the_ledger(desk):
    with pytest.raises(CommandError, match="never deleted"):
        call_command("migrate", "ledger", "zero", verbosity=0)


def test_an_argument_that_is_not_text_is_named(desk):
    with pytest.raises(CommandError, match="cannot be used"):
        call_command("user", "a\udcff", "--role", "admin", "--token")


def test_verify_adds_up_a_banks_running_deals(desk):
    desk.deposit("IFR0001", BILLION)
    desk.start()
    desk.start()
    assert verify().problems == []
