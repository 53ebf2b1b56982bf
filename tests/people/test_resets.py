"""A password is chosen by its owner, with a link and a code."""

import logging
from datetime import timedelta
from unittest.mock import patch

import pytest
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals import desk as actions
from deals.files.backup import dump, kept_models
from deals.models import Approval
from deals.staff.access import change_own_password
from deals.staff.models import AuditRecord, User
from tests.api.caller import Caller
from tests.people.doing import (
    CHOSEN,
    USERS,
    act_on,
    approve_the_last,
    ask_for_reset,
    choose,
    fresh,
    is_signed_in,
    open_link,
    page_of,
    reset,
    secret_on,
    shell,
    sign_in,
)
from tests.sample_desk import PASSWORD, refused
from tests.web.visitor import Visitor

DEAD = "This link no longer works"


@pytest.fixture
def desk(desk):
    return desk


def after(**passed):
    return patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(**passed))


def test_an_administrator_cannot_become_the_supervisor_and_approve_her_own_request(desk):
    desk.user("other", is_supervisor=True)
    admin = Visitor(desk.admin)
    admin.open("/admin/reference/desksettings/").send(approval_threshold="900 triliun")
    for victim in (desk.supervisor, desk.operator):
        page = admin.open(f"{USERS}{victim.pk}/password/")
        assert 'type="password"' not in page.main
        assert "now waits for a supervisor" in page.send(password1=CHOSEN, password2=CHOSEN)
        assert not is_signed_in(sign_in(victim.username, CHOSEN))
        assert is_signed_in(sign_in(victim.username))
    assert [request.status for request in Approval.objects.all()] == ["waiting"] * 3


def test_a_new_user_chooses_a_password_that_nobody_else_has_seen(desk):
    form = Visitor(desk.admin).open(f"{USERS}add/")
    assert 'type="password"' not in form.main
    asked = form.send(username="sari", is_operator="on", password1=PASSWORD, password2=PASSWORD)
    assert "Operator: No → Yes. Let sari choose a new password." in asked
    assert (fresh("sari").has_usable_password(), fresh("sari").roles) == (False, [])
    link = secret_on(approve_the_last(by=desk.supervisor), "link")
    saved = choose(link, secret_on(asked, "code"))
    assert ("Your password is saved" in saved, "timed out" in saved) == (True, False)
    today = sign_in("sari", CHOSEN)
    assert (today.url, "was reset" in today, fresh("sari").roles) == ("/", False, ["operator"])


def test_a_new_name_cannot_differ_from_another_only_by_its_case(desk):
    assert "already exists" in Visitor(desk.admin).open(f"{USERS}add/").send(username="Supervisor")
    assert (User.objects.count(), Approval.objects.count()) == (3, 0)


def test_only_the_maker_sees_the_code_and_only_the_approver_the_link(desk):
    maker = desk.user("maker", is_staff=True, is_supervisor=True, is_auditor=True)
    other = desk.user("other", is_staff=True, is_supervisor=True)

    def shown():
        url = Approval.objects.get().get_absolute_url()
        people = (maker, desk.supervisor, other, desk.auditor)
        pages = {user.username: Visitor(user).open(url) for user in people}
        return {(x, kind) for x in pages for kind in ("code", "link") if secret_on(pages[x], kind)}

    code = ask_for_reset(desk.operator, by=maker)
    assert shown() == {("maker", "code")}
    link = secret_on(approve_the_last(by=desk.supervisor), "link")
    assert shown() == {("maker", "code"), ("supervisor", "link")}
    choose(link, code)
    assert shown() == set()


def test_a_reset_ends_sign_ins_and_tokens_and_the_user_is_told_why(desk):
    browser, script = Visitor(desk.operator), Caller(desk.operator)
    browser.open("/")
    link, code = reset(desk, desk.operator)
    page = browser.open("/deals/")
    assert ("ended by a change to your account" in page, "timed out" in page) == (True, False)
    why = "admin asked for that, and supervisor approved it."
    assert why not in sign_in("operator", "a stranger's guess")
    refusal = sign_in("operator")
    assert (why in refusal, is_signed_in(refusal)) == (True, False)
    choose(link, code)
    assert why in sign_in("operator", CHOSEN)
    assert why not in sign_in("operator", CHOSEN)
    assert desk.operator.resets.get().old_password == ""
    script.get("/day", expect=401)


def test_neither_secret_is_of_use_alone(desk):
    link, code = reset(desk, desk.operator)
    assert "That code is wrong" in choose(link, "00000 00000")
    base, token = link.split("#link=")
    forged = token[:-1] + ("0" if token[-1] != "0" else "1")
    for address in (base, *(f"{base}#link={x}" for x in (forged, "1-", "9" * 30, "é", ""))):
        assert DEAD in open_link(address)
        typed = {"password_code": code, "new_password1": CHOSEN, "new_password2": CHOSEN}
        Visitor().client.post(address, typed)
    assert not fresh("operator").has_usable_password()


@pytest.mark.parametrize(("wrong", "works"), [(4, True), (5, False)])
def test_five_wrong_codes_end_the_link(desk, wrong, works):
    link, code = reset(desk, desk.operator)
    page = open_link(link)
    for _ in range(wrong):
        choose(link, "1234567890")
    page.send(password_code=code.replace(" ", ""), new_password1=CHOSEN, new_password2=CHOSEN)
    assert fresh("operator").check_password(CHOSEN) == works
    assert AuditRecord.objects.filter(action="wrong-code").count() == wrong


def test_a_weak_password_is_refused_and_costs_no_try(desk):
    link, code = reset(desk, desk.operator)
    assert "too short" in choose(link, code, "short")
    assert desk.operator.resets.get().wrong_codes == 0


