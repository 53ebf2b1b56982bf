from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from deals.core import guards
from deals.ledger.models import Entry
from deals.reference.models import Bank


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


def test_migrating_backwards_cannot_drop_the_ledger(desk):
    with pytest.raises(CommandError, match="never deleted"):
        call_command("migrate", "ledger", "zero", verbosity=0)


def test_an_argument_that_is_not_text_is_named(desk):
    with pytest.raises(CommandError, match="cannot be used"):
        call_command("user", "a\udcff", "--role", "admin", "--token")
