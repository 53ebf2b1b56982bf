"""Run a small desk, and keep its database, its backup and what it printed.

python tests/releases/freeze.py VERSION FOLDER, with that release's source on PYTHONPATH
"""

import csv
import gzip
import json
import os
import re
import sys
from copy import copy
from io import BytesIO, StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import django
from django.core.management import call_command
from django.db import connection
from django.test import Client
from pypdf import PdfReader

BILLION = "1000000000"
PASSWORD = "a long enough password"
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
# Who sends what. Requests 1 and 2 are approved, and the rest are left waiting.
REQUESTS = [
    ("maker", "/banks/A/deposits", {"asset": "IFR0001", "amount": "99000000000"}),
    ("maker", "/banks/A/deposits", {"asset": "IFR0001", "amount": "300000000000"}),
    ("checker", "/approvals/1/approve", {}),
    ("maker", "/deals", DEAL | STARTED),
    ("maker", "/deals", LARGE_DEAL | STARTED),
    ("checker", "/approvals/2/approve", {}),
    ("maker", "/banks/B/deposits", {"asset": "PBS001", "amount": "90000000000"}),
    *[("maker", "/deals", OVER_A_COUPON | STARTED)] * 3,
    ("maker", "/deals", DEAL | STARTED),
    ("maker", "/banks/C/deposits", {"asset": "IFR0001", "amount": BILLION}),
    ("maker", "/banks/C/deposits", {"asset": "IDR", "amount": BILLION}),
    ("maker", "/deals", DEAL | {"bank": "C"}),
    ("maker", "/deals/7/first-leg", {}),
    ("checker", "/day/close", {}),
    ("maker", "/deals/7/rollover", {"tenor": "7D"}),
    ("maker", "/deals/1/sell-outright", UNPAID),
    ("maker", "/deals/6/sell-outright", UNPAID),
    ("maker", "/deals/2/sell-outright", UNPAID),
    ("maker", "/deals", LARGE_DEAL | {"tenor": "7D"}),
    ("maker", "/banks/A/reversals", {"entry": 1, **MISTAKE}),
]
# Requests 6 and 7 are approved, and the rest are left waiting.
CORRECTIONS = [
    ("maker", "/deals/3/rebook", HALF_OF_IT | MISTAKE),
    ("checker", "/approvals/6/approve", {}),
    ("maker", "/banks/B/adjustments", {"kind": "fee", "asset": "IDR", "amount": "-7", **MISTAKE}),
    ("checker", "/approvals/7/approve", {}),
    ("maker", "/deals/4/void", MISTAKE),
    ("maker", "/deals/5/rebook", HALF_OF_IT | MISTAKE),
    ("maker", "/banks/B/adjustments", {"kind": "fee", "asset": "IDR", "amount": "-5", **MISTAKE}),
    ("maker", "/deals/6/resales", {"series": "IFR0001", "nominal": "1000000", "price": "85"}),
]
TENDER = {"facility": "sbsn", "tenor": "7D", "method": "fixed", "rate": "7.5"}
# The first allotment is approved, and the second is left waiting.
TENDERS = [
    ("maker", "/tenders", TENDER),
    ("maker", "/tenders/1/bids", {"bank": "B", "series": "PBS001", "nominal": BILLION}),
    ("maker", "/tenders/1/allot", {"amount": BILLION}),
    ("checker", "/approvals/11/approve", {}),
    ("maker", "/tenders", TENDER),
    ("maker", "/tenders/2/bids", {"bank": "A", "series": "IFR0001", "nominal": BILLION}),
    ("maker", "/tenders/2/allot", {"amount": BILLION}),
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
    run("import", table, path, *options)


def approve_the_last():
    from deals import desk
    from deals.models import Approval

    desk.approve(Approval.objects.latest("pk"), by=user("checker"))


def save_user(page, **typed):
    assert browser("keeper").post(f"/admin/staff/user/{page}/", typed).status_code == 302


def ask_for_settings(**values):
    from deals import desk
    from deals.reference.changes import RowChange
    from deals.reference.models import DeskSettings

    after = copy(before := DeskSettings.load())
    vars(after).update(values)
    return desk.commit(desk.TableChange([RowChange(before, after)]), by=user("keeper"))


def run_the_desk(version, folder):
    from deals.reference.models import FacilityTerms

    run("init", "--date", "2010-08-19")
    for table, content in TABLES.items():
        load(folder, table, content)
    roles = {"maker": "operator", "checker": "supervisor", "keeper": "admin"}
    tokens = {x: run("user", x, "--role", role, "--token") for x, role in roles.items()}
    requests = REQUESTS
    if version != "1.0.0":
        requests = REQUESTS + CORRECTIONS + TENDERS
        FacilityTerms.objects.update(made_by="either")
    requests = [[f"key-{n}", *request] for n, request in enumerate(requests)]
    for request in requests:
        send(tokens, *request)
    replies = [send(tokens, *request) for request in requests]

    Client(headers={"Host": "localhost"}).post("/sign-in/", {"username": "maker", "password": "x"})
    save_user("add", username="sari", password1=PASSWORD, password2=PASSWORD, is_operator="on")
    sari = f"{user('sari').pk}/change"
    if version != "1.0.0":
        run("init", "--strict", *["--custody"] * (version == "1.1.0"))
    # A name needs no approval, so these edits lie on either side of one that has it.
    save_user(sari, is_active="on", is_operator="on", last_name="Dewi")
    save_user(sari, is_active="on", is_supervisor="on", last_name="Dewi")
    if version != "1.0.0":
        approve_the_last()
    save_user(sari, is_active="on", is_supervisor="on", first_name="Sari", last_name="Dewi")
    if version != "1.0.0":
        banks = "code,name,kind\nC,Bank Citra,sharia\nD,Bank D,sharia\n"
        load(folder, "banks", banks, "--user", "keeper")
        approve_the_last()
        load(folder, "policy-rates", "date,rate\n2010-09-01,6.75\n", "--user", "keeper")
    if version == "1.2.0":
        ask_for_settings(strict_controls=False, failures_to_suspend=4)
        ask_for_settings(strict_controls=False)
        approve_the_last()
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


def printed(version):
    from deals.ledger.models import Entry
    from deals.reference.models import DeskSettings

    client = browser("checker")
    tables = [*TABLES, "deals", "journal", *["roles"] * (version == "1.2.0")]
    return {
        "exports": {table: rows(run("export", table)) for table in tables},
        "letters": dict(letter_numbers(client)),
        "audit": rows(client.get("/audit/?period=all&export=csv").getvalue().decode()),
        "hashes": list(Entry.objects.order_by("pk").values_list("hash", flat=True)),
        "custody": getattr(DeskSettings.load(), "custody", False),
    }


def freeze(version, target, folder):
    kept = run_the_desk(version, folder) | printed(version)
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
        freeze(sys.argv[1], Path(sys.argv[2]), Path(scratch))
