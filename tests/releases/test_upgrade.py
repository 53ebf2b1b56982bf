"""A desk that a release itself made, and ran, is taken up by this version.

The releases come from this repository's history.
"""

import gzip
import json
import sys
from urllib.request import ProxyHandler, Request, build_opener
from uuid import uuid4

import pytest
from django.db import connection

from tests.api.caller import SBSN_DEAL
from tests.releases.source import COMMITS, unpack_release
from tests.soak.site import Server, Site

pytestmark = pytest.mark.end_to_end

BILLION = "1000000000"
TABLES = {
    "banks": "code,name,kind\nA,Bank A,sharia\nB,Bank B,sharia\n",
    "securities": "series,kind,coupon,maturity_date\n"
    "IFR0001,sukuk,11.80,2015-08-15\nPBS001,sukuk,6,2020-08-20\n",
    "prices": "date,series,price\n"
    "2010-08-19,IFR0001,95\n2010-08-20,IFR0001,85\n2010-08-19,PBS001,100\n",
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
MISTAKE = {"reason": "A mistake."}
OVER_A_COUPON = SBSN_DEAL | {
    "bank": "B",
    "tenor": "7D",
    "securities": [{"series": "PBS001", "nominal": f"{BILLION}0"}],
    "settle_first_leg": True,
}
HALF_OF_IT = {"securities": [{"series": "PBS001", "nominal": "5000000000"}]}
# Who sends what. Requests 1 and 2 are approved, and the rest are left waiting.
REQUESTS = [
    ("maker", "/banks/A/deposits", {"asset": "IFR0001", "amount": "99000000000"}),
    ("maker", "/banks/A/deposits", {"asset": "IFR0001", "amount": "300000000000"}),
    ("checker", "/approvals/1/approve", {}),
    ("maker", "/deals", SBSN_DEAL | {"settle_first_leg": True}),
    ("maker", "/deals", LARGE_DEAL | {"settle_first_leg": True}),
    ("checker", "/approvals/2/approve", {}),
    ("maker", "/banks/B/deposits", {"asset": "PBS001", "amount": "90000000000"}),
    *[("maker", "/deals", OVER_A_COUPON)] * 3,
    ("maker", "/deals", SBSN_DEAL | {"settle_first_leg": True}),
    ("checker", "/day/close", {}),
    ("maker", "/deals/1/sell-outright", {"reason": "Unpaid."}),
    ("maker", "/deals/6/sell-outright", {"reason": "Unpaid."}),
    ("maker", "/deals/2/sell-outright", {"reason": "Unpaid."}),
    ("maker", "/deals", LARGE_DEAL | {"tenor": "7D"}),
    ("maker", "/banks/A/reversals", {"entry": 1, **MISTAKE}),
]
# Request 6 is approved, and the rest are left waiting.
CORRECTIONS = [
    ("maker", "/deals/3/rebook", HALF_OF_IT | MISTAKE),
    ("checker", "/approvals/6/approve", {}),
    ("maker", "/deals/4/void", MISTAKE),
    ("maker", "/deals/5/rebook", HALF_OF_IT | MISTAKE),
    ("maker", "/banks/B/adjustments", {"kind": "fee", "asset": "IDR", "amount": "-5", **MISTAKE}),
    ("maker", "/deals/6/resales", {"series": "IFR0001", "nominal": "1000000", "price": "85"}),
]
TENDER = {"facility": "sbsn", "tenor": "7D", "method": "fixed", "rate": "7.5"}
ALLOTMENT = [
    ("maker", "/tenders", TENDER),
    ("maker", "/tenders/1/bids", {"bank": "A", "series": "IFR0001", "nominal": BILLION}),
    ("maker", "/tenders/1/allot", {"amount": BILLION}),
]
BY_TENDER_TOO = (
    "from deals.reference.models import FacilityTerms as T; T.objects.update(made_by='either')"
)


@pytest.fixture(scope="module", params=COMMITS)
def release(request, tmp_path_factory):
    """Its version, and its command."""
    if not unpack_release(folder := tmp_path_factory.mktemp("release"), request.param):
        pytest.skip("This copy lacks the repository's history.")
    return request.param, [sys.executable, str(folder / "manage.py")]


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


def send_all(server, tokens, requests):
    return [post(server, tokens[who], *what, str(n)) for n, (who, *what) in enumerate(requests)]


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


def run_on_the_release(site, version, folder):
    """Returns the users' tokens, their requests and the replies."""
    site.run("init", "--date", "2010-08-19")
    for table, content in TABLES.items():
        (folder / table).write_text(content)
        site.run("import", table, folder / table)
    roles = {"maker": "operator", "checker": "supervisor", "keeper": "admin"}
    tokens = {x: site.run("user", x, "--role", role, "--token") for x, role in roles.items()}
    requests = REQUESTS if version == "1.0.0" else REQUESTS + CORRECTIONS + ALLOTMENT
    if version != "1.0.0":
        site.run("shell", "-c", BY_TENDER_TOO)
    with Server(site) as server:
        send_all(server.wait_until_listening(), tokens, requests)
        replies = send_all(server, tokens, requests)
    if version != "1.0.0":
        site.run("init", "--strict")
        (folder / "rate").write_text("date,rate\n2010-09-01,6.75\n")
        site.run("import", "policy-rates", folder / "rate", "--user", "keeper")
    return tokens, requests, replies


def test_a_released_desk_is_taken_up_in_place_and_from_its_backup(release, new_site, tmp_path):
    site, (version, released) = new_site(), release
    present, site.manage = site.manage, released
    tokens, requests, replies = run_on_the_release(site, version, tmp_path)
    source = site.run("shell", "-v", "0", "-c", "import deals; print(deals.__file__)")
    assert source.startswith(released[1].removesuffix("manage.py"))
    rows = rows_in(site)
    waiting = {x["id"]: x["action"] for x in rows["deals.approval"] if x["status"] == "waiting"}
    later = ["void", "rebook", "adjust", "allot", "change-table"] if version != "1.0.0" else []
    assert list(waiting.values()) == ["sell-outright", "propose", "reversal", *later]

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
            again = send_all(server.wait_until_listening(), tokens, requests)
            assert as_far_as(replies, again) == replies
            for number in waiting:
                approve(server, tokens, number)
            undo = post(server, tokens["maker"], "/deals/1/undo", {"reason": "Paid."}, "undo")
            approve(server, tokens, undo[1]["approval_id"])
        assert "The ledger is sound" in each.run("verify")


def approve(server, tokens, number):
    path = f"/approvals/{number}/approve"
    assert post(server, tokens["checker"], path, {}, path)[1]["status"] == "approved"
