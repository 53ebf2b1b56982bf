"""Run a small desk, and keep its database, its backup and what it printed.

python -m tests.releases.freeze tests/fixtures/VERSION
"""

import csv
import gzip
import json
import os
import re
import sys
from http import HTTPStatus
from io import BytesIO, StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import django
from django.core.management import call_command
from django.db import connection
from django.test import Client
from pypdf import PdfReader

BILLION = "1000000000"
TABLES = {
    "banks": "code,name,kind\nA,Bank A,sharia\nB,Bank B,sharia\nC,Bank C,sharia\n",
    "securities": "series,kind,coupon,maturity_date\n"
    "IFR0001,sukuk,11.80,2015-08-15\nPBS001,sukuk,6,2020-08-20\n",
    "prices": "date,series,price\n"
    "2010-08-19,IFR0001,95\n2010-08-20,IFR0001,85\n2010-08-19,PBS001,100\n2010-08-20,PBS001,100\n",
    "policy-rates": "date,rate\n2010-01-01,6.5\n",
}
DEAL = {
    "bank": "A",
    "facility": "sbsn",
    "tenor": "1D",
    "securities": [{"series": "IFR0001", "nominal": BILLION}],
}
STARTED = {"settle_first_leg": True}
LARGE_DEAL = DEAL | {"securities": [{"series": "IFR0001", "nominal": f"{BILLION}00"}]}
MISTAKE, UNPAID = {"reason": "A mistake."}, {"reason": "Unpaid."}
OVER_A_COUPON = DEAL | {
    "bank": "B",
    "tenor": "7D",
    "securities": [{"series": "PBS001", "nominal": f"{BILLION}0"}],
}
HALF_OF_IT = {"securities": [{"series": "PBS001", "nominal": "5000000000"}]}
FEE = {"kind": "fee", "asset": "IDR", **MISTAKE}
TENDER = {"facility": "sbsn", "tenor": "7D", "method": "fixed", "rate": "7.5"}
# Whichever of these waits is approved.
DONE = [
    ("/banks/A/deposits", {"asset": "IFR0001", "amount": "99000000000"}),
    ("/banks/A/deposits", {"asset": "IFR0001", "amount": "300000000000"}),
    ("/deals", DEAL | STARTED),
    ("/deals", LARGE_DEAL | STARTED),
    ("/banks/B/deposits", {"asset": "PBS001", "amount": "90000000000"}),
    *[("/deals", OVER_A_COUPON | STARTED)] * 3,
    ("/deals", DEAL | STARTED),
    ("/banks/C/deposits", {"asset": "IFR0001", "amount": BILLION}),
    ("/banks/C/deposits", {"asset": "IDR", "amount": BILLION}),
    ("/deals", DEAL | {"bank": "C"}),
    ("/deals/7/first-leg", {}),
    ("/day/close", {}),
    ("/deals/7/rollover", {"tenor": "7D"}),
    ("/deals/1/sell-outright", UNPAID),
    ("/deals/6/sell-outright", UNPAID),
    ("/deals/3/rebook", HALF_OF_IT | MISTAKE),
    ("/banks/B/adjustments", FEE | {"amount": "-7"}),
    ("/deals/6/resales", {"series": "IFR0001", "nominal": "1000000", "price": "85"}),
    ("/tenders", TENDER),
    ("/tenders/1/bids", {"bank": "B", "series": "PBS001", "nominal": BILLION}),
    ("/tenders/1/allot", {"amount": BILLION}),
    ("/tenders", TENDER),
    ("/tenders/2/bids", {"bank": "A", "series": "IFR0001", "nominal": BILLION}),
]
LEFT_WAITING = [
    ("/deals/2/sell-outright", UNPAID),
    ("/deals", LARGE_DEAL | {"tenor": "7D"}),
    ("/banks/A/reversals", {"entry": 1, **MISTAKE}),
    ("/deals/4/void", MISTAKE),
    ("/deals/5/rebook", HALF_OF_IT | MISTAKE),
    ("/banks/B/adjustments", FEE | {"amount": "-5"}),
    ("/tenders/2/allot", {"amount": BILLION}),
]


def run(*arguments):
    call_command(*map(str, arguments), stdout=(output := StringIO()))
    return output.getvalue().strip()


def rows(text):
    return list(csv.DictReader(StringIO(text.lstrip("\ufeff"), newline="")))


def user(name):
    from deals.staff.models import User

    return User.objects.get(username=name)


def browser(name):
    client = Client(headers={"Host": "localhost"})
    client.force_login(user(name), "django.contrib.auth.backends.ModelBackend")
    return client


