"""In order, on one stack. The last takes its primary away."""

import http.client
import json
import os
import re
import signal
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from decimal import Decimal
from io import BytesIO
from pathlib import Path

import psycopg
import pytest
from python_calamine import CalamineWorkbook

from tests.deployed.callers import Person, Program
from tests.deployed.stack import (
    DATABASE_PASSWORD,
    Stack,
    is_synchronous,
    printed,
    shell,
    sql,
    standby_of,
    until,
)
from tests.sample_desk import PASSWORD
from tests.soak.clients import call
from tests.soak.site import Server, Site

AUDIT_ROWS = 200_001
WHOLE_TRAIL = "/audit/?period=all&export="
MAKE_A_DESK = """
from tests.sample_desk import SampleDesk
from deals.staff.models import User
SampleDesk.for_sbsn()
User.objects.filter(username="operator").update(is_supervisor=True)
"""
MAKE_THE_SESSION_OLD = """
from django.contrib.sessions.models import Session
for row in Session.objects.all():
    Session.objects.save(row.pk, row.get_decoded() | {"renewed_at": 0}, row.expire_date)
"""


@pytest.fixture(scope="module")
def stack():
    with tempfile.TemporaryDirectory(prefix="repodesk-deployed-") as folder, ExitStack() as exits:
        stack = Stack(Path(folder), exits.enter_context)
        # Defaults that a database's administrator might choose, and the desk must withstand.
        for default in (
            "default_transaction_isolation = 'repeatable read'",
            "lock_timeout = 0",
            "datestyle = 'SQL, DMY'",
        ):
            sql(stack.primary, f"ALTER ROLE repodesk SET {default}")
        stack.site.run("migrate")
        stack.site.run("shell", "-c", MAKE_A_DESK)
        stack.serve()
        yield stack


@pytest.fixture(scope="module")
def program(stack):
    return Program(stack, stack.site.run("user", "operator", "--token").split()[-1])


@pytest.fixture(scope="module")
def person(stack):
    return Person(stack).visit("/sign-in/").send(username="operator", password=PASSWORD)


def giro(stack):
    ((sen,),) = sql(
        stack.primary,
        "SELECT -SUM(amount) FROM ledger_line JOIN ledger_account a ON a.id = account_id"
        " WHERE kind = 'giro'",
    )
    return Decimal(sen) / 100


def sessions(stack, where="TRUE", select="pid"):
    query = f"SELECT {select} FROM pg_stat_activity WHERE usename = 'repodesk' AND {where}"
    return sql(stack.primary, query)


def cut(stack, where="TRUE"):
    return sessions(stack, where, "pg_terminate_backend(pid, 5000)")


def health(program):
    with program.open("/healthz") as reply:
        return reply.status


def test_the_deployment_check_is_clean(stack):
    assert "no issues" in stack.site.run("check", "--deploy", "--fail-level", "WARNING")


def test_the_desks_own_settings_hold_through_the_pooler(stack):
    show = """
from django.db import connection
for name in ("transaction_isolation", "lock_timeout", "tcp_keepalives_count"):
    print(connection.cursor().execute(f"SHOW {name}").fetchone()[0])"""
    shown = stack.site.run("shell", "-v", "0", "-c", show)
    assert shown.splitlines() == ["read committed", "20s", "3"]


@pytest.mark.parametrize("order", ["", "server_round_robin = 1"])
def test_a_pooler_in_transaction_mode_is_refused(stack, order):
    port = stack.start_pgbouncer({"= session": f"= transaction\n{order}"})
    for _ in range(2):
        with pytest.raises(AssertionError, match="Set pool_mode = session"):
            stack.site_behind(port).run("verify")


def test_the_sbsn_annexs_first_example(stack, program, person):
    lots = [{"series": "IFR0001", "nominal": "1000000000"}]
    _, deal = program.call("/deals", bank="A", facility="sbsn", tenor="1D", securities=lots)
    assert program.call(f"/deals/{deal['id']}/first-leg", reason="")[0] == 200
    assert "Rp901,497,950.82" in person.visit(f"/deals/{deal['id']}/").html
    assert giro(stack) == Decimal("901289617.49")


