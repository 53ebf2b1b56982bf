"""The close's checklist lists the day's changes to tables, roles and settings."""

from copy import copy
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from deals import desk as actions
from deals.models import Approval
from deals.queries.table_changes import changes_since_the_close
from deals.reference.changes import RowChange
from deals.reference.models import Bank, DeskSettings
from deals.staff.models import AuditRecord
from tests.web.visitor import Visitor

NOTHING = "No table, role or setting has changed since the last close."
BY_THE_SHELL = "By the server's shell, with no approver."


@pytest.fixture
def desk(desk):
    DeskSettings.load().save()  # The sample desk's own settings are not in their history.
    desk.close()
    return desk


def checklist(desk):
    return Visitor(desk.supervisor).open("/day/close/")


def run(*arguments):
    call_command(*map(str, arguments), stdout=StringIO(), stderr=StringIO())


def edit(desk, row, **values):
    vars(after := copy(row)).update(values)
    return actions.commit(actions.TableChange([RowChange(row, after)]), by=desk.admin)


def test_an_approved_change_names_its_maker_its_approver_and_its_request(desk):
    request = edit(desk, DeskSettings.load(), failures_to_suspend=4)
    assert NOTHING in checklist(desk)
    actions.approve(request, by=desk.supervisor)
    page = checklist(desk)
    assert "Desk settings · Repodesk · Changed: failures that suspend a bank." in page.text
    assert f"By admin, approved by supervisor in {request} ." in page
    assert f'href="{request.get_absolute_url()}"' in page.main
    trail = Visitor(desk.supervisor).open("/audit/?kind=table")
    assert trail.text.count(f"admin approved by supervisor · {request}") == 1


def test_a_role_says_which_way_it_went(desk):
    request = edit(desk, desk.operator, is_operator=False, is_auditor=True)
    actions.approve(request, by=desk.supervisor)
    run("user", "sari", "--role", "supervisor", "--token")
    page = checklist(desk)
    assert "operator · Changed. Role granted: Auditor. Role removed: Operator. By admin, a" in page
    assert f"User · sari · Added. Role granted: Supervisor. {BY_THE_SHELL}" in page


def test_a_change_that_needs_no_approval_has_no_approver(desk):
    actions.approve(edit(desk, DeskSettings.load(), name="Desk"), by=desk.supervisor)
    edit(desk, desk.bank, blocked=True)
    assert "Bank · Bank A · Changed: blocked. By admin, with no approver." in checklist(desk)


def test_a_file_is_one_line_and_each_of_its_records_knows_the_request(desk, tmp_path):
    (path := tmp_path / "banks.csv").write_text("code,name,kind\nA,Amanah,sharia\nB,B,sharia\n")
    run("import", "banks", path, "--user", "admin")
    request = actions.approve(Approval.objects.get(), by=desk.supervisor)
    assert [x.record.subject for x in changes_since_the_close().rows] == ["banks.csv"]
    assert "Bank · banks.csv · Imported. By admin, approved by supervisor" in checklist(desk)
    linked = AuditRecord.objects.filter(event_number=request.event_id)
    assert {record.subject for record in linked} == {"Amanah", "B", "banks.csv"}


def test_many_changes_hide_no_role_and_never_stop_the_close(desk):
    def count_queries():
        with CaptureQueriesContext(connection) as queries:
            changes_since_the_close()
        return len(queries)

    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    with_one = count_queries()
    for code in "CDEFGHIJK":
        Bank.objects.create(code=code, name=f"Bank {code}", kind="sharia")
    run("user", "sari", "--role", "admin", "--token")
    page = checklist(desk)
    assert page.text.index("sari") < page.text.index("Bank B")
    assert ("Bank H" in page, "Bank I" in page) == (True, False)
    assert "And 3 more in the audit trail" in page
    assert count_queries() == with_one
    assert "is closed" in page.send()
    assert NOTHING in checklist(desk)


def test_the_day_starts_at_the_last_close_whatever_the_clock_says(desk, monkeypatch):
    def with_the_clock_off_by(days):
        field = AuditRecord._meta.get_field("at")
        monkeypatch.setattr(field, "_get_default", lambda: timezone.now() + timedelta(days))

    with_the_clock_off_by(2)
    Bank.objects.create(code="B", name="Before", kind="sharia")
    with_the_clock_off_by(0)
    desk.close()
    with_the_clock_off_by(-2)
    Bank.objects.create(code="C", name="After", kind="sharia")
    assert [x.record.subject for x in changes_since_the_close().rows] == ["After"]


def test_a_file_that_the_shell_imports_has_no_approver(desk, tmp_path):
    (path := tmp_path / "banks.csv").write_text("code,name,kind\nA,Amanah,sharia\n")
    run("import", "banks", path)
    assert f"Bank · banks.csv · Imported. {BY_THE_SHELL}" in checklist(desk)
