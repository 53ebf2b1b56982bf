"""The other ways in which one person might pass for two."""

import csv
from datetime import timedelta
from io import StringIO
from unittest.mock import patch

import pytest
from axes.models import AccessAttempt
from django.utils import timezone

from deals import desk as actions
from deals.models import Approval
from deals.staff.access import change_own_password
from deals.staff.models import Token
from tests.api.caller import Caller
from tests.people.doing import (
    CHOSEN,
    USERS,
    act_on,
    add,
    approve_the_last,
    choose,
    fresh,
    is_signed_in,
    page_of,
    reset,
    shell,
    sign_in,
    with_typed_password,
)
from tests.sample_desk import BILLION, PASSWORD, refused, transfer
from tests.web.visitor import Visitor


def ask_to_raise_the_threshold(desk):
    Visitor(desk.admin).open("/admin/reference/desksettings/").send(
        approval_threshold="900 triliun"
    )
    return Approval.objects.latest("pk")


def lock_out(name):
    for _ in range(5):
        sign_in(name, "a guess")


def test_nobody_approves_through_a_user_whose_password_they_typed(desk):
    puppet = with_typed_password("puppet", by=desk.admin, is_supervisor=True)
    assert change_own_password(puppet, CHOSEN)  # She could have done that herself.
    request = ask_to_raise_the_threshold(desk)
    with refused("same_person", "admin could sign in as both"):
        actions.approve(request, by=fresh(puppet))
    assert Caller(puppet).refused(f"/approvals/{request.pk}/approve")["code"] == "same_person"


def test_an_administrator_cannot_type_a_password(desk):
    desk.user("other", is_supervisor=True)
    before = desk.supervisor.password
    page = Visitor(desk.admin).open(f"{USERS}{desk.supervisor.pk}/password/")
    page.send(password1=CHOSEN, password2=CHOSEN)
    assert fresh("supervisor").password == before


def test_nor_with_two_such_users_however_they_were_made(desk):
    maker = with_typed_password("one", by=desk.admin, is_operator=True, is_staff=True)
    checker = with_typed_password("two", by=maker, is_supervisor=True)
    maker = with_typed_password("three", by=desk.admin, is_operator=True)
    request = desk.commit(transfer("IDR", 5000 * BILLION), by=maker)
    with refused("same_person", "admin could sign in as both three and two"):
        actions.approve(request, by=checker)
    actions.approve(request, by=desk.supervisor)
    assert desk.giro() == 5000 * BILLION


@pytest.mark.parametrize("at_the_shell", [False, True])
def test_a_reset_or_the_shell_makes_them_a_second_person(desk, at_the_shell):
    budi = with_typed_password("budi", by=desk.admin, is_supervisor=True)
    if at_the_shell:
        shell("user", "budi", typed=CHOSEN)
    else:
        choose(*reset(desk, budi))
    assert actions.approve(ask_to_raise_the_threshold(desk), by=fresh(budi)).status == "approved"


def test_init_warns_of_typed_passwords(desk):
    with_typed_password("budi", by=desk.admin, is_supervisor=True)
    assert "An administrator typed a password for budi." in shell("init")


def test_a_user_made_just_now_has_no_role_and_no_way_in(desk):
    typed = {"password1": PASSWORD, "password2": PASSWORD}
    puppet = add("puppet", by=desk.admin, is_supervisor="on", **typed)
    assert (puppet.roles, is_signed_in(sign_in("puppet"))) == ([], False)


def test_an_administrator_who_is_also_a_supervisor_approves_nothing_of_her_own(desk):
    both = desk.user("both", is_staff=True, is_supervisor=True)
    add("puppet", by=both, is_supervisor="on")
    page_of(desk.supervisor, by=both).send(is_active=None)  # She is now the only one.
    with refused("own_request"):
        actions.approve(Approval.objects.get(), by=both)


def test_a_supervisor_approves_losing_a_role_but_not_gaining_one(desk):
    both = desk.user("both", is_supervisor=True, is_staff=True)
    page_of(both, by=desk.admin).send(is_operator="on")
    with refused("own_account"):
        actions.approve(Approval.objects.get(), by=both)
    page_of(both, by=desk.admin).send(is_staff=None)
    approve_the_last(by=both)
    assert fresh(both).roles == ["supervisor"]


def test_no_form_renames_a_user_or_issues_a_token_or_sets_a_hash(desk):
    before = desk.supervisor.password
    typed = {"username": "gone", "password": desk.admin.password, "is_superuser": "on"}
    page_of(desk.supervisor, by=desk.admin).send(first_name="Budi", **typed)
    saved = fresh("supervisor")
    assert (saved.first_name, saved.password, saved.is_superuser) == ("Budi", before, False)
    token = {"user": saved.pk, "prefix": "rd_", "digest": "0" * 64}
    assert Visitor(desk.admin).client.post("/admin/staff/token/add/", token).status_code == 403
    assert not Token.objects.exists()


def test_unlocking_does_not_give_endless_guesses(desk):
    for _ in range(2):
        lock_out("supervisor")
        page = act_on(desk.supervisor, "unlock", by=desk.admin)
    assert "only once in 24 hours" in page
    assert "Locked out" in sign_in("supervisor", PASSWORD)
    with patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(days=1)):
        AccessAttempt.objects.update(attempt_time=timezone.now())
        assert "can try to sign in again" in act_on(desk.supervisor, "unlock", by=desk.admin)


def test_what_the_shell_does_shows_as_the_shells_under_any_name(desk, tmp_path):
    sign_in("operator", "a guess")
    assert "shell" not in Visitor(desk.auditor).open("/audit/?period=all")
    shell("user", "operator", "--role", "supervisor", typed=CHOSEN)
    (path := tmp_path / "rates.csv").write_text("date,rate\n2011-01-01,7")
    shell("import", "policy-rates", path, "--user", "admin")
    auditor = Visitor(desk.auditor)
    page = auditor.open("/audit/?period=all")
    assert "The server's shell Password changed operator" in page
    assert "The server's shell as admin Approval requested" in page
    rows = csv.DictReader(StringIO(auditor.download("/audit/?period=all&export=csv").decode()))
    marked = [row["action"] for row in rows if row["via"] == "shell"]
    assert marked == ["requested", "password-changed", "changed"]