def test_a_deposit_queued_behind_the_close_lands_in_the_new_day(stack, program):
    def queued():
        return len(sessions(stack, "wait_event = 'advisory'"))

    with ThreadPoolExecutor() as pool, psycopg.connect(stack.primary.url("repodesk")) as gate:
        gate.execute("SELECT pg_advisory_xact_lock(1, 0)")
        close = pool.submit(program.call, "/day/close", to="2010-08-20")
        until(lambda: queued() == 1)
        deposit = pool.submit(program.call, "/banks/A/deposits", asset="IDR", amount="1")
        until(lambda: queued() == 2)
    assert (close.result()[0], deposit.result()[0]) == (200, 201)
    assert str(sql(stack.primary, "SELECT MAX(date) FROM ledger_entry")[0][0]) == "2010-08-20"


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["gunicorn", "all, as systemd does"])
def test_a_request_in_flight_outlasts_a_stop(stack, program, send):
    before = giro(stack)
    with ThreadPoolExecutor() as pool, psycopg.connect(stack.primary.url("repodesk")) as gate:
        gate.execute("SELECT pg_advisory_xact_lock(1, 0)")
        deposit = pool.submit(program.call, "/banks/A/deposits", asset="IDR", amount="1")
        until(lambda: sessions(stack, "wait_event = 'advisory'"))
        send(stack.gunicorn.pid, signal.SIGTERM)
        with pytest.raises(subprocess.TimeoutExpired):
            stack.gunicorn.wait(2)
        gate.commit()
    assert (deposit.result()[0], giro(stack), stack.gunicorn.wait(60)) == (201, before + 1, 0)
    stack.start_gunicorn()
    assert health(program) == 200


def test_a_body_in_chunks_is_read_through_nginx_and_refused_without_it(stack, program):
    body, before = json.dumps({"asset": "IDR", "amount": "2"}).encode(), giro(stack)
    with program.open("/api/v1/banks/A/deposits", iter([body]), program.headers) as reply:
        assert reply.status == 201
    link = http.client.HTTPConnection("127.0.0.1", stack.gunicorn_port)
    headers = program.headers | {"X-Forwarded-Proto": "https"}
    link.request("POST", "/api/v1/banks/A/deposits", iter([body]), headers)
    assert (link.getresponse().status, giro(stack)) == (411, before + 2)
    link.close()


def test_with_the_standby_stopped_reads_go_on_and_a_lost_commit_is_not_doubled(stack, person):
    before = giro(stack)
    stack.site.run("shell", "-c", MAKE_THE_SESSION_OLD)
    stack.standby.stop()
    person.visit("/banks/A/transfer/").send(action="deposit", asset="IDR", amount="7")
    assert person.status == 200
    with ThreadPoolExecutor() as pool:
        sent = pool.submit(person.send, step="confirm")
        until(lambda: cut(stack, "wait_event = 'SyncRep'"))
    stack.standby.start()
    assert (sent.result().status, giro(stack)) == (503, before + 7)
    assert "cannot tell whether this was saved" in person.html
    assert "had been sent already" in person.send().html
    assert giro(stack) == before + 7


def test_a_long_export_arrives_whole_or_is_refused_at_once(stack, person):
    columns = 'at, actor_id, kind, action, "table", subject, changes, note, from_shell'
    sql(
        stack.primary,
        f"INSERT INTO staff_auditrecord ({columns}) SELECT {columns} FROM"
        f" (SELECT * FROM staff_auditrecord WHERE kind = 'close') one,"
        f" generate_series(1, {AUDIT_ROWS})",
    )
    with person.open(WHOLE_TRAIL + "csv") as reply:
        assert reply.read().count(b"close-day") == AUDIT_ROWS + 1
    assert person.visit(WHOLE_TRAIL + "xlsx").status == 413
    assert "take it as CSV" in person.html
    with person.open(WHOLE_TRAIL + "xlsx&kind=deal") as reply:
        book = CalamineWorkbook.from_filelike(BytesIO(reply.read()))
    assert [row[3] for row in book.get_sheet_by_index(0, load_merged_cells=False).to_python()] == [
        *("action", "first-leg", "propose")
    ]


def test_a_download_that_loses_its_database_fails_visibly(stack, person):
    with person.open(WHOLE_TRAIL + "csv") as reply:
        assert reply.read(1000).startswith(b"at,user")
        cut(stack)
        with pytest.raises(http.client.IncompleteRead):
            reply.read()