def test_they_work_once_even_from_a_second_tab(desk):
    link, code = reset(desk, desk.operator)
    second_tab = open_link(link)
    choose(link, code)
    again = second_tab.send(password_code=code, new_password1=PASSWORD, new_password2=PASSWORD)
    assert (DEAD in again, fresh("operator").check_password(CHOSEN)) == (True, True)


def test_they_expire_a_day_after_the_request(desk):
    link, _code = reset(desk, desk.operator)
    with after(hours=23, minutes=59):
        assert DEAD not in open_link(link)
    with after(hours=24):
        assert DEAD in open_link(link)


def test_a_request_over_a_day_old_cannot_be_approved(desk):
    ask_for_reset(desk.operator, by=desk.admin)
    with after(hours=24), refused("request_expired"):
        actions.approve(Approval.objects.get(), by=desk.supervisor)
    assert fresh("operator").check_password(PASSWORD)


def test_one_person_cannot_join_the_code_of_one_reset_to_the_link_of_another(desk):
    both = desk.user("both", is_staff=True, is_supervisor=True)
    her_code = ask_for_reset(desk.operator, by=both)
    first_link = secret_on(approve_the_last(by=desk.supervisor), "link")
    ask_for_reset(desk.operator, by=desk.admin)
    her_link = secret_on(approve_the_last(by=both), "link")
    assert DEAD in open_link(first_link)
    assert "That code is wrong" in choose(her_link, her_code)
    assert not fresh("operator").has_usable_password()


def test_the_link_dies_when_its_user_leaves_or_gets_a_password_at_the_shell(desk):
    link, _code = reset(desk, desk.operator)
    page_of(desk.operator, by=desk.admin).send(is_active=None)
    assert "is inactive" in Visitor(desk.admin).open(f"{USERS}{desk.operator.pk}/password/")
    shell("user", "operator", "--activate")
    assert DEAD in open_link(link)
    link, _code = reset(desk, desk.operator)
    shell("user", "operator", typed=PASSWORD)
    assert DEAD in open_link(link)


def test_neither_secret_reaches_a_log_the_api_an_export_or_a_backup(desk, caplog):
    caplog.set_level(logging.INFO)
    code = ask_for_reset(desk.operator, by=desk.admin)
    supervisor, request = Caller(desk.supervisor), Approval.objects.get()
    replies = [supervisor.post(f"/approvals/{request.pk}/approve"), supervisor.get("/approvals")]
    pages = Visitor(desk.supervisor)
    link = secret_on(pages.open(request.get_absolute_url()), "link")
    form = open_link(link)
    proof = link.rpartition("-")[2]
    assert proof not in form.url + form.html  # So it is in no Referer either.
    stored = [list(dump(model)[1]) for model in kept_models()]
    form.send(password_code=code, new_password1=CHOSEN, new_password2=CHOSEN)
    exports = [pages.download(f"/{name}/?export=csv&period=all") for name in ("audit", "approvals")]
    assert "/sign-in/new-password/" in caplog.text
    assert b"password-reset" in exports[0]
    everything = str([caplog.text, replies, exports, stored])
    assert [x for x in (proof, code, code.replace(" ", ""), CHOSEN) if x in everything] == []


def test_nobody_asks_for_or_approves_their_own_reset(desk):
    desk.user("other", is_supervisor=True)
    assert Visitor(desk.admin).open(f"{USERS}{desk.admin.pk}/password/").url == "/account/password/"
    ask_for_reset(desk.supervisor, by=desk.admin)
    page = Visitor(desk.supervisor).open(Approval.objects.get().get_absolute_url())
    assert ("about your own account" in page, 'value="approve"' in page.main) == (True, False)
    with refused("own_account"):
        actions.approve(Approval.objects.get(), by=desk.supervisor)
    assert fresh("supervisor").check_password(PASSWORD)


def test_a_rejected_reset_changes_nothing_and_can_be_asked_again(desk):
    ask_for_reset(desk.operator, by=desk.admin)
    request = actions.reject(Approval.objects.get(), by=desk.supervisor, reason="Not asked for.")
    assert not secret_on(Visitor(desk.admin).open(request.get_absolute_url()), "code")
    assert is_signed_in(sign_in("operator"))
    again = Visitor(desk.admin).open(f"/approvals/{request.pk}/again/")
    assert again.url == f"{USERS}{desk.operator.pk}/password/"


def test_removing_an_authenticator_waits_and_then_ends_a_half_finished_sign_in(desk):
    TOTPDevice.objects.create(user=desk.operator, name="app")
    halfway = sign_in("operator")
    assert "waits for a supervisor" in act_on(desk.operator, "remove_authenticator", by=desk.admin)
    assert TOTPDevice.objects.exists()
    assert "Remove the authenticator app of operator." in approve_the_last(by=desk.supervisor)
    assert not TOTPDevice.objects.exists()
    assert halfway.client.get("/").url == "/sign-in/?next=/"
    assert "Your authenticator app was removed" in sign_in("operator")


def test_a_new_password_still_needs_the_authenticator(desk):
    TOTPDevice.objects.create(user=desk.operator, name="app")
    TOTPDevice.objects.create(user=desk.operator, name="seen by a thief", confirmed=False)
    choose(*reset(desk, desk.operator))
    assert sign_in("operator", CHOSEN).url.startswith("/sign-in/code/")
    assert TOTPDevice.objects.get().name == "app"


def test_a_change_of_password_in_flight_does_not_undo_a_reset(desk):
    as_loaded = fresh("operator")
    reset(desk, desk.operator)
    assert not change_own_password(as_loaded, CHOSEN)
    assert not fresh("operator").has_usable_password()
