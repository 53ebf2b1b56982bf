from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from deals.core.fields import total_of
from deals.core.refusal import Refusal
from deals.ledger import balances
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.drafts import credit, debit, draft
from deals.ledger.models import Account, Entry, Line
from deals.ledger.posting import post
from deals.ledger.statements import giro_account, statement, trial_balance

MAX = Decimal(10**15)


def fund(desk, amount):
    lines = debit(AccountKind.OUTSIDE, "IDR", amount), credit(AccountKind.GIRO, "IDR", amount)
    with transaction.atomic():
        return post(desk.bank, draft(EntryKind.DEPOSIT, *lines), on=desk.today)


def test_large_amounts_come_back_to_the_sen(desk):
    entry = fund(desk, Decimal("99999999999999.99"))
    assert str(entry.lines.first().amount) == "99999999999999.99"
    assert str(desk.giro()) == "99999999999999.99"


def test_entries_are_numbered_and_chained(desk):
    first, second = fund(desk, Decimal(1)), fund(desk, Decimal(2))
    assert (second.number, second.previous_hash) == (first.number + 1, first.hash)
    assert [line.balance for line in second.lines.all()] == [3, -3]


def test_amounts_and_balances_have_limits_and_turnover_stays_exact(desk):
    with pytest.raises(Refusal, match="limit of Rp1,000,000,000,000,000"):
        fund(desk, MAX + Decimal("0.01"))
    for _ in range(90):
        fund(desk, MAX)
    with pytest.raises(Refusal, match="past the limit"):
        fund(desk, Decimal("0.01"))
    for _ in range(5):
        fund(desk, -MAX)
        fund(desk, MAX - Decimal("0.01"))
    turnover = Line.objects.filter(account__kind="giro", amount__lt=0).aggregate(
        x=total_of("amount")
    )
    assert turnover["x"] == -(95 * MAX - Decimal("0.05"))  # Past 64 bits, in sen.


def test_a_float_or_a_fraction_of_a_sen_is_never_stored(desk):
    with pytest.raises(TypeError, match="never float"):
        fund(desk, 0.5)
    with pytest.raises(ValueError, match="more than 2 decimals"):
        fund(desk, Decimal("0.001"))


def test_statement_edges(desk):
    monday, tuesday, wednesday = (date(2010, 8, day) for day in (23, 24, 25))
    desk.close(monday)
    desk.deposit("IDR", 100)
    desk.close()
    desk.deposit("IDR", 50)
    desk.close()
    giro = giro_account(desk.bank, "IDR")
    one, other = (statement(giro, start_date=day, end_date=day) for day in (tuesday, wednesday))
    assert (one.opening, one.credits, one.closing) == (100, 50, 150)
    assert [line.natural_balance for line in one.lines] == [150]
    assert (other.opening, other.closing, list(other.lines)) == (150, 150, [])
    assert balances.balance(giro, on=date(2010, 8, 22)) == 0
    rupiah = trial_balance(on=monday)[0]
    assert (rupiah.asset, rupiah.debit, rupiah.credit) == ("IDR", 100, 100)


def test_a_statement_counts_a_line_of_one_sen(desk):
    desk.deposit("IDR", Decimal("0.01"))
    desk.drain()
    found = statement(giro_account(desk.bank, "IDR"), start_date=desk.today, end_date=desk.today)
    assert (found.debit_count, found.credit_count) == (1, 1)


def test_an_unused_giro_has_an_empty_statement(desk):
    empty = statement(giro_account(desk.bank, "MYR"), start_date=desk.today, end_date=desk.today)
    assert (empty.opening, empty.closing, list(empty.lines)) == (0, 0, [])


class TestTheDatabaseItself:
    """Writes that go around post(), as a bug or a person with a SQL prompt might make."""

    @pytest.fixture(autouse=True)
    def book(self, desk):
        self.last = fund(desk, Decimal(100))
        self.giro = Account.objects.get(kind="giro")
        self.outside = Account.objects.get(kind="outside", asset="IDR")

    def write(self, *lines, **changes):
        last = self.last
        header = {
            "id": last.pk + 1,
            "bank": last.bank,
            "number": last.number + 1,
            "date": last.date,
            "posted_at": last.posted_at,
            "previous_hash": last.hash,
        } | changes
        with transaction.atomic():
            for account, amount, balance in lines:
                values = {"account": account, "amount": amount, "balance": balance}
                Line.objects.create(entry_id=header["id"], date=header["date"], **values)
            Entry.objects.create(**header)

    def sound(self):
        return (self.outside, 5, 105), (self.giro, -5, -105)

    def test_takes_a_sound_entry(self):
        self.write(*self.sound())
        assert balances.balance(self.giro) == 105

    def test_refuses_an_unbalanced_or_empty_entry(self):
        with pytest.raises(IntegrityError, match="does not balance"):
            self.write((self.outside, 5, 105), (self.giro, -4, -104))
        with pytest.raises(IntegrityError, match="no lines"):
            self.write()

    def test_refuses_cash_balanced_against_securities(self):
        with pytest.raises(IntegrityError, match="does not balance"):
            self.write((Account.objects.get(kind="free"), 5, 10**9 + 5), (self.giro, -5, -105))

    def test_refuses_a_wrong_running_balance_and_an_overdraft(self):
        with pytest.raises(IntegrityError, match="running balance"):
            self.write((self.outside, 5, 106), (self.giro, -5, -105))
        with pytest.raises(IntegrityError, match="overdrawn"):
            self.write((self.outside, -101, -1), (self.giro, 101, 1))

    def test_refuses_a_break_in_the_chain(self):
        with pytest.raises(IntegrityError, match="does not follow"):
            self.write(*self.sound(), previous_hash="0")
        with pytest.raises(IntegrityError, match="does not follow"):
            self.write(*self.sound(), id=self.last.pk + 2, number=self.last.number + 2)

    def test_refuses_an_entry_in_a_closed_day(self, desk):
        desk.close()
        with pytest.raises(IntegrityError, match="not dated the business date"):
            self.write(*self.sound())

    def test_refuses_a_line_added_to_a_sealed_entry(self):
        with pytest.raises(IntegrityError, match="sealed"):
            self.write(*self.sound(), id=self.last.pk)

    @pytest.mark.parametrize(
        "table",
        ["ledger_line", "ledger_entry", "ledger_account", "ledger_businessday", "deals_event"],
    )
    @pytest.mark.parametrize("sql", ["UPDATE {} SET id = id", "DELETE FROM {}"])
    def test_refuses_changes(self, table, sql):
        with (
            pytest.raises(IntegrityError, match="never"),
            transaction.atomic(),
            connection.cursor() as cursor,
        ):
            cursor.execute(sql.format(table))
