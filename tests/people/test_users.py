"""Leavers, the last supervisor, the user with no role, the list, and who held which role."""

import csv
from io import StringIO

from django_otp.plugins.otp_totp.models import TOTPDevice

from deals.models import Approval
from deals.staff.models import User
from tests.api.caller import Caller
from tests.people.doing import (
    CHOSEN,
    USERS,
    add,
    approve_the_last,
    fresh,
    is_signed_in,
    page_of,
    reset,
    shell,
    sign_in,
    with_typed_password,
)
from tests.web.visitor import Visitor


def test_a_leavers_token_and_sign_in_stay_dead_when_they_come_back(desk):
    browser, script, colleague = Visitor(desk.operator), Caller(desk.operator), Visitor(desk.admin)
    page_of(desk.operator, by=desk.admin).send(is_active=None)
    page_of(desk.operator, by=desk.admin).send(is_active="on")
    assert not fresh("operator").is_active
    approve_the_last(by=desk.supervisor)
    script.get("/day", expect=401)
    assert not is_signed_in(browser.open("/"))
    assert is_signed_in(sign_in("operator"))
    assert is_signed_in(colleague.open("/"))


def test_so_do_those_of_someone_who_left_under_an_earlier_release(desk):
    browser, script = Visitor(desk.operator), Caller(desk.operator)
    User.objects.filter(pk=desk.operator.pk).update(is_active=False)
    token = shell("user", "operator", "--activate", "--token").strip()
    script.get("/day", expect=401)
    assert not is_signed_in(browser.open("/"))
    headers = {"Authorization": f"Bearer {token}"}
    assert Visitor(headers=headers).client.get("/api/v1/day").status_code == 200


def test_making_the_last_supervisor_inactive_is_warned_of_and_the_shell_undoes_it(desk):
    page = page_of(desk.supervisor, by=desk.admin).send(is_active=None)
    assert ("is the last active supervisor" in page, fresh("supervisor").is_active) == (True, True)
    page.send(**page.tick)
    said = shell("user", "supervisor", typed=CHOSEN)
    assert "They are inactive. To bring them back: repodesk user supervisor --activate" in said
    assert not fresh("supervisor").is_active
    assert shell("user", "supervisor", "--activate") == "Saved supervisor: supervisor.\n"
    assert is_signed_in(sign_in("supervisor", CHOSEN))


def test_so_is_taking_the_role_away_but_not_while_there_is_another(desk):
    assert "last active supervisor" in page_of(desk.supervisor, by=desk.admin).send(
        is_supervisor=None
    )
    budi = desk.user("budi", is_supervisor=True)
    page_of(desk.supervisor, by=desk.admin).send(is_supervisor=None)
    approve_the_last(by=budi)
    assert fresh("supervisor").roles == []
    assert "Note: budi is the last" in shell("user", "budi", "--role", "auditor", typed=CHOSEN)


def test_someone_with_no_role_is_told_what_is_awaited_and_can_sign_out(desk):
    sari = desk.user("sari")
    page = sign_in("sari")
    assert ("Ask an administrator" in page, page.response.status_code) == (True, 403)
    page_of(sari, by=desk.admin).send(is_operator="on")
    page = sign_in("sari")
    assert f"Request {Approval.objects.get()} waits for a supervisor" in page
    assert page.send().url == "/sign-in/"


def test_the_list_shows_who_is_locked_out_and_who_has_an_authenticator(desk):
    with_typed_password("typed", by=desk.admin)
    reset(desk, desk.user("waiting"))
    add("new", by=desk.admin)
    TOTPDevice.objects.create(user=desk.supervisor, name="app")
    TOTPDevice.objects.create(user=desk.admin, name="app", confirmed=False)
    for name, guesses in (("operator", 5), ("supervisor", 4)):
        for _ in range(guesses):
            sign_in(name, "a guess")
    page = Visitor(desk.admin).open(USERS)
    for words in ("operator - Operator No Locked out", "supervisor - Supervisor Yes Set"):
        assert words in page
    assert "admin - Administrator No Set" in page
    for words in ("Typed by admin", "To be chosen, with a link and a code", "None yet"):
        assert words in page


def test_the_export_says_who_held_which_role_and_who_granted_and_approved_it(desk):
    sari = add("sari", by=desk.admin, is_operator="on")
    approve_the_last(by=desk.supervisor)
    page_of(sari, by=desk.admin).send(is_operator=None, is_auditor="on")
    page_of(sari, by=desk.admin).send(first_name="Sari")
    approve_the_last(by=desk.supervisor)
    page_of(sari, by=desk.admin).send(is_staff="on")  # This one still waits.
    page_of(sari, by=desk.admin).send(is_active=None)
    shell("user", "sari", "--activate")
    printed = shell("export", "roles")
    assert Visitor(desk.admin).download(f"{USERS}roles/").decode() == printed
    reader = csv.DictReader(StringIO(printed))
    assert reader.fieldnames == ["user", "role", "from", "to", "granted_by", "approved_by"]
    rows = [row for row in reader if row["user"] == "sari"]
    assert [(x["role"], bool(x["to"]), x["granted_by"], x["approved_by"]) for x in rows] == [
        ("operator", True, "admin", "supervisor"),
        ("auditor", True, "admin", "supervisor"),
        ("auditor", False, "(shell)", ""),
    ]
    assert rows[0]["from"] <= rows[0]["to"] == rows[1]["from"] <= rows[1]["to"] <= rows[2]["from"]
