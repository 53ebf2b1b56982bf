"""Each release's frozen desk opens whole, by `init` on its database and by `restore`."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.test import Client

from deals import desk
from deals.ledger.models import BusinessDay, Entry
from deals.models import Approval, Deal, Event
from deals.queries.table_changes import approvals_by_event
from deals.queries.verification import verify
from deals.reference.models import Bank, DeskSettings, Price
from deals.staff.models import AuditRecord, User
from tests.api.caller import Caller
from tests.files.test_backup import empty_the_desk
from tests.releases.freeze import browser, letter_numbers, printed, rows, run, run_the_desk
from tests.sample_desk import transfer
from tests.web.visitor import Visitor

pytestmark = pytest.mark.end_to_end

FIXTURES = Path(__file__).parents[1] / "fixtures"
VERSIONS = sorted(path.parent.name for path in FIXTURES.glob("*/desk.sqlite3.gz"))
FILLED_IN = {"plan_id", "from_shell"}
DROPPED = {"strict_controls"}
ADDED_TO = {
    *("auth.permission", "contenttypes.contenttype", "staff.auditrecord"),
    *(
        f"reference.{x}{name}"
        for x in ("", "historical")
        for name in ("facility", "facilityterms", "haircut", "holiday")
    ),
}
PAID = {"reason": "Paid.", "accept_warnings": True}
FACILITIES = ["lending", "financing", "term-repo", "sharia-term-repo"]


def upgrade_in_place(folder, scratch):
    if connection.vendor != "sqlite":
        pytest.skip("The frozen database is SQLite's.")
    scratch.write_bytes(gzip.decompress((folder / "desk.sqlite3.gz").read_bytes()))
    connection.ensure_connection()
    with closing(sqlite3.connect(scratch)) as frozen:
        frozen.backup(connection.connection)
    ContentType.objects.clear_cache()
    run("init")


def restore(folder, _scratch):
    empty_the_desk()
    run("restore", folder / "desk.backup")


@pytest.fixture(params=VERSIONS)
def version(request):
    return request.param


@pytest.fixture(params=[upgrade_in_place, restore])
def released(request, version, committing, tmp_path):
    """Upgrades the release's desk, and gives what that release printed."""
    request.param(FIXTURES / version, tmp_path / "frozen.sqlite3")
    content = gzip.decompress((FIXTURES / version / "printed.json.gz").read_bytes())
    return SimpleNamespace(**json.loads(content), version=version)


def tables_in(backup):
    tables = {}
    for line in map(json.loads, gzip.decompress(backup.read_bytes()).splitlines()[1:-1]):
        if isinstance(line, dict):
            names, table = line["fields"], tables.setdefault(line["model"], [])
        elif line:
            table.append(dict(zip(names, line, strict=True)))
    return tables


def tables_now(folder):
    run("backup", folder / "now.backup")
    return tables_in(folder / "now.backup")


def as_far_as(old, new):
    """`new` without the names that it adds to `old`."""
    if isinstance(old, dict):
        return {name: as_far_as(value, new[name]) for name, value in old.items()}
    if isinstance(old, list):
        return [as_far_as(*pair) for pair in zip(old, new, strict=True)]
    return new


def post(released, who, path, body, *, key):
    headers = {"Authorization": f"Bearer {released.tokens[who]}", "Idempotency-Key": key}
    reply = Client(headers=headers).post(f"/api/v1{path}", body, "application/json")
    return [reply.status_code, reply.json()]


def test_an_upgraded_desk_holds_and_prints_what_it_did(released, tmp_path):
    check_the_rows(tables_in(FIXTURES / released.version / "desk.backup"), tables_now(tmp_path))
    assert list(Entry.objects.order_by("pk").values_list("hash", flat=True)) == released.hashes
    assert verify().problems == []
    assert DeskSettings.load().custody == released.custody
    for deal in released.exports["deals"]:
        if deal["ending"] in ("voided", "withdrawn", "first_leg_failed"):  # See docs/files-out.md.
            deal |= dict.fromkeys(("first_leg", "fee", "second_leg", "nominal"), "0.00")
    for table, export in released.exports.items():
        assert as_far_as(export, rows(run("export", table))) == export, table
    check_the_letters(released)
    check_the_audit_trail(released)
    check_the_approvers(released.version)
    open_every_page(User.objects.get(username="checker"))


