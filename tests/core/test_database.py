"""What the desk needs of its database, and what it does without it."""

from datetime import date

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.test import Client

from deals.core import database, guards
from deals.models import Event
from deals.queries.verification import verify
from repodesk import environment
from tests.api.caller import Caller
from tests.sample_desk import all_records
from tests.web.visitor import Visitor


def run(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


def test_several_hosts_are_read_as_libpq_reads_them(tmp_path):
    url = "postgres://ani:p%40ss@db1:5432,db2:5433/desk?target_session_attrs=read-write"
    config = environment.database(tmp_path, url)
    assert [config[x] for x in ("HOST", "PORT", "NAME", "USER", "PASSWORD")] == [
        *("db1,db2", "5432,5433", "desk", "ani", "p@ss")
    ]
    assert config["OPTIONS"]["target_session_attrs"] == "read-write"
    with pytest.raises(ImproperlyConfigured, match="not a valid address"):
        environment.database(tmp_path, "postgres://db1,db2/desk?colour=red")


def test_a_commit_is_durable_whatever_the_default(db):
    if connection.vendor == "sqlite":
        assert (run("PRAGMA fullfsync"), run("PRAGMA synchronous")) == (1, 2)
        return
    run("SET synchronous_commit = off; SET default_transaction_isolation = 'serializable'")
    database.pin_settings(connection=connection)
    assert run("SHOW synchronous_commit") == "on"
    assert run("SHOW default_transaction_isolation") == "read committed"


def test_verify_names_what_was_booked_in_a_closed_day(committing, desk, tmp_path, capsys):
    desk.close()
    assert verify().late == []
    Event.objects.create(
        action="deposit", date=date(2010, 8, 19), actor=desk.operator, bank=desk.bank
    )
    with pytest.raises(CommandError, match="booked on 2010-08-19 after that day was closed"):
        call_command("verify")
    call_command("backup", tmp_path / "desk.backup")
    assert capsys.readouterr().err.startswith("Warning: A, event")


def test_with_its_rules_off_the_desk_serves_nothing_until_they_are_back(committing, desk):
    caller, visitor = Caller(desk.operator), Visitor(desk.operator)
    form = visitor.open("/banks/A/transfer/").send(action="deposit", asset="IDR", amount="1")
    guards.take_down_guards()
    before = all_records()
    assert "The desk has stopped" in form.confirm()
    assert visitor.open("/").response.status_code == 503
    assert caller.client.get("/api/v1/day").json()["code"] == "rules_off"
    assert Client().get("/healthz").status_code == 503
    with pytest.raises(CommandError, match="is off"):
        call_command("serve")
    assert all_records() == before
    call_command("init")
    assert "The deposit is booked" in form.confirm()


def test_a_rule_that_was_hollowed_out_counts_as_off_and_only_it_is_replaced(
    db, django_assert_max_num_queries
):
    name = "guard_ledger_line_update"
    if connection.vendor == "sqlite":
        run(f"DROP TRIGGER {name}")
        run(f"CREATE TRIGGER {name} BEFORE UPDATE ON ledger_line BEGIN SELECT 1; END")
    else:
        hollow = "RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$"
        run(f"CREATE OR REPLACE FUNCTION {name}() {hollow}")
    assert guards.missing_guards() == [name]
    with django_assert_max_num_queries(100) as queries:
        guards.put_up_guards()
    assert sum("CREATE TRIGGER" in query["sql"] for query in queries) == 1
    assert guards.missing_guards() == []


def test_a_lost_answer_to_the_commit_is_sent_again_from_the_page(desk, monkeypatch):
    def lose_the_answer(*_args):
        raise OperationalError("server closed the connection unexpectedly")

    visitor = Visitor(desk.operator, raise_request_exception=False)
    form = visitor.open("/banks/A/transfer/").send(action="deposit", asset="IDR", amount="7")
    with monkeypatch.context() as broken:
        broken.setattr("deals.web.confirming.messages.success", lose_the_answer)
        page = form.confirm()
    assert ("cannot tell" in page, "Nothing was saved" in page, desk.giro()) == (True, False, 7)
    assert ("sent already" in page.send(), desk.giro()) == (True, 7)


@pytest.mark.parametrize(("length", "is_refused"), [(200, False), (201, True), (2200, True)])
def test_a_long_search_in_the_admin_is_refused_plainly(desk, length, is_refused):
    response = Visitor(desk.admin).client.get(
        "/admin/reference/bank/", {"q": ("a " * 1100)[: length - 1] + "a"}
    )
    assert (response.status_code, b"at most 200" in response.content) == (200, is_refused)


def test_a_statement_that_is_too_much_for_the_database_is_not_called_an_outage(db):
    with pytest.raises(OperationalError) as caught:
        run("SELECT " + ", ".join(["1"] * 3000))
    assert not database.is_outage(caught.value)
