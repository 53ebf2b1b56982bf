"""Real server processes that share nothing but the database."""

import resource
from functools import partial

import pytest
from django.db import connection

from deals.queries.verification import verify
from deals.staff.tokens import issue_token
from tests.races.threads import all_at_once
from tests.soak.clients import call
from tests.soak.site import Server, Site

SHARED_SECRET = {"REPODESK_SECRET_KEY": "the same on every machine, and long enough to be a key"}


def deposit(server, token, key):
    return call(server, token, "/banks/A/deposits", {"asset": "IDR", "amount": "1"}, key)


def test_two_servers_honour_one_request_key(committing, desk, tmp_path):
    token = issue_token(desk.operator)
    sites = [Site.on_the_test_database(tmp_path / name, **SHARED_SECRET) for name in "ab"]
    with Server(sites[0]) as first, Server(sites[1]) as second:
        servers = [first.wait_until_listening(), second.wait_until_listening()]
        replies = all_at_once([partial(deposit, server, token, "k") for server in servers * 4])
        assert replies == [(201, replies[0][1])] * 8
        assert desk.giro() == 1


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="It needs Linux's prlimit.")
def test_a_full_disk_saves_nothing_and_the_server_recovers(committing, desk, tmp_path):
    if connection.vendor != "sqlite":
        pytest.skip("The disk is PostgreSQL's own. The soak takes that database away.")
    token = issue_token(desk.operator)
    with Server(Site.on_the_test_database(tmp_path)) as server:
        assert deposit(server.wait_until_listening(), token, "first")[0] == 201
        limit_file_size = partial(resource.prlimit, server.process.pid, resource.RLIMIT_FSIZE)
        usual = limit_file_size()
        limit_file_size((1, usual[1]))
        status, error = deposit(server, token, "second")
        assert (status, error["code"], desk.giro()) == (503, "unavailable", 1)
        limit_file_size(usual)
        assert (deposit(server, token, "second")[0], desk.giro()) == (201, 2)
    assert verify().problems == []