def test_so_it_does_behind_an_nginx_that_speaks_http_1_0(stack, person):
    port = stack.start_nginx({"proxy_http_version 1.1;": ""})
    with person.open("/deals/?period=all&export=csv", port=port) as reply:
        assert len(reply.read()) == int(reply.headers["Content-Length"]) > 0
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(person.open, WHOLE_TRAIL + "csv", port=port)
        until(lambda: cut(stack, "query LIKE 'FETCH%'"))
    assert asked.result().status == 503


def test_a_read_only_database_is_unavailable_to_writers_and_the_balancer(stack, program):
    sql(stack.primary, "ALTER ROLE repodesk SET default_transaction_read_only = on")
    cut(stack)
    status, error = program.call("/banks/A/deposits", asset="IDR", amount="1")
    page = Person(stack).visit("/sign-in/").send(username="operator", password=PASSWORD)
    assert (health(program), status, error["code"], page.status) == (503, 503, "unavailable", 503)
    sql(stack.primary, "ALTER ROLE repodesk RESET default_transaction_read_only")
    cut(stack)
    assert health(program) == 200


def test_a_server_that_may_not_write_a_table_is_not_healthy(stack, program):
    sql(stack.primary, "REVOKE INSERT ON ledger_entry FROM repodesk")
    status = program.call("/banks/A/deposits", asset="IDR", amount="1")[0]
    assert (status, health(program)) == (500, 503)
    sql(stack.primary, "GRANT INSERT ON ledger_entry TO repodesk")
    assert health(program) == 200


def test_init_puts_back_foreign_keys_without_being_a_superuser(stack, program):
    sql(stack.primary, "ALTER TABLE ledger_line DISABLE TRIGGER ALL")
    assert health(program) == 503
    stack.site.run("init")
    assert sql(stack.primary, "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'O'") == []
    assert health(program) == 200


def test_it_does_not_serve_without_a_rule_and_init_replaces_only_that_one(stack, program):
    def triggers():
        return set(sql(stack.primary, "SELECT oid, tgname FROM pg_trigger"))

    before = triggers()
    sql(stack.primary, "ALTER TABLE ledger_line ENABLE REPLICA TRIGGER guard_ledger_line_update")
    status, error = program.call("/banks/A/deposits", asset="IDR", amount="1")
    assert (health(program), status, error["code"]) == (503, 503, "rules_off")
    for command in ("verify", "serve"):
        arguments, environment = [*stack.site.manage, command], stack.site.environment
        done = subprocess.run(arguments, env=environment, capture_output=True, timeout=60)
        assert b"guard_ledger_line_update is off" in done.stderr
    stack.site.run("init")
    assert [name for _oid, name in triggers() - before] == ["guard_ledger_line_update"]
    assert program.call("/banks/A/deposits", asset="IDR", amount="1")[0] == 201


def test_a_fail_over_loses_nothing_and_writes_wait_for_a_new_standby(stack, program):
    until(lambda: is_synchronous(stack.primary))
    here = {
        "PASSWORD": DATABASE_PASSWORD,
        "db1.example.org:5432": f"127.0.0.1:{stack.primary.port}",
        "db2.example.org:5432": f"127.0.0.1:{stack.standby.port}",
    }
    url = re.search("'(.*)'", printed("target_session_attrs", here))[1]
    site, before = Site(stack.folder / "direct", url), giro(stack)
    token = program.headers["Authorization"].split()[1]
    deposit = ("/banks/A/deposits", {"asset": "IDR", "amount": "1"})
    with Server(site) as server:
        assert call(server.wait_until_listening(), token, *deposit)[0] == 201
        stack.primary.stop()
        shell(stack.standby, 'pg_ctl -D "$PGDATA" promote')
        stack.primary = stack.standby
        assert call(server, token, "/day")[0] == 200
        status, error = call(server, token, *deposit)
        assert (status, error["code"], giro(stack)) == (503, "unavailable", before + 1)
        assert "synchronous_standby_names" in server.log.read_text()
        with standby_of(stack.primary):
            # A thread that has only read since still has a connection that only reads.
            until(lambda: call(server, token, *deposit)[0] == 201)
    assert giro(stack) == before + 2
    assert "is sound" in site.run("verify")