def check_the_rows(before, after):
    """Nothing is posted, and no row is lost or changed."""
    assert [row["code"] for row in after["reference.facility"][3:]] == FACILITIES
    del before["reference.holiday"]  # `init` refreshes these from the installed calendars.
    for table, old_rows in before.items():
        new_rows = after[table][: len(old_rows)] if table in ADDED_TO else after[table]
        for old, new in zip(old_rows, new_rows, strict=True):
            empty = {name for name, value in old.items() if value is None}
            kept = {name: old[name] for name in old.keys() - DROPPED - (FILLED_IN & empty)}
            assert {name: new[name] for name in kept} == kept, table


def check_the_letters(released):
    expected = released.letters
    if released.version == "1.0.0":  # It printed no number, and the next release gave them these.
        expected = {"/deals/1/notice.pdf": "N000025/2010", "/deals/6/notice.pdf": "N000026/2010"}
    assert dict(letter_numbers(browser("checker"))) == expected
    if released.version in ("1.1.0", "1.2.0"):  # Their plans are found by the upgrade.
        # The letter of deal 3's rebooking tells of all that its plan booked, and of nothing else.
        rebooking = Event.objects.get(action="rebook").with_its_plan()
        assert [event.pk for event in rebooking] == [27, 28, 29, 30, 31]


def check_the_audit_trail(released):
    trail = rows(browser("checker").get("/audit/?period=all&export=csv").getvalue().decode())
    in_old_columns = [as_far_as(released.audit[0], row) for row in trail]
    assert [row for row in released.audit if row not in in_old_columns] == []
    ways = {(row["action"], row["user"], row["via"]) for row in trail}
    assert {way for way in ways if way[0] in ("token-issued", "sign-in-failed", "deposit")} == {
        ("token-issued", "", "shell"),
        ("sign-in-failed", "", ""),
        ("deposit", "maker", ""),
    }


def check_the_approvers(version):
    """From 1.1.0, a change to a row waited. From 2.0.0, so did a new user or bank."""
    roles = rows(run("export", "roles"))
    assert [(x["user"], x["role"], x["granted_by"], x["approved_by"]) for x in roles] == [
        ("checker", "supervisor", "(shell)", ""),
        ("keeper", "admin", "(shell)", ""),
        ("maker", "operator", "(shell)", ""),
        ("sari", "operator", "keeper", "checker" if version >= "2" else ""),
        ("sari", "supervisor", "keeper", "checker" if version >= "1.1" else ""),
    ]
    linked = AuditRecord.objects.exclude(event_number=None).exclude(subject="Repodesk")
    approvals = approvals_by_event(record.event_number for record in linked)
    found = [(x.subject, approvals[x.event_number].pk) for x in linked.order_by("pk")]
    approved = [("sari", 13), ("Bank Citra", 14), ("banks.csv", 14)] if version >= "1.1" else []
    if version >= "2":
        new_user = [("sari", 18), ("sari", 18)]  # Her role, and the reset of her password.
        approved = [*new_user, ("sari", 19), ("Bank D", 20), ("Bank Citra", 20), ("banks.csv", 20)]
    assert found == approved


def open_every_page(supervisor):
    visitor, caller = Visitor(supervisor), Caller(supervisor)
    paths = [x.get_absolute_url() for x in (*Approval.objects.all(), *Deal.objects.all())]
    paths += ["/", "/approvals/?period=all", "/day/close/"]
    paths += [f"/day/report/?date={day}" for day in Event.objects.dates("date", "day")]
    for path in paths:
        assert visitor.open(path).response.status_code == 200, path
    page_number, seen = 1, 0
    while seen < AuditRecord.objects.count():
        page = visitor.open(f"/audit/?period=all&page={page_number}")
        seen += len(page.response.context["table"].shown)
        page_number += 1
    for approval in Approval.objects.all():
        assert caller.get(f"/approvals/{approval.pk}")["status"] == approval.status
    for deal in Deal.objects.all():
        assert caller.get(f"/deals/{deal.pk}")["state"] == deal.state


