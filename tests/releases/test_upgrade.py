"""A desk that release 1.0.0 itself made, and ran, is taken up by this version.

The release comes from this repository's history.
"""

import gzip
import json
import sys
from urllib.request import ProxyHandler, Request, build_opener
from uuid import uuid4

import pytest
from django.db import connection

from tests.api.caller import SBSN_DEAL
from tests.releases.source import unpack_release
from tests.soak.site import Server, Site

pytestmark = pytest.mark.end_to_end

BILLION = "1000000000"
TABLES = {
    "banks": "code,name,kind\nA,Bank A,sharia\n",
    "securities": "series,kind,coupon,maturity_date\nIFR0001,sukuk,11.80,2015-08-15\n",
    "prices": "date,series,price\n2010-08-19,IFR0001,95\n2010-08-20,IFR0001,85\n",
    "policy-rates": "date,rate\n2010-01-01,6.5\n",
}
LARGE_DEAL = SBSN_DEAL | {"securities": [{"series": "IFR0001", "nominal": f"{BILLION}00"}]}
NEW_FACILITIES = ["lending", "financing", "term-repo", "sharia-term-repo"]
ADDED_TO = [
    *("auth.permission", "contenttypes.contenttype", "staff.auditrecord"),
    *(
        f"reference.{x}{name}"
        for x in ("", "historical")
        for name in ("facility", "facilityterms", "haircut", "holiday")
    ),
]
# Who sends what. Requests 1 and 2 are approved; 3, 4 and 5 are left waiting.
REQUESTS = [
    ("maker", "/banks/A/deposits", {"asset": "IFR0001", "amount": "99000000000"}),
    ("maker", "/banks/A/deposits", {"asset": "IFR0001", "amount": "300000000000"}),
    ("checker", "/approvals/1/approve", {}),
    ("maker", "/deals", SBSN_DEAL | {"settle_first_leg": True}),
    ("maker", "/deals", LARGE_DEAL | {"settle_first_leg": True}),
    ("checker", "/approvals/2/approve", {}),
    ("checker", "/day/close", {}),
    ("maker", "/deals/1/sell-outright", {"reason": "Unpaid."}),
    ("maker", "/deals/2/sell-outright", {"reason": "Unpaid."}),
    ("maker", "/deals", LARGE_DEAL | {"tenor": "7D"}),
    ("maker", "/banks/A/reversals", {"entry": 1, "reason": "A mistake."}),
]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    if not unpack_release(folder := tmp_path_factory.mktemp("release")):
        pytest.skip("This copy lacks the repository's history.")
    return [sys.executable, str(folder / "manage.py")]


@pytest.fixture
def new_site(committing, tmp_path):
    """Makes empty desks on the kind of database that the tests run on."""
    names = []

    def new_site():
        names.append(name := f"upgrade_{uuid4().hex}")
        if connection.vendor != "postgresql":
            return Site(tmp_path / name)
        connection.cursor().execute(f"CREATE DATABASE {name}")
        return Site.on_the_test_database(tmp_path / name, name=name)

    yield new_site
    for name in names if connection.vendor == "postgresql" else ():
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def post(server, token, path, body, key):
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": key}
    request = Request(f"{server.url}/api/v1{path}", json.dumps(body).encode(), headers)
    with build_opener(ProxyHandler({})).open(request, timeout=60) as reply:
        return [reply.status, json.load(reply)]


def send_all(server, tokens):
    return [post(server, tokens[who], *what, str(n)) for n, (who, *what) in enumerate(REQUESTS)]


def rows_in(site):
    site.run("backup", path := site.folder / "desk.backup")
    tables = {}
    for line in map(json.loads, gzip.decompress(path.read_bytes()).splitlines()[1:-1]):
        if isinstance(line, dict):
            names, rows = line["fields"], tables.setdefault(line["model"], [])
        elif line:
            rows.append(dict(zip(names, line, strict=True)))
    return tables


def as_far_as(old, new):
    """`new` without the names that it adds to `old`."""
    if isinstance(old, dict):
        return {name: as_far_as(value, new[name]) for name, value in old.items()}
    if isinstance(old, list):
        return [as_far_as(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_a_released_desk_is_taken_up_in_place_and_from_its_backup(release, new_site, tmp_path):
    site = new_site()
    present, site.manage = site.manage, release
    site.run("init", "--date", "2010-08-19")
    for table, content in TABLES.items():
        (tmp_path / table).write_text(content)
        site.run("import", table, tmp_path / table)
    roles = {"maker": "operator", "checker": "supervisor"}
    tokens = {x: site.run("user", x, "--role", role, "--token") for x, role in roles.items()}
    with Server(site) as server:
        send_all(server.wait_until_listening(), tokens)
        replies = send_all(server, tokens)
    rows = rows_in(site)
    assert [row["status"] for row in rows["deals.approval"]].count("waiting") == 3
    assert "deals.desk.machinery" not in site.run(
        "shell", "-c", "import sys, deals.desk; print(*sys.modules)"
    )

    restored = new_site()
    restored.run("restore", site.folder / "desk.backup")
    site.manage = present
    site.run("init")
    for each in (site, restored):
        after = rows_in(each)
        assert [row["code"] for row in after["reference.facility"][3:]] == NEW_FACILITIES
        for table in ADDED_TO:
            del after[table][len(rows[table]) :]
        assert {x: len(after[x]) for x in rows} == {x: len(rows[x]) for x in rows}
        assert as_far_as(rows, after) == rows
        with Server(each) as server:
            assert as_far_as(replies, send_all(server.wait_until_listening(), tokens)) == replies
            undo = post(server, tokens["maker"], "/deals/1/undo", {"reason": "Paid."}, "undo")
            for number in (3, 4, 5, undo[1]["approval_id"]):
                path = f"/approvals/{number}/approve"
                assert post(server, tokens["checker"], path, {}, path)[1]["status"] == "approved"
        assert "The ledger is sound" in each.run("verify")
