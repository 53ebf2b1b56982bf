"""Clients that send each request again, under the same key, until some server answers it."""

import http.client
import json
import random
import time
from collections import Counter
from decimal import Decimal

CLIENTS = 8
BANKS = ("W", "X", "Y", "Z")
SERIES = "SPNS01032023"
OPENING_GIRO = 50_000_000_000
MOST_CLOSES = 100
PATIENCE_SECONDS = 90


def call(server, token, path, body=None, key=None):
    """The status and the reply. With a body, it is a POST."""
    headers = {"Authorization": f"Bearer {token}"} | ({"Idempotency-Key": key} if key else {})
    link = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_SECONDS)
    try:
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        link.request(method, f"/api/v1{path}", content, headers)
        response = link.getresponse()
        return response.status, json.loads(response.read())
    finally:
        link.close()


class WrongReplyError(Exception):
    pass


class Client:
    """Keeps its own account of what it was told, to hold against the desk's afterwards."""

    def __init__(self, number, servers, *, token, supervisor_token, seed, uses_keys):
        self.number, self.servers, self.uses_keys = number, servers, uses_keys
        self.token, self.supervisor_token = token, supervisor_token
        self.bank = BANKS[number % len(BANKS)]
        self.choices = random.Random(f"{seed} {number}")
        self.acknowledged = {}
        """Each action's name, and when the attempt that was answered began."""
        self.giro_change = Decimal(0)
        self.retries = Counter()
        self.faults = []
        self.tasks = self.closes = 0

    def work_until(self, stop):
        tasks = {self.transfer: 4, self.deal: 4, self.large_deposit: 1, self.close: 0}
        if self.number == 0:
            tasks[self.close] = 6
        while not stop.is_set():
            self.tasks += 1
            (task,) = self.choices.choices(list(tasks), list(tasks.values()))
            try:
                task(f"{self.number}.{self.tasks}")
            except WrongReplyError as fault:
                self.faults.append(str(fault))

    def transfer(self, tag):
        action, sign = self.choices.choice([("deposit", 1), ("withdrawal", -1)])
        amount = Decimal(self.choices.randrange(1, 10**8)) / 100
        body = {"asset": "IDR", "amount": str(amount), "note": tag}
        self.do(f"{action} {tag}", f"/banks/{self.bank}/{action}s", body)
        self.giro_change += sign * amount

    def large_deposit(self, tag):
        body = {"asset": "IDR", "amount": "1000000000", "note": tag}
        waiting = self.do(f"request {tag}", f"/banks/{self.bank}/deposits", body)
        path = f"/approvals/{waiting['approval_id']}/approve"
        self.do(f"deposit {tag}", path, {}, token=self.supervisor_token)
        self.giro_change += Decimal(body["amount"])

    def deal(self, tag):
        lot = {"series": SERIES, "nominal": str(self.choices.randint(1, 20) * 1_000_000)}
        body = {"bank": self.bank, "facility": "sbsn", "tenor": "14D", "securities": [lot]}
        deal = self.do(f"propose {tag}", "/deals", body | {"label": tag})

        def move(action):
            path = f"/deals/{deal['id']}/{action}"
            return self.do(f"{action} {tag}", path, {"reason": "Soak", "early": True})["figures"]

        ending = self.choices.choice(["second-leg", "second-leg", "sell-outright", "withdraw"])
        if ending == "withdraw":
            move(ending)
            return
        self.giro_change += Decimal(move("first-leg")["first_leg"])
        figures = move(ending)
        if ending == "second-leg":
            self.giro_change -= Decimal(figures["second_leg"])
        else:
            self.giro_change += sum(map(Decimal, figures["giro_movements"]))

    def close(self, tag):
        if self.closes == MOST_CLOSES:
            return
        status, reply, began = self.send(f"close {tag}", "/day/close", {}, self.supervisor_token)
        if status == 200:
            self.acknowledged[f"close-day {reply['closed_date']}"] = began
            self.closes += 1
        elif reply["code"] not in {"legs_due", "approvals_waiting"}:
            raise WrongReplyError(f"close {tag}: {status} {reply}")

    def do(self, name, path, body, token=None):
        request = (name, path, body, token or self.token)
        status, reply, began = self.send(*request)
        if status >= 300:
            raise WrongReplyError(f"{name}: {status} {reply}")
        self.acknowledged[name] = began
        repeats = self.choices.random() < 0.05 and self.uses_keys
        if repeats and self.send(*request)[:2] != (status, reply):
            raise WrongReplyError(f"{name}: its repeat got another reply")
        return reply

    def send(self, key, path, body, token):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            began, server = time.time(), random.choice(self.servers)
            try:
                status, reply = call(server, token, path, body, key if self.uses_keys else None)
            except ConnectionRefusedError:
                self.retries["server down"] += 1
            except (OSError, http.client.HTTPException, json.JSONDecodeError):
                self.retries["cut off"] += 1
            else:
                if status not in {429, 503}:
                    return status, reply, began
                self.retries[f"answered {status}"] += 1
            time.sleep(0.05)
        raise TimeoutError(f"No server answered {key}.")