def test_an_upgraded_desk_does_nothing_twice_and_carries_on(released, tmp_path):
    before = tables_now(tmp_path)
    for (key, who, path, body), reply in zip(released.requests, released.replies, strict=True):
        again = post(released, who, path, body, key=key)
        # A key may be refused if its instruction has changed shape. A proposal's never is.
        if path == "/deals" or again[1].get("code") != "key_reused":
            assert as_far_as(reply, again) == reply, path
    assert tables_now(tmp_path) == before

    for approval in Approval.objects.filter(status="waiting").order_by("pk"):
        # A request that waited across the upgrade may have to be sent again.
        if (status := decide(released, approval.pk, "approve")) != "approved":
            assert (status, decide(released, approval.pk, "reject")) == (409, "rejected")
    assert Deal.objects.get(pk=2).ending == "sold_outright"
    undo = post(released, "maker", "/deals/1/undo", PAID, key="undo")
    assert decide(released, undo[1]["approval_id"], "approve") == "approved"
    assert verify().problems == []

    # Bank A had two notices, and has since had the sale of deal 2 and the undo.
    notices = Event.objects.filter(bank__code="A", action__in=("sell-outright", "undo"))
    expected = ["N000025/2010", "N000026/2010", "001/A/2010", "002/A/2010"]
    if released.version not in ("1.0.0", "1.1.0"):
        expected = [f"00{number}/A/2010" for number in (1, 2, 3, 4)]
    assert [event.notice_number for event in notices] == expected


def decide(released, number, verb):
    """Returns the request's new status, or the HTTP status of a refusal."""
    path = f"/approvals/{number}/{verb}"
    body = {"reason": "Stale."} if verb == "reject" else {"accept_warnings": True}
    status, reply = post(released, "checker", path, body, key=path)
    return reply.get("status", status)


@pytest.mark.parametrize("backup", sorted(FIXTURES.glob("*.backup")), ids=lambda path: path.stem)
def test_a_released_demo_is_restored_and_every_page_opens(committing, backup):
    empty_the_desk()
    run("restore", backup)
    findings = verify()
    assert (findings.problems, findings.warnings, findings.entries > 0) == ([], [], True)
    assert all(event.typed_inputs.stored() == event.inputs for event in Event.objects.all())
    example = Deal.objects.get(label="SBSN example 1, repaid")
    assert example.figures["second_leg"] == "901497950.82"
    assert example.events.first().steps[-1].render().endswith("Rp901,497,950.82")
    open_every_page(User.objects.get(username="supervisor"))
    deposit = transfer("IDR", 1, bank=Bank.objects.first().code)
    desk.commit(deposit, by=User.objects.get(username="operator"))
    assert verify().entries > findings.entries


@pytest.mark.django_db(transaction=True, reset_sequences=True)
def test_this_version_can_be_frozen_too(committing, tmp_path):
    run_the_desk(tmp_path)
    assert printed()["letters"]["/deals/6/notice.pdf"] == "002/A/2010"


def test_what_a_note_or_a_clock_told_is_stored_by_the_upgrade(committing, tmp_path):
    if connection.vendor != "sqlite":
        pytest.skip("The frozen database is SQLite's.")
    (folder := tmp_path / "1.2.0").mkdir()
    path = tmp_path / "edited.sqlite3"
    path.write_bytes(gzip.decompress((FIXTURES / "1.2.0" / "desk.sqlite3.gz").read_bytes()))
    with closing(sqlite3.connect(path)) as frozen, frozen:
        guards = (
            "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'deals_event'"
        )
        for (name,) in frozen.execute(guards).fetchall():
            frozen.execute(f'DROP TRIGGER "{name}"')
        ((holding,),) = frozen.execute("SELECT MIN(id) FROM deals_event WHERE action = 'deposit'")
        frozen.execute("UPDATE deals_event SET note = 'Opening holding' WHERE id = ?", [holding])
    (folder / "desk.sqlite3.gz").write_bytes(gzip.compress(path.read_bytes()))
    upgrade_in_place(folder, tmp_path / "frozen.sqlite3")
    assert [event.pk for event in Event.objects.filter(is_opening_holding=True)] == [holding]
    days = list(BusinessDay.objects.order_by("date"))
    for day in days:
        known = Price.history.filter(history_date__lte=day.opened_at).first()
        assert day.last_version_of(Price) == (known.pk if known else 0)
    assert days[0].last_version_of(Price) < days[-1].last_version_of(Price)
