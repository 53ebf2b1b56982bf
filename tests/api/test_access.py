import re

import pytest
from django.test import Client

from deals.api.urls import api
from deals.staff.access import revoke_token
from deals.staff.models import ROLE_FIELDS, Token, User
from tests.api.caller import Caller
from tests.sample_desk import all_records

FOR_SUPERVISORS = {"/banks/1/block", "/day/close", "/approvals/1/approve", "/approvals/1/reject"}


def operations():
    """Read from the routers, which also hold any route that the document leaves out."""
    for router in api._get_bound_routers():
        for path, view in router.path_operations.items():
            for operation in view.operations:
                (method,) = operation.methods
                yield method, re.sub("{.*?}", "1", path)


def statuses(client):
    return {
        (method, path): client.generic(method, f"/api/v1{path}").status_code
        for method, path in operations()
    }


def test_nothing_opens_without_a_token_even_for_someone_signed_in(desk):
    client = Client()
    client.force_login(desk.user("all", is_operator=True, is_supervisor=True, is_staff=True))
    assert set(statuses(client).values()) == {401}
    assert client.get("/api/v1/day")["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize("role", [*ROLE_FIELDS.values(), "is_superuser"])
def test_any_role_reads_and_only_the_right_one_writes(desk, role):
    for (method, path), status in statuses(Caller(desk.user("x", **{role: True})).client).items():
        if path == "/exposure":
            allowed = role in ("is_supervisor", "is_auditor")
        elif method == "GET":
            allowed = role != "is_superuser"
        else:
            allowed = role == ("is_supervisor" if path in FOR_SUPERVISORS else "is_operator")
        assert status in ({200, 404, 422} if allowed else {403}), (method, path)


@pytest.mark.parametrize("header", ["Bearer", "Bearer rd_wrong", "Basic {}", "{}", "Bearer é\x00"])
def test_a_wrong_header_is_refused(operator, header):
    response = Client().get("/api/v1/day", headers={"Authorization": header.format(operator.token)})
    assert (response.status_code, response.json()["code"]) == (401, "unauthorized")


def test_a_token_dies_when_revoked_or_when_its_user_is_switched_off(desk, operator, supervisor):
    before = all_records()
    revoke_token(Token.objects.get(user=desk.operator))
    operator.deposit("1", expect=401)
    User.objects.filter(pk=desk.supervisor.pk).update(is_active=False)
    supervisor.post("/day/close", expect=401)
    assert all_records() == before


def test_a_token_outlives_the_secret_key(operator, settings):
    settings.SECRET_KEY = "another machine's"
    assert operator.get("/day") == {"business_date": "2010-08-19"}
