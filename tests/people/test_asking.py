"""What a request about a user says, to whom it is offered, and what its rejection leaves."""

from deals import desk as actions
from deals.models import Approval
from deals.staff.models import AuditRecord, User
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
    secret_on,
    shell,
    sign_in,
)
from tests.sample_desk import PASSWORD, all_records
from tests.web.visitor import Visitor


def last_request(desk):
    return Visitor(desk.supervisor).open(Approval.objects.latest("pk").get_absolute_url())


def trail():
    turns = AuditRecord.objects.filter(action__in=["locked-out", "unlocked"]).order_by("pk")
    return list(turns.values_list("action", "subject"))


def test_a_change_that_only_waits_is_not_called_saved(desk):
    page = page_of(desk.operator, by=desk.admin).send(is_supervisor="on")
    assert ("now waits" in page, "success" in page.html, "is saved" in page) == (True, False, False)
    page = page_of(desk.operator, by=desk.admin).send(is_auditor="on", first_name="Ani")
    assert "What needs no approval is saved." in page


def test_a_rejected_new_user_is_inactive_and_is_sent_again_with_the_passwords_step(desk):
    add("sari", by=desk.admin, is_operator="on")
    assert "sari is a new account, with these roles: Operator." in last_request(desk)
    request = actions.reject(Approval.objects.get(), by=desk.supervisor, reason="Who?")
    assert (fresh("sari").is_active, fresh("sari").is_operator) == (False, False)
    again = Visitor(desk.admin).open(f"{request.get_absolute_url()}again/").send()
    choose(secret_on(approve_the_last(by=desk.supervisor), "link"), secret_on(again, "code"))
    assert is_signed_in(sign_in("sari", CHOSEN))
    assert fresh("sari").roles == ["operator"]


def test_the_approver_of_a_return_sees_the_roles_that_come_back(desk):
    leaver = desk.user("budi", is_operator=True, is_supervisor=True, is_active=False)
    page_of(leaver, by=desk.admin).send(is_active="on")
    assert "budi comes back with these roles: Operator, Supervisor." in last_request(desk)


def test_what_no_supervisor_could_approve_is_refused(desk):
    before = all_records()
    reset = Visitor(desk.admin).open(f"{USERS}{desk.supervisor.pk}/password/")
    grant = page_of(desk.supervisor, by=desk.admin).send(is_operator="on")
    for page in (reset, grant):
        assert "No supervisor could approve this" in page
    assert all_records() == before


def test_a_supervisor_is_not_offered_the_decision_on_their_own_role(desk):
    other = desk.user("other", is_supervisor=True)
    page_of(desk.supervisor, by=desk.admin).send(is_operator="on")
    offered = ["To decide" in Visitor(x).open("/") for x in (desk.supervisor, other)]
    assert offered == [False, True]
    assert 'value="approve"' not in last_request(desk).main


def test_the_shell_knows_a_name_in_any_case(desk):
    shell("user", "Operator", "--role", "auditor", typed=PASSWORD)
    assert [x.roles for x in User.objects.filter(username__iexact="operator")] == [["auditor"]]


def test_the_trail_has_each_real_lock_out_once_and_no_other_unlocking(desk):
    sign_in("operator", "wrong")
    assert "is not locked out." in act_on(desk.operator, "unlock", by=desk.admin)
    shell("user", "operator", typed=PASSWORD)
    assert trail() == []
    for name in ["operator"] * 7 + ["a password in the wrong box"] * 5:
        sign_in(name, "wrong")
    act_on(desk.operator, "unlock", by=desk.admin)
    assert trail() == [("locked-out", "operator"), ("unlocked", "operator")]
