"""An auditor reads everything but the action forms, and changes nothing."""

import re
from contextlib import contextmanager
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test import Client

from deals import desk as actions
from deals.admin import site
from deals.models import Approval
from deals.staff.access import issue_token
from deals.staff.models import Token, User
from tests.api.caller import Caller
from tests.api.test_access import operations
from tests.sample_desk import PASSWORD
from tests.web.every_page import DOWNLOADS, admin_pages, pages_with_data
from tests.web.test_access import routes
from tests.web.visitor import Visitor

METHODS = ("GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE")
OWN_SIGN_IN = {"sign-in", "sign-out", "sign-in-code", "password", "authenticator"}
PUBLIC = ("/language/", "/healthz", "/sign-in/new-password/")
FORM = "decision=approve&action=revoke&_selected_action=1&post=yes&step=confirm&reason=Mine"
# The health check rehearses inserts that select no row.
WRITE = re.compile(r'\s*(INSERT|UPDATE|DELETE)\b(?!.*("django_session"|WHERE 1 = 0$))', re.DOTALL)


@contextmanager
def nothing_written():
    """No statement in the block writes to any table but that of the sign-ins."""
    writes = []

    def watch(execute, sql, *more):
        if WRITE.match(sql):
            writes.append(sql)
        return execute(sql, *more)

    with connection.execute_wrapper(watch):
        yield
    assert writes == []


def test_the_watch_sees_a_write(desk):
    with pytest.raises(AssertionError, match="INSERT"), nothing_written():
        desk.deposit("IDR", 5)


def test_no_page_writes_for_an_auditor_by_any_method(desk):
    urls = {*pages_with_data(desk), *admin_pages()} - {"/sign-in/"}
    urls = {url for url in urls if not url.startswith("/account/")}
    urls |= {url for space, name, url in routes() if space != "api" and name not in OWN_SIGN_IN}
    issue_token(desk.operator)
    client = Visitor(desk.auditor).client
    with nothing_written():
        for url in sorted(urls):
            for method in METHODS:
                response = client.generic(method, url, FORM, "application/x-www-form-urlencoded")
                b"".join(response)
                if method not in ("GET", "HEAD") and url not in PUBLIC:
                    assert response.status_code in (403, 404), (method, url)
    assert Token.objects.get().revoked_at is None


def test_no_api_route_writes_for_an_auditor_by_any_method(desk):
    desk.propose()
    client = Caller(desk.auditor).client
    with nothing_written():
        for declared, path in operations():
            url = "/api/v1" + path.replace("/banks/1", "/banks/A")
            for method in METHODS:
                response = client.generic(method, url, "{}", "application/json")
                b"".join(response)
                if method == declared:
                    assert (response.status_code == 403) == (method != "GET"), (method, url)


def test_an_auditor_reads_every_table_its_history_and_every_export(desk):
    desk.start()
    issue_token(desk.operator)
    auditor = Visitor(desk.auditor)
    for model, pages in site._registry.items():
        table = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        assert auditor.open(table).response.status_code == 200
        assert auditor.client.get(f"{table}add/").status_code == 403
        if row := model.objects.first():
            page = auditor.open(f"{table}{row.pk}/change/")
            assert (page.response.status_code, 'name="_save"' in page.html) == (200, False)
            assert auditor.client.get(f"{table}{row.pk}/history/").status_code == 200
        if hasattr(pages, "export_view"):
            assert auditor.download(f"{table}export/")
            assert auditor.client.get(f"{table}import/").status_code == 403
    for url in (*DOWNLOADS, "/audit/?export=csv", "/journal/?export=csv", "/exposure/?export=csv"):
        assert auditor.download(url)


def test_no_page_offers_an_auditor_a_link_that_is_refused(desk):
    client, links = Visitor(desk.auditor).client, set()
    for url in [*pages_with_data(desk), *admin_pages()]:
        if (response := client.get(url)).status_code == 200:
            links |= set(re.findall(r'<a [^>]*href="(/[^"?#]*)', response.content.decode()))
    assert {"/audit/", "/admin/staff/user/"} <= links
    assert [url for url in sorted(links) if client.get(url).status_code == 403] == []


def test_an_operator_turned_auditor_cannot_even_take_back_their_request(desk):
    desk.settings(approval_threshold=0)
    request = desk.ask_to_deposit("IDR", 5)
    page = Visitor(desk.operator).open(request.get_absolute_url())
    User.objects.filter(pk=desk.operator.pk).update(is_operator=False, is_auditor=True)
    assert "An auditor reads the desk, and changes nothing" in page.send(decision="take-back")
    assert Approval.objects.get().is_waiting


def test_an_auditor_made_at_the_shell_changes_their_own_password(desk, monkeypatch):
    monkeypatch.setattr("sys.stdin", StringIO(PASSWORD))
    call_command("user", "dewi", "--role", "auditor", stdout=StringIO())
    new = "quite another password"
    page = Visitor().open("/account/password/").send(username="dewi", password=PASSWORD)
    page.send(old_password=PASSWORD, new_password1=new, new_password2=new)
    assert User.objects.get(username="dewi", is_auditor=True).check_password(new)
    assert Client().get("/audit/").status_code == 302


def test_a_request_for_roles_from_before_there_were_auditors_still_approves(desk):
    desk = desk
    before = {"is_active": True, "is_operator": True, "is_supervisor": False, "is_staff": False}
    change = {"table": "staff.user", "id": desk.operator.pk, "before": before}
    change["after"] = before | {"is_staff": True}
    shown = {"table": "staff.user", "action": "changed", "subject": "operator"}
    shown["changes"] = [["is_staff", "False", "True"]]
    request = Approval.objects.create(
        action="change-table",
        maker=desk.admin,
        date=desk.today,
        instruction={"action": "change-table", "file": "", "summary": "", "changes": [change]},
        preview={
            "date": "2010-08-19",
            "bank": None,
            "acts": [],
            "balances": [],
            "changes": [shown],
        },
    )
    actions.approve(request, by=desk.supervisor)
    assert User.objects.get(username="operator").roles == ["operator", "admin"]