def send(tokens, key, who, path, body):
    headers = {"Host": "localhost", "Authorization": f"Bearer {tokens[who]}"}
    reply = Client(headers=headers | {"Idempotency-Key": key}).post(
        f"/api/v1{path}", body, "application/json"
    )
    assert reply.status_code < 300, (path, reply.content)
    return [reply.status_code, reply.json()]


def load(folder, table, content, *options):
    (path := folder / f"{table}.csv").write_text(content)
    run("import", table, path, "--accept-warnings", *options)


def approve_the_last():
    from deals import desk
    from deals.models import Approval

    desk.approve(Approval.objects.latest("pk"), by=user("checker"), accepted=True)


def save_user(page, **typed):
    assert browser("keeper").post(f"/admin/staff/user/{page}/", typed).status_code == 302


def send_all(tokens):
    requests = []

    def send_one(who, path, body):
        accepted = {} if path == "/day/close" else {"accept_warnings": True}
        requests.append([f"key-{len(requests)}", who, path, body | accepted])
        return send(tokens, *requests[-1])

    for path, body in DONE:
        status, reply = send_one("checker" if path == "/day/close" else "maker", path, body)
        if status == HTTPStatus.ACCEPTED:
            send_one("checker", f"/approvals/{reply['approval_id']}/approve", {})
    for path, body in LEFT_WAITING:
        assert send_one("maker", path, body)[0] == HTTPStatus.ACCEPTED
    return requests


def run_the_desk(folder):
    from deals.reference.models import FacilityTerms

    run("init", "--date", "2010-08-19")
    for table, content in TABLES.items():
        load(folder, table, content)
    FacilityTerms.objects.update(made_by="either")
    roles = {"maker": "operator", "checker": "supervisor", "keeper": "admin"}
    tokens = {x: run("user", x, "--role", role, "--token") for x, role in roles.items()}
    requests = send_all(tokens)
    replies = [send(tokens, *request) for request in requests]

    Client(headers={"Host": "localhost"}).post("/sign-in/", {"username": "maker", "password": "x"})
    save_user("add", username="sari", is_operator="on")
    approve_the_last()
    sari = f"{user('sari').pk}/change"
    save_user(sari, is_active="on", is_supervisor="on")
    approve_the_last()
    save_user(sari, is_active="on", is_supervisor="on", first_name="Sari")
    banks = "code,name,kind\nC,Bank Citra,sharia\nD,Bank D,sharia\n"
    load(folder, "banks", banks, "--user", "keeper")
    approve_the_last()
    load(folder, "policy-rates", "date,rate\n2010-09-01,6.75\n", "--user", "keeper")
    return {"tokens": tokens, "requests": requests, "replies": replies}


def letter_numbers(client):
    from deals.models import Deal, Event

    paths = [f"/deals/{x.pk}/notice.pdf" for x in Deal.objects.order_by("pk")]
    paths += [f"/corrections/{x.pk}/notice.pdf" for x in Event.objects.all()]
    for path in [*paths, "/tenders/1/winners/B.pdf"]:
        if (reply := client.get(path)).headers["Content-Type"] == "application/pdf":
            text = PdfReader(BytesIO(reply.getvalue())).pages[0].extract_text()
            number = re.search(r"\S+/2010\b", text)
            yield path, number and number[0]


def printed():
    from deals.ledger.models import Entry
    from deals.reference.models import DeskSettings

    client = browser("checker")
    tables = [*TABLES, "deals", "journal", "roles"]
    return {
        "exports": {table: rows(run("export", table)) for table in tables},
        "letters": dict(letter_numbers(client)),
        "audit": rows(client.get("/audit/?period=all&export=csv").getvalue().decode()),
        "hashes": list(Entry.objects.order_by("pk").values_list("hash", flat=True)),
        "custody": DeskSettings.load().custody,
    }


def freeze(target, folder):
    kept = run_the_desk(folder) | printed()
    target.mkdir()
    run("backup", target / "desk.backup")
    connection.cursor().execute("VACUUM INTO %s", [str(folder / "copy")])
    (target / "desk.sqlite3.gz").write_bytes(gzip.compress((folder / "copy").read_bytes()))
    (target / "printed.json.gz").write_bytes(gzip.compress(json.dumps(kept).encode()))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="repodesk.settings", REPODESK_DATA_DIR=scratch, DATABASE_URL=""
        )
        django.setup()
        freeze(Path(sys.argv[1]), Path(scratch))
