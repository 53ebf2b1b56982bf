"""What the desk needs of its database, and what it does without it."""

from datetime import date

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import IntegrityError, OperationalError, connection
from django.test import Client
from django.utils import timezone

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
    assert verify().lasting == []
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


@pytest.fixture
def postgresql():
    if connection.vendor != "postgresql":
        pytest.skip("Only PostgreSQL can be set up in this way.")


def test_foreign_keys_that_were_switched_off_are_seen_and_put_back(postgresql, committing, desk):
    run("ALTER TABLE ledger_line DISABLE TRIGGER ALL")
    off = [x for x in guards.missing_guards() if not x.startswith(guards.PREFIX)]
    assert sorted(x.split("_")[2] for x in off) == ["account", "entry"]
    assert f"The database rule {off[0]} is off." in verify().problems
    columns = "account_id, date, amount, balance"
    stray = f"INSERT INTO ledger_line (entry_id, {columns}) SELECT 7, {columns} FROM ledger_line"
    run(stray)
    with pytest.raises(CommandError, match=r"Key \(entry_id\)=\(7\) is not present"):
        call_command("init")
    assert Client().get("/healthz").status_code == 503

    run("DELETE FROM ledger_line WHERE entry_id = 7")
    call_command("init")
    assert (guards.missing_guards(), verify().problems) == ([], [])
    run("ALTER TABLE ledger_line DISABLE TRIGGER guard_ledger_line_insert")
    with pytest.raises(IntegrityError, match="foreign key"):
        run(stray)
    guards.put_up_guards()


def test_dates_are_read_whatever_the_servers_style(postgresql, committing, desk):
    run(f"ALTER DATABASE \"{connection.settings_dict['NAME']}\" SET datestyle = 'SQL, DMY'")
    try:
        connection.close()
        desk.deposit("IDR", 7)
        assert Event.objects.last().at.year == timezone.now().year
        assert run("SELECT '2010-08-02'::date") == date(2010, 8, 2)
    finally:
        run(f'ALTER DATABASE "{connection.settings_dict["NAME"]}" RESET datestyle')


@pytest.mark.parametrize(
    "fault",
    [
        "ALTER TABLE deals_receipt RENAME COLUMN key TO other",
        "DELETE FROM django_migrations WHERE name = '0007_tenders'",
        "UPDATE django_migrations SET name = '9999_later' WHERE name = '0007_tenders'",
    ],
)
def test_a_server_is_not_healthy_on_a_database_that_is_not_its_own(desk, fault):
    assert Client().get("/healthz").status_code == 200
    connection.check_constraints()
    run(fault)
    assert Client().get("/healthz").status_code == 503


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM django_migrations WHERE name = '0007_tenders'",
        "UPDATE django_migrations SET name = '9999_later' WHERE name = '0007_tenders'",
    ],
)
def test_no_server_works_on_another_versions_database(desk, change):
    running, starting = Caller(desk.operator).client, Visitor(desk.operator)
    assert running.get("/api/v1/day").status_code == 200
    run(change)
    before, body = all_records(), {"asset": "IDR", "amount": "1"}
    reply = running.post("/api/v1/banks/A/deposits", body, "application/json")
    assert (reply.status_code, reply.json()["code"]) == (503, "wrong_version")
    assert ("another version of Repodesk" in starting.open("/"), all_records()) == (True, before)


def test_the_health_check_writes_nothing(desk):
    before = all_records()
    assert (Client().get("/healthz").status_code, all_records()) == (200, before)


def test_a_wrong_method_gets_the_usual_error(desk):
    reply = Caller(desk.operator).client.get("/api/v1/banks/A/deposits")
    assert (reply.status_code, reply["Allow"]) == (405, "POST")
    assert reply.json() == {
        "code": "method_not_allowed",
        "message": "This address takes POST, not GET. Nothing was saved.",
    }
    page = Visitor(desk.operator).client.get("/sign-out/")
    assert (page.status_code, b"This address takes POST" in page.content) == (405, True)
